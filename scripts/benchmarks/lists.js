// Opening and searching each list of the real windows, with 1,000 cards and 100,000 history entries.
import { setTimeout as sleep } from "node:timers/promises";
import { PICKER } from "../../tests/support/screen.js";
import { application } from "../../tests/support/window.js";
import { askWindow } from "../../tests/support/wire.js";
import { desktop } from "./support/desktop.js";
import { benchmark, median, ms, row } from "./support/measure.js";
import { fill } from "./support/vault.js";

const [ROUNDS, PAGE] = [5, 18];
const menu = (n) => `nav button:nth-of-type(${n})`;

/** What is measured; the element to click, or the text to search for; and the rows that must come of it. */
const MANAGER_STEPS = [
  ["History", { click: menu(4) }, ".entry time", PAGE],
  ["History", { search: "no such thing" }, ".entry time", 0],
  ["History", { search: "ada777@ site777" }, ".entry time", PAGE],
  ["Sites", { click: menu(5) }, "button.row", PAGE],
  ["Sites", { search: "site777" }, "button.row", 1],
  ["A site's history", { click: "button.row" }, ".entry time", PAGE],
  ["Cards", { click: menu(2) }, ".wallet .card", PAGE],
  ["Cards to export", { click: ".title .buttons button:last-child" }, "dialog .card", PAGE],
  [null, { click: "dialog .buttons button[type=button]" }, "dialog .card", 0],
  ["Cards", { search: "card 777" }, ".wallet .card", 1],
  ["A card's history", { click: ".wallet button" }, ".entry time", PAGE],
  [null, { click: menu(6) }, ".entry time", 0],
];

/** Runs in the page. `window.painted` gives the time after the frame in which the rows appear. */
function expect(rows, count) {
  const isDone = () => document.querySelectorAll(rows).length === count;
  if (isDone()) throw new Error(`there are ${count} of ${rows} already`);
  window.painted = new Promise((painted) => {
    new MutationObserver((_, observer) => {
      if (!isDone()) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => painted(Date.now())));
    }).observe(document.body, { childList: true, subtree: true });
  });
}

/** Runs in the page. */
async function act({ click, search }) {
  const [started, field] = [Date.now(), document.querySelector(".search")];
  if (click) document.querySelector(click).click();
  else Object.assign(field, { value: search }).dispatchEvent(new Event("input"));
  return (await window.painted) - started;
}

await benchmark(async (t) => {
  const screen = await desktop(t);
  const me = await fill(screen.person(), 1000, 100_000);
  const { manager, picker } = await application(t, me, screen);
  await manager.sees(`Card ${PAGE - 1}`);
  await sleep(2000);

  const times = {};
  const note = (list, kind, time) => list && ((times[list] ??= {})[kind] ??= []).push(time / 1000);
  async function step(page, [list, action, rows, count]) {
    await sleep(300);
    await page.evaluate(expect, rows, count);
    note(list, action.click ? "opens" : "searches", await page.evaluate(act, action));
  }
  for (let round = 0; round < ROUNDS; round++) for (const each of MANAGER_STEPS) await step(manager, each);

  const ask = () => askWindow(me, "http://localhost/login");
  let request = ask();
  await picker.sees(`Card ${PAGE - 1}`);
  for (let round = 0; round < ROUNDS; round++) {
    request.hangUp();
    await screen.gone(PICKER);
    await sleep(500);
    await picker.evaluate(expect, ".choices .card", PAGE);
    const asked = Date.now();
    request = ask();
    note("The picker's cards", "opens", (await picker.evaluate(() => window.painted)) - asked);
    await step(picker, ["The picker's cards", { search: "card 777" }, ".choices .card", 1]);
  }
  request.hangUp();

  for (const [list, kinds] of Object.entries(times)) {
    const figures = Object.entries(kinds).map(
      ([kind, all]) => `${kind} in ${ms(median(all))} (first ${ms(all[0])})`,
    );
    const holds = Object.values(kinds).every((all) => Math.max(median(all), all[0]) < 0.1);
    row(`List: ${list}`, figures.join(", "), "Under 100 ms", holds);
  }
});
