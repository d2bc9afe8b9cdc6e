import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { repository } from "../support/process.js";

test("every test that the conformance tables name exists", () => {
  const read = (path) => readFileSync(join(repository, path), "utf8");
  const sources = ["crates", "tests"].flatMap((top) =>
    readdirSync(join(repository, top), { recursive: true })
      .filter((path) => /\.(rs|test\.js)$/.test(path))
      .map((path) => read(join(top, path))),
  );
  const names = sources.flatMap((source) =>
    [...source.matchAll(/(?:#\[test\]\s+fn |\btest\(\s*["`])(.+)/g)].map(([, name]) => name),
  );

  const tables = read("docs/conformance.md")
    .split("\n\n")
    .filter((block) => /^\|.*\| Test +\|/.test(block));
  assert.equal(tables.length, 5);
  const rows = tables.flatMap((table) => table.trim().split("\n").slice(2));
  for (const row of rows) {
    const cited = [
      ...row
        .split("|")
        .at(-2)
        .matchAll(/`([^`]+)`/g),
    ].map(([, name]) => name);
    assert.notDeepEqual(cited, [], row);
    assert.deepEqual(
      cited.filter((start) => !names.some((name) => name.startsWith(start))),
      [],
    );
  }
});
