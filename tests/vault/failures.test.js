// Kills, failing disks and rival writers. `scripts/stress` runs a thousand kills.
import assert from "node:assert/strict";
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import test from "node:test";
import { password, png } from "../cli/support/files.js";
import { keyring } from "../cli/support/keyring.js";
import { CARDCASE, traced } from "../cli/support/running.js";
import { claim, person } from "../support/cardcase.js";
import { assertRefused, atEnd, ok, run } from "../support/process.js";
import { survive } from "./support/kills.js";

const names = async (user) => (await user.json("card", "list")).map((card) => card.name);
const failing = (user, call, error, when, args) =>
  traced(user, ["-y", "-e", `trace=${call}`, "-e", `inject=${call}:error=${error}:when=${when}`], args);

test("promise 3: a kill leaves the old vault or the new, and the new once success is reported", async (t) => {
  const counts = await survive(t, { seed: 1, kills: 24 });
  assert.ok(
    Object.values(counts).every((count) => count > 0),
    JSON.stringify(counts),
  );
});

test("promise 4: any one failed write, sync or removal is reported, and leaves a whole vault", async (t) => {
  const ada = (await keyring(t)).person();
  const card = await ada.card("first");
  let name = "first";
  for (const [call, error, message] of [
    ["pwrite64", "ENOSPC", /the disk is full/],
    ["fsync", "EIO", /could not be read or written/],
    ["unlink,unlinkat", "EIO", /could not be read or written/],
  ]) {
    let when = 1;
    for (; ; when++) {
      const wanted = `${call} ${when}`;
      const result = await failing(ada, call, error, when, ["card", "edit", card, "--name", wanted]);
      const [[now], failed] = [await names(ada), result.calls.find((line) => line.includes("INJECTED"))];
      // SQLite takes a failure to sync the folder for a system that cannot, unless it ends the save.
      if (failed && !(result.status === 0 && failed.includes("/data>"))) assertRefused(result, message);
      assert.ok(now === wanted || (now === name && result.status === 1), `${wanted}: found ${now}`);
      name = now;
      if (!failed) break;
    }
    assert.ok(when > 1, `${call} was never called`);
  }
});

test("promise 4: a backup that fails leaves the one before it", async (t) => {
  const ada = person(t);
  await ada.card("Home");
  const backup = join(ada.env.HOME, "backup");
  await ada.ok("backup", backup);
  const before = [readFileSync(backup), ada.vaultBytes(), ["backup"]];
  // The first write is to the core-dump filter.
  for (const [call, error, when, message] of [
    ["write", "ENOSPC", 2, /backup: No space left/],
    ["fsync", "EIO", 1, /backup: Input\/output error/],
    ["/^rename", "EIO", 1, /backup: Input\/output error/],
  ]) {
    assertRefused(await failing(ada, call, error, when, ["backup", backup, "--force"]), message);
    assert.deepEqual([readFileSync(backup), ada.vaultBytes(), readdirSync(ada.env.HOME)], before);
  }
  assertRefused(await failing(ada, "fsync", "EIO", 2, ["backup", backup, "--force"]), /Input\/output error/);
});

test("a vault in a read-only folder refuses changes and tokens, and can still be read and backed up", async (t) => {
  const ada = person(t);
  const card = await ada.card("Home");
  chmodSync(ada.env.CARDCASE_HOME, 0o500);
  atEnd(t, () => chmodSync(ada.env.CARDCASE_HOME, 0o700));
  // Root must first give up its right to ignore modes.
  const bound = process.getuid() === 0 ? ["--bounding-set=-dac_override", "--inh-caps=-all"] : [];
  const attempt = (...args) => run("setpriv", [...bound, CARDCASE, ...args], { env: ada.env });
  assertRefused(await attempt("card", "new", "--name", "More"), /read-only, so nothing was saved/);
  assertRefused(await attempt("token", "--card", card, "--yes", "--site", "http://localhost/"), /read-only/);
  assert.match(
    (await attempt("backup", join(ada.dir, "backup"), ...password(ada))).stdout,
    /Backed up 1 card/,
  );
  assert.deepEqual(await names(ada), ["Home"]);
});

test("promise 5: writers at once are all kept, or told that they were not", async (t) => {
  const ada = person(t);
  // They race to make the vault, too.
  const wanted = ["a", "b", "c", "d"];
  const [card] = await Promise.all(wanted.map((name) => ada.card(name)));
  assert.deepEqual((await names(ada)).sort(), wanted);

  const fields = ["givenname", "surname", "locality", "postalcode"];
  const edits = await Promise.all(
    fields.map((field) => ada.run("card", "edit", card, "--claim", `${field}=set`)),
  );
  const { claims } = await ada.json("card", "show", card);
  edits.forEach((edit, index) => {
    if (edit.status !== 0) assertRefused(edit, /changed elsewhere/);
    assert.equal(claims[claim(fields[index])], edit.status === 0 ? "set" : null);
  });
});

test("promise 5: an edit of a card that changed meanwhile is refused", async (t) => {
  const ada = person(t);
  const [card, pipe] = [await ada.card("Home"), join(ada.dir, "pipe")];
  await ok("mkfifo", [pipe]);
  // The slow edit has read the card by the time that it opens its picture.
  const slow = ada.run("card", "edit", card, "--name", "Slow", "--picture", pipe);
  const picture = await open(pipe, "w");
  await ada.ok("card", "edit", card, "--name", "Quick");
  await picture.writeFile(png(9, 9));
  await picture.close();
  assertRefused(await slow, /changed elsewhere in the meantime/);
  assert.deepEqual(await names(ada), ["Quick"]);
});

test("of two changes of passphrase at once, one is told that it lost", async (t) => {
  const ada = person(t);
  const [, pipe] = [await ada.card("Home"), join(ada.dir, "pipe")];
  await ok("mkfifo", [pipe]);
  // The slow one has unlocked the vault by the time that it reads its new passphrase.
  const slow = ada.run("vault", "passphrase", "--password-file", pipe);
  const typing = await open(pipe, "w");
  await ada.ok("vault", "passphrase", ...password(ada, "quick"));
  await typing.writeFile("slow");
  await typing.close();
  assertRefused(await slow, /another program changed the vault's passphrase/);
  ada.env.CARDCASE_PASSPHRASE_FILE = ada.file("quick");
  assert.deepEqual(await names(ada), ["Home"]);
});

test("a command says so when it finds that the vault has gone", async (t) => {
  const ada = person(t);
  assert.equal((await ada.run("card", "list")).stderr, "");
  rmSync(ada.vault);
  assert.match((await ada.run("card", "list")).stderr, /vault.db is no longer there.*cardcase restore/);
});
