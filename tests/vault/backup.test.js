import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password } from "../cli/support/files.js";
import { keyring } from "../cli/support/keyring.js";
import { authority } from "../support/authority.js";
import { person, verify } from "../support/cardcase.js";
import { scratch } from "../support/process.js";
import { site } from "../support/site.js";

const sample = (name) => join(import.meta.dirname, "samples", name);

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

// These files were written once and are never made again: every release must read them.
test("promise 7: the stored samples of format 1 give the same cards, identifiers and keys", async (t) => {
  const expected = JSON.parse(readFileSync(sample("format-1.json")));
  const ca = await authority(scratch(t));
  const renewed = await ca.issue({ key: "ec", subject: "/CN=renewed" });
  const [options, ring] = [{ roots: ca.cert, passphrase: expected.passphrase }, await keyring(t)];
  function holding(user, name) {
    mkdirSync(user.env.CARDCASE_HOME);
    copyFileSync(sample(name), user.vault);
    return user;
  }
  await ring.set(expected.keyring.entry, expected.keyring.key);
  const restored = person(t, options);
  await restored.ok("restore", sample("format-1.backup"));

  for (const user of [
    restored,
    holding(person(t, options), "format-1.vault"),
    holding(ring.person({ roots: ca.cert }), "format-1-keyring.vault"),
  ]) {
    const pin = ["--pin-file", user.file(expected.pin)];
    const pick = (found, like) => Object.fromEntries(Object.keys(like).map((key) => [key, found[key]]));
    const cards = await user.json("card", "list");
    assert.deepEqual(
      cards.map((card, index) => pick(card, expected.cards[index])),
      expected.cards,
    );
    assert.deepEqual(await user.json("history", "--card", "Guarded", ...pin), expected.guarded_history);
    assert.equal((await user.json("attribute-cert", "list"))[0].id, expected.attribute_cert);
    // A remembered password is in the vault, and in no backup.
    assert.equal((await user.json("card", "forget-password", "Town Library")).forgotten, user !== restored);
    for (const { card, ...identity } of expected.identities) {
      const chain = identity.site.startsWith("https") ? ["--site-cert", renewed.chain] : [];
      assert.deepEqual(await user.identity(card, identity.site, ...chain, ...pin), identity);
    }
  }
  // A token is signed with the cached key, where `identity` derives it afresh.
  const { card, site: url, modulus } = expected.identities.find(({ site }) => site.startsWith("http:"));
  const user = holding(person(t, options), "format-1.vault");
  assert.ok((await user.token(card, url, "--pin-file", user.file(expected.pin))).includes(modulus));
});
