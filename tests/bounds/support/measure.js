// Running a program on a document, and holding its peak resident memory to the bound.
import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { program, run } from "../../support/process.js";

export const accepted = ({ status, stderr }) => assert.equal(status, 0, stderr.slice(0, 500));

async function measured(user, [command, ...args]) {
  const log = user.file("");
  const result = await run("time", ["--quiet", "-f%M", "-o", log, program(command), ...args], {
    env: user.env,
  });
  return { ...result, peak: 1024 * Number(readFileSync(log, "utf8")) };
}

const fixedParts = new Map();

/**
 * A debug program's own code can take the whole 20 MB. So for it, the fixed part of the bound is
 * what the same command takes with an ordinary document, and 6 MB.
 */
export async function calibrate(user, words) {
  const result = await measured(user, words);
  accepted(result);
  if (!process.env.CARDCASE_PROGRAMS) fixedParts.set(words[1], result.peak + 6e6);
}

/** Runs a command, which may take 20 times the size of `file` and 20 MB, whatever its outcome. */
export async function bounded(t, user, file, words) {
  const { peak, ...result } = await measured(user, words);
  const bound = 20 * statSync(file).size + (fixedParts.get(words[1]) ?? 20e6);
  const report = `${words[1]}: ${(peak / 1e6).toFixed(1)} MB of ${(bound / 1e6).toFixed(1)} MB`;
  t.diagnostic(report);
  assert.ok(peak > 0 && peak <= bound, report);
  return result;
}
