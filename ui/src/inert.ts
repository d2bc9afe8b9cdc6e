// Text from cards, sites and issuers, made unable to hide or reorder what stands around it.

const ACTIVE = /[\p{Cc}\p{Bidi_Control}\u200b\u2028\u2029\u2060-\u2064\ufeff]/gu;
const LONGEST_NAME = 80;

const visible = (character: string): string =>
  `[U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}]`;

/** On one line, with each control and direction-changing character spelt out. */
export function inert(text: string): string {
  return text.replace(ACTIVE, visible);
}

/** The same, keeping line breaks and tabs. */
export function inertLines(text: string): string {
  return text
    .split(/\r\n|\r|\n/)
    .map((line) => line.split("\t").map(inert).join("\t"))
    .join("\n");
}

/** For a place in a sentence: of bounded length, and with a direction of its own. */
export function quoted(text: string): string {
  const characters = [...inert(text)];
  return `\u2068${characters.slice(0, LONGEST_NAME).join("")}${characters.length > LONGEST_NAME ? "…" : ""}\u2069`;
}
