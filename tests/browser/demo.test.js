// The README's first command, with a display and without.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { LOOPBACK_ONLY } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { ok, program, repository, scratch, start, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";
import { demo } from "../support/site.js";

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

test("over plain HTTP, both kinds of card find their account again after a restart", async (t) => {
  const args = ["--plain-http"];
  const first = await demo(t, { args });
  const me = person(t, { roots: first.root });
  const curl = (...args) => ok("curl", ["-sSf", ...args]);
  await me.card("Everyday", { givenname: "Robin" });
  await me.ok("import", me.file(await curl(`${first.url}library.crd`)));
  async function visit(url, card, ...more) {
    const claims = ["--require", "givenname", "--require", "privatepersonalidentifier"];
    const field = `xmlToken@${me.file(await me.token(card, url, ...claims, ...more))}`;
    return JSON.parse(
      await curl("-H", "Accept: application/json", "--data-urlencode", field, `${url}sign-in`),
    ).visit;
  }
  const visits = async ({ url }) => [
    await visit(url, "Everyday"),
    await visit(url, "Town Library", "--password-file", me.file("bookworm")),
  ];
  assert.deepEqual(await visits(first), [1, 1]);
  await first.stop();
  assert.deepEqual(await visits(await demo(t, { dir: first.dir, args })), [2, 2]);
});

test("with a display, its browser signs in after a slow choice, and nothing is left behind", async (t) => {
  const [dir, desktop] = [scratch(t), await screen(t)];
  const script = start(t, DEMO, [LOOPBACK_ONLY, "--disable-gpu"], { env: { ...fresh(dir), ...desktop.env } });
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
  assert.deepEqual(await script.exited, [0, null], script.output.stderr);
  assert.deepEqual(
    readdirSync(dir).filter((name) => !/chromium/i.test(name)),
    [],
  );
});
