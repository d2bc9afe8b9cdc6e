import { day, list, moment } from "../format";

/** Loads the date formats and typefaces that the first list to need them would wait for. */
export function warmUp(): void {
  const now = new Date().toISOString();
  const textContent = list([day(now), moment(now)]);
  const samples = ["code", "em", "strong", "select"].map((tag) =>
    Object.assign(document.createElement(tag), { textContent }),
  );
  document.body.append(...samples);
  samples.forEach((sample) => sample.getBoundingClientRect());
  samples.forEach((sample) => sample.remove());
}
