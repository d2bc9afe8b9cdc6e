// Running our programs and outside ones. Whatever a test starts ends with that test.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const repository = resolve(import.meta.dirname, "../..");
const programs =
  process.env.CARDCASE_PROGRAMS ?? join(process.env.CARGO_TARGET_DIR ?? join(repository, "target"), "debug");
export const program = (name) => join(programs, name);
/** A program that `install_conda` or `install_python` in scripts/setup.sh put in the folder `tool`. */
export const peer = (tool, name = tool) => join(repository, "target/tools", tool, "bin", name);

const cleanups = new WeakMap();

/** Runs `action` when the test ends, last registered first. */
export function atEnd(t, action) {
  if (!cleanups.has(t)) {
    cleanups.set(t, []);
    t.after(async () => {
      for (const cleanup of cleanups.get(t).reverse()) await cleanup();
    });
  }
  cleanups.get(t).push(action);
}

export function scratch(t) {
  const dir = mkdtempSync(join(tmpdir(), "cardcase-"));
  atEnd(t, () => rmSync(dir, { recursive: true, force: true, maxRetries: 10 }));
  return dir;
}

/** Nothing of the user's own: no session bus, display, proxy or home folder. */
const bare = (env) => ({
  PATH: process.env.PATH,
  LANG: "C.UTF-8",
  HOME: "/nonexistent",
  // With no address at all, D-Bus libraries try the user's own bus.
  DBUS_SESSION_BUS_ADDRESS: "unix:path=/nonexistent/bus",
  ...env,
});

function launch(command, args, { env, ...options }) {
  const child = spawn(command, args, { env: bare(env), ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output))
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  child.stdin.on("error", () => {});
  return { child, output };
}

/** Runs a program to its end. One that is not installed fails the test. */
export async function run(command, args = [], { input = "", ...options } = {}) {
  const { child, output } = launch(command, args, { timeout: 180_000, ...options });
  child.stdin.end(input);
  const [status] = await once(child, "close");
  return { status, ...output };
}

/** The output of a program that must succeed. */
export async function ok(command, args, options) {
  const { status, stdout, stderr } = await run(command, args, options);
  assert.equal(status, 0, `${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** The program failed with this message, and printed no result. */
export function assertRefused({ status, stdout, stderr }, message) {
  assert.deepEqual({ status, stdout }, { status: 1, stdout: "" }, `${message}: ${stderr}`);
  assert.match(stderr, message);
}

/** Starts a program in a process group of its own, which `stop` or the test's end signals. */
export function start(t, command, args = [], options = {}) {
  const { child, output } = launch(command, args, { detached: true, ...options });
  const exited = once(child, "exit");
  const running = () => child.exitCode === null && child.signalCode === null;
  const signal = (name) => running() && process.kill(-child.pid, name);
  async function stop(name = "SIGTERM") {
    signal(name);
    const last = setTimeout(signal, 5000, "SIGKILL");
    await exited;
    clearTimeout(last);
    child.stdout.destroy();
    child.stderr.destroy();
  }
  atEnd(t, stop);
  const printed = (pattern) =>
    until(`${command} to print ${pattern}`, () => {
      const match = pattern.exec(output.stdout + output.stderr);
      assert.ok(match || running(), `${command} ended: ${output.stderr}`);
      return match;
    });
  return { child, output, exited, stop, printed };
}

/** Waits for `check` to give something, and gives it. The limit only keeps a failure from hanging. */
export async function until(what, check, limit = 90_000) {
  for (const end = Date.now() + limit; Date.now() < end; await sleep(40)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${what}`);
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
