// Timing programs, and printing the rows of the table in docs/figures.md.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ok, run } from "../../../tests/support/process.js";

/** Runs `body` with what the tests' helpers need of a test, without a test runner's output. */
export async function benchmark(body) {
  const endings = [];
  const end = async () => {
    while (endings.length) await endings.pop()();
  };
  const interrupted = () => end().finally(() => process.exit(130));
  process.once("SIGINT", interrupted);
  try {
    await body({ after: (ending) => endings.push(ending) });
  } finally {
    await end();
    process.off("SIGINT", interrupted);
  }
}

/** A missed target fails the run, once all rows are printed. */
export function row(work, measured, target, holds) {
  console.log(`| ${work} | ${measured} | ${target} | ${holds ? "yes" : "**no**"} |`);
  if (!holds) process.exitCode = 1;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const ms = (seconds) => `${(seconds * 1000).toFixed(seconds < 0.1 ? 1 : 0)} ms`;
export const mb = (bytes) => `${(bytes / 1e6).toFixed(0)} MB`;
export const count = (number) => Math.round(number).toLocaleString("en");

/** Runs a program that must succeed. Gives its output, and its wall and CPU seconds. */
export async function timed(command, args, options) {
  const script = 'TIMEFORMAT="%3R %3U %3S"; time "$@"';
  const { status, stdout, stderr } = await run("bash", ["-c", script, "bash", command, ...args], options);
  assert.equal(status, 0, stderr);
  const [wall, user, system] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { stdout, wall, cpu: user + system };
}

/** Builds a C file of the benchmarks against a library of the system. */
export async function compile(dir, name, library) {
  const flags = (await ok("pkg-config", ["--cflags", "--libs", library])).trim().split(/\s+/);
  await ok("cc", ["-O2", "-o", join(dir, name), join(import.meta.dirname, `../${name}.c`), ...flags]);
  return join(dir, name);
}

/** A running process's bytes, by a field of its `status` or `smaps_rollup`. */
export function memory(pid, file, field) {
  const text = readFileSync(`/proc/${pid}/${file}`, "utf8");
  return new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(text)[1] * 1024;
}

/** The CPU seconds that a running process has used. Linux counts them in hundredths. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}
