// Waiting for the vault, and being interrupted.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { program, start, until } from "../support/process.js";

test("a command says that it is waiting for the vault, and then goes on", async (t) => {
  const me = person(t);
  await me.card("Home");
  const other = start(t, "sqlite3", [me.vault]);
  other.child.stdin.write("BEGIN IMMEDIATE; SELECT 'held';\n");
  await other.printed(/held/);
  const waiting = start(t, program("cardcase"), ["card", "new", "--name", "Work"], { env: me.env });
  await waiting.printed(/Waiting for another program/);
  other.child.stdin.end("ROLLBACK;\n");
  assert.deepEqual(await waiting.exited, [0, null]);
});

test("Ctrl-C during a backup leaves no file", async (t) => {
  const me = person(t);
  await me.card("Home");
  const folder = join(me.dir, "backups");
  mkdirSync(folder);
  // Each sync is held up, so that the file is still being written when the signal comes.
  const slowly = [
    "-f",
    "-o",
    "/dev/null",
    "-e",
    "trace=fsync",
    "-e",
    "inject=fsync:delay_enter=5s",
    "sh",
    "-c",
    'echo "pid $$"; exec "$@"',
    "-",
  ];
  const backup = start(t, "strace", [...slowly, program("cardcase"), "backup", join(folder, "backup")], {
    env: me.env,
  });
  const [, pid] = await backup.printed(/pid (\d+)\n/);
  await until("the draft", () => readdirSync(folder).length);
  process.kill(Number(pid), "SIGINT");
  assert.deepEqual([(await backup.exited)[0], readdirSync(folder)], [130, []]);
});
