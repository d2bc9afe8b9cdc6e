// The passphrase and the keyring.
import assert from "node:assert/strict";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password } from "../cli/support/files.js";
import { keepassxc } from "../cli/support/keepassxc.js";
import { keyring } from "../cli/support/keyring.js";
import { atTerminal, CARDCASE } from "../cli/support/running.js";
import { person } from "../support/cardcase.js";
import { ok } from "../support/process.js";

const signIn = (card) => ["token", "--card", card, "--yes", "--site", "http://localhost/"];

test("a wrong or missing passphrase is named, and a changed one replaces the old", async (t) => {
  const ada = person(t);
  const card = await ada.card("Home");
  await ada.refused(/passphrase is empty/, "vault", "passphrase", ...password(ada, ""));
  await ada.ok("vault", "passphrase", ...password(ada, "new phrase"));
  const before = ada.vaultBytes();
  await ada.refused(/the passphrase is wrong/, ...signIn(card));
  delete ada.env.CARDCASE_PASSPHRASE_FILE;
  await ada.refused(/protected by a passphrase, and none was given/, "card", "list");
  const { screen } = await atTerminal(t, ada.env, ["card", "list"], [["passphrase:", "new phrase"]]);
  assert.ok(screen.includes(card), screen);
  assert.deepEqual(ada.vaultBytes(), before);
});

test("with no keyring, a new vault needs a passphrase, typed twice", async (t) => {
  const ada = person(t, { passphrase: null });
  await ada.refused(/keyring is locked or not available.*CARDCASE_PASSPHRASE_FILE/, "card", "list");
  const typing = (again) =>
    atTerminal(
      t,
      ada.env,
      ["card", "list"],
      [
        ["new vault:", "one"],
        ["Once more:", again],
      ],
    );
  assert.match((await typing("two")).screen, /did not match/);
  assert.ok(!existsSync(ada.vault));
  assert.equal((await typing("one")).status, 0);
  ada.env.CARDCASE_PASSPHRASE_FILE = ada.file("one");
  assert.deepEqual(await ada.json("card", "list"), []);
});

test("the keyring opens the vault unasked, and a passphrase takes its key away", async (t) => {
  const ring = await keyring(t);
  const ada = ring.person();
  const card = await ada.card("Home");
  assert.equal((await ring.entries()).length, 1);
  await ada.refused(/--yes needs CARDCASE_PASSPHRASE_FILE, or scripting/, ...signIn(card));

  await ada.ok("vault", "passphrase", ...password(ada, "phrase"));
  assert.deepEqual(await ring.entries(), []);
  await ada.refused(/protected by a passphrase/, "card", "list");
  ada.env.CARDCASE_PASSPHRASE_FILE = ada.file("phrase");
  await ada.ok("vault", "keyring");
  await ada.refused(/unset CARDCASE_PASSPHRASE_FILE/, "card", "list");
  delete ada.env.CARDCASE_PASSPHRASE_FILE;
  assert.equal((await ada.json("card", "show", card)).name, "Home");
});

test("a keyring that is locked, gone, emptied or holding another key costs nothing", async (t) => {
  const ring = await keyring(t);
  const ada = ring.person();
  const card = await ada.card("Home");
  const [[entry], before] = [await ring.entries(), ada.vaultBytes()];
  const key = await ring.get(entry);
  const refused = (message) => ada.refused(message, "card", "new", "--name", "Lost");

  await ring.lock();
  await refused(/keyring is locked or not available/);
  await ring.stop();
  await refused(/keyring is locked or not available/);
  await ring.launch();
  await ring.clear();
  await refused(/no longer holds this vault's key/);
  await ring.set(entry, Buffer.alloc(32).toString("base64"));
  await refused(/holds another key/);

  assert.deepEqual([await ring.entries(), ada.vaultBytes()], [[entry], before]);
  await ring.set(entry, key);
  assert.equal((await ada.json("card", "show", card)).name, "Home");
});

test("a locked KeePassXC is asked to unlock, and its key is never reported as lost", async (t) => {
  const ring = await keepassxc(t);
  const ada = person(t, { passphrase: null, env: { DBUS_SESSION_BUS_ADDRESS: ring.address } });
  const card = await ada.card("Home");
  await ring.lock();
  await Promise.all([ada.refused(/keyring is locked or not available/, "card", "list"), ring.answer(false)]);
  const [shown] = await Promise.all([ada.json("card", "show", card), ring.answer(true)]);
  assert.equal(shown.name, "Home");
});

test("a keyring with no default collection fails `doctor`, and gets no vault", async (t) => {
  const ring = await keyring(t, { login: false });
  const ada = ring.person();
  assert.match(
    (await ada.run("doctor")).stdout,
    /problem +No keyring is running, or it has no default collection/,
  );
  await ada.refused(/no default collection.*CARDCASE_PASSPHRASE_FILE/, "card", "new", "--name", "Home");
  assert.ok(!existsSync(ada.vault));
});

test("what we write is its owner's alone, whatever the umask", async (t) => {
  const ada = person(t);
  const script = 'umask 0; "$0" card new --name A; "$0" backup backup; "$0" export cards "$@"';
  await ok("sh", ["-ec", script, CARDCASE, ...password(ada)], { env: ada.env, cwd: ada.dir });
  const mode = (name) => (statSync(join(ada.dir, name)).mode & 0o777).toString(8);
  assert.deepEqual(["data", "data/vault.db", "backup", "cards"].map(mode), ["700", "600", "600", "600"]);
});
