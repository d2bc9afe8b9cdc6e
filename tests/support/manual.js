// The manual's own code blocks, so that tests run what people will copy.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repository } from "./process.js";

/** The blocks under a `## heading` of a page in docs/, joined by language, with `changes` made. */
export function blocks(page, heading, changes = {}) {
  const text = readFileSync(join(repository, "docs", page), "utf8");
  let section = text.split(/^## /m).find((part) => part.startsWith(`${heading}\n`));
  assert.ok(section, `${page} has no section ${heading}`);
  for (const [from, to] of Object.entries(changes)) section = section.replaceAll(from, to);
  const found = {};
  for (const [, language, code] of section.matchAll(/^```(\w+)\n(.*?)^```/gms))
    found[language] = (found[language] ?? "") + code;
  return found;
}
