import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { person } from "../support/cardcase.js";
import { program, start } from "../support/process.js";
import { MANAGER, screen } from "../support/screen.js";

test("promise 33: starting and idling, neither the window nor WebKit reaches for the network", async (t) => {
  const me = person(t);
  await me.card("Home", { webpage: "http://localhost/" });
  const [desktop, log] = [await screen(t), me.file("")];
  const watch = ["-f", "--seccomp-bpf", "-o", log, "-e", "trace=execve,connect,sendto,sendmmsg"];
  const window = start(t, "strace", [...watch, program("cardcase-window")], {
    env: { ...me.env, ...desktop.env },
  });
  await desktop.shown(MANAGER);
  await sleep(3000);
  await window.stop("SIGKILL");

  const calls = readFileSync(log, "utf8");
  assert.match(calls, /execve\(.*WebKitNetworkProcess/);
  assert.match(calls, /connect\(.*AF_UNIX/);
  assert.deepEqual(calls.match(/.*sa_family=AF_INET.*/g), null);
});
