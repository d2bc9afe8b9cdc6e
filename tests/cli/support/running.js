// Other ways to run `cardcase`: at a terminal, watched, and under caps.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { program, run, start, until } from "../../support/process.js";

export const CARDCASE = program("cardcase");

/** Runs at a terminal, and types each answer when its prompt has appeared. */
export async function atTerminal(t, env, args, dialogue) {
  const command = [CARDCASE, ...args].map((word) => `'${word}'`).join(" ");
  const { child, output, exited } = start(t, "script", ["-qec", command, "/dev/null"], { env });
  let seen = 0;
  for (const [prompt, answer] of dialogue) {
    await until(`the prompt ${prompt}`, () => {
      const shown = output.stdout.includes(prompt, seen);
      assert.ok(shown || child.stdout.readable, `no prompt ${prompt} in: ${output.stdout}`);
      return shown;
    });
    seen = output.stdout.length;
    child.stdin.write(`${answer}\n`);
  }
  const [status] = await exited;
  await until("the end of the output", () => !child.stdout.readable);
  return { status, screen: output.stdout };
}

/** Runs under strace with these options. `calls` are the lines of its log. */
export async function traced(user, options, args, env = user.env) {
  const log = user.file("", "strace.log");
  const result = await run("strace", ["-f", "-qq", "-o", log, ...options, CARDCASE, ...args], { env });
  return { ...result, calls: readFileSync(log, "utf8").split("\n").filter(Boolean) };
}

/** Processor time is capped, and not time on the clock, so a busy machine changes nothing. */
export const capped = (user, { seconds, mebibytes }, args, command = CARDCASE) =>
  run("prlimit", [`--cpu=${seconds}`, `--data=${mebibytes * 2 ** 20}`, command, ...args], {
    env: user.env,
    timeout: 0,
  });
