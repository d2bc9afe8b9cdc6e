import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password, png } from "../cli/support/files.js";
import { CARDCASE } from "../cli/support/running.js";
import { authority } from "../support/authority.js";
import { person, verify } from "../support/cardcase.js";
import { ok, scratch } from "../support/process.js";
import { site } from "../support/site.js";

test("promise 7: a backup brings every account back, also after a renewal", async (t) => {
  const ca = await authority(scratch(t));
  const shop = await site(t, { leaf: await ca.issue({ key: "ec", subject: "/CN=first" }) });
  const [ada, laptop] = ["old", "new"].map((passphrase) => person(t, { roots: ca.cert, passphrase }));
  const card = await ada.card("Home", { givenname: "Adelaide" });
  const account = async (user) => (await verify(await user.token(card, shop.url), shop.url)).account;
  const [before, backup] = [await account(ada), join(ada.dir, "backup")];
  await ada.ok("backup", backup);
  assert.doesNotMatch(readFileSync(backup, "latin1"), /Adelaide|localhost/);

  shop.renew(await ca.issue({ key: "ec", subject: "/CN=second" }));
  await laptop.refused(/the passphrase is wrong/, "restore", backup);
  const restore = (...args) => laptop.json("restore", backup, ...password(laptop, "old"), ...args);
  assert.deepEqual(await restore(), { cards: 1, pins: 1, history: 1, kept: 0 });
  assert.equal(await account(laptop), before);

  await laptop.ok("card", "edit", card, "--name", "Edited");
  assert.deepEqual(await restore(), { cards: 0, pins: 0, history: 0, kept: 1 });
  assert.equal((await restore("--replace")).cards, 1);
  assert.equal((await laptop.json("card", "show", card)).name, "Home");
});

test("an empty vault, as a mistyped folder gives, does not replace a good backup", async (t) => {
  const [ada, astray] = [person(t), person(t)];
  const backup = join(ada.dir, "backup");
  await ada.card("Home");
  await ada.ok("backup", backup);
  const good = readFileSync(backup);
  await astray.refused(/no cards to back up/, "backup", backup, "--force");
  assert.deepEqual(readFileSync(backup), good);
  await ada.refused(/its folder does not exist/, "backup", join(ada.dir, "nowhere/backup"));
});

test("a restore puts history in the order of time, and may come through a pipe", async (t) => {
  const [ada, laptop] = [person(t), person(t)];
  const [old, fresh, backup] = [await ada.card("Old"), await laptop.card("New"), join(ada.dir, "backup")];
  await ada.token(old, "http://first.localhost/");
  await laptop.token(fresh, "http://second.localhost/");
  await ada.token(old, "http://third.localhost/");
  await ada.ok("backup", backup);
  await ok("sh", ["-c", 'cat "$1" | "$0" restore /dev/stdin', CARDCASE, backup], { env: laptop.env });
  assert.deepEqual(
    (await laptop.json("history")).map(({ site }) => site),
    ["third", "second", "first"].map((name) => `http://${name}.localhost`),
  );
});

test("deleting a card makes the file shrink", async (t) => {
  const ada = person(t);
  await ada.card("Small");
  const before = statSync(ada.vault).size;
  await ada.ok("card", "new", "--name", "Large", "--picture", ada.file(png(99, 99, 500_000)));
  assert.ok(statSync(ada.vault).size > before + 500_000);
  await ada.ok("card", "delete", "Large");
  assert.ok(statSync(ada.vault).size <= before + 8192);
});
