// The README's first command, with a display and without.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { LOOPBACK_ONLY } from "../support/browser.js";
import { ok, program, repository, scratch, start, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";

const DEMO = join(repository, "scripts/demo");
const fresh = (dir) => ({ CARDCASE_PROGRAMS: program(""), HOME: dir, TMPDIR: dir });

test("with no display, the demo signs in twice and prints what the site received", async (t) => {
  const dir = scratch(t);
  const printed = await ok(DEMO, [], { env: fresh(dir) });
  const [first, second] = printed.match(/^\{.*/gm).map((line) => JSON.parse(line));
  assert.match(JSON.stringify(first.claims), /givenname":\["Robin"\]/);
  assert.deepEqual([first.visit, second.visit, second.account], [1, 2, first.account]);
  assert.deepEqual(readdirSync(dir), []);
});

test("with a display, its browser signs in after a slow choice, and nothing is left behind", async (t) => {
  const [dir, desktop] = [scratch(t), await screen(t)];
  const demo = start(t, DEMO, [LOOPBACK_ONLY, "--disable-gpu"], { env: { ...fresh(dir), ...desktop.env } });
  await desktop.shown("^Cardcase$");
  await until("the picker", async () => {
    await desktop.focus("Reading Room");
    await desktop.keys("F5").then(() => sleep(2000));
    await desktop.keys("Tab", "Return");
    return until("it", async () => (await desktop.find(PICKER)).length, 15_000).catch(() => false);
  });
  // No debugger holds this Chromium's service worker, which is stopped after 30 idle seconds.
  await sleep(40_000);
  await desktop.approveUnseen();
  await until("the site's new account", () =>
    readdirSync(dir).some((name) => existsSync(join(dir, name, "site/accounts.json"))),
  );
  await desktop.focus("Reading Room");
  await desktop.keys("ctrl+shift+w");
  assert.deepEqual(await demo.exited, [0, null], demo.output.stderr);
  assert.deepEqual(
    readdirSync(dir).filter((name) => !/chromium/i.test(name)),
    [],
  );
});
