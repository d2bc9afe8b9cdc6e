// The samples were written once and are never made again: every release must read them. Those of
// format 2 hold the same cards as those of format 1.
import assert from "node:assert/strict";
import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password } from "../cli/support/files.js";
import { keyring } from "../cli/support/keyring.js";
import { CARDCASE, traced } from "../cli/support/running.js";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { assertRefused, atEnd, ok, run, scratch } from "../support/process.js";

const sample = (name) => join(import.meta.dirname, "samples", name);
const expected = JSON.parse(readFileSync(sample("format-1.json")));
const formatOf = async (user) => Number(await ok("sqlite3", [user.vault, "PRAGMA user_version"]));

function holding(user, name) {
  mkdirSync(user.env.CARDCASE_HOME, { recursive: true });
  copyFileSync(sample(name), user.vault);
  return user;
}

async function sampleKeyring(t) {
  const ring = await keyring(t);
  await ring.set(expected.keyring.entry, expected.keyring.key);
  return ring;
}

function assertSampleCards(cards) {
  const pick = (found, like) => Object.fromEntries(Object.keys(like).map((key) => [key, found[key]]));
  assert.deepEqual(
    cards.map((card, index) => pick(card, expected.cards[index])),
    expected.cards,
  );
}

for (const format of ["format-1", "format-2"])
  test(`promise 7: the samples of ${format} give the same cards, identifiers and keys`, async (t) => {
    const ca = await authority(scratch(t));
    const renewed = await ca.issue({ key: "ec", subject: "/CN=renewed" });
    const [options, ring] = [{ roots: ca.cert, passphrase: expected.passphrase }, await sampleKeyring(t)];
    const restored = person(t, options);
    await restored.ok("restore", sample(`${format}.backup`));

    for (const user of [
      restored,
      holding(person(t, options), `${format}.vault`),
      holding(ring.person({ roots: ca.cert }), `${format}-keyring.vault`),
    ]) {
      const pin = ["--pin-file", user.file(expected.pin)];
      assertSampleCards(await user.json("card", "list"));
      assert.equal(await formatOf(user), 2);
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
    const user = holding(person(t, options), `${format}.vault`);
    assert.ok((await user.token(card, url, "--pin-file", user.file(expected.pin))).includes(modulus));
  });

test("a migration that is killed at any write, sync or removal leaves the whole vault", async (t) => {
  const ring = await sampleKeyring(t);
  const formats = new Set();
  for (const call of ["pwrite64", "fsync", "ftruncate", "unlink,unlinkat"])
    for (let when = 1; ; when++) {
      const user = holding(ring.person(), "format-1-keyring.vault");
      const kill = ["-e", `trace=${call}`, "-e", `inject=${call}:signal=KILL:when=${when}`];
      const { status, stderr } = await traced(user, kill, ["card", "list"]);
      if (status === 0) break;
      assert.equal(status, null, stderr);
      // Odd steps are left for Cardcase to find, and not for sqlite3 to put right first.
      if (when % 2 === 0 || call !== "pwrite64") formats.add(await formatOf(user));
      assertSampleCards(await user.json("card", "list"));
      // SQLite leaves a journal that was never begun until its next write.
      if (existsSync(`${user.vault}-journal`)) await user.card("Next");
      assert.deepEqual(
        readdirSync(user.env.CARDCASE_HOME).sort(),
        [".had-vault", "vault.db"],
        `${call} ${when}`,
      );
    }
  assert.deepEqual([...formats].sort(), [1, 2]);
});

test("programs that race to migrate a vault all get it", async (t) => {
  const user = holding((await sampleKeyring(t)).person(), "format-1-keyring.vault");
  await Promise.all(["a", "b", "c"].map((name) => user.card(name)));
  assert.equal((await user.json("card", "list")).length, expected.cards.length + 3);
});

test("a vault of format 1 in a read-only folder is read and backed up as it is", async (t) => {
  const user = holding(person(t, { passphrase: expected.passphrase }), "format-1.vault");
  chmodSync(user.env.CARDCASE_HOME, 0o500);
  atEnd(t, () => chmodSync(user.env.CARDCASE_HOME, 0o700));
  // Root must first give up its right to ignore modes.
  const bound = process.getuid() === 0 ? ["--bounding-set=-dac_override", "--inh-caps=-all"] : [];
  const attempt = (...args) => run("setpriv", [...bound, CARDCASE, ...args], { env: user.env });
  assertSampleCards(JSON.parse((await attempt("card", "list", "--json")).stdout));
  assertRefused(await attempt("card", "new", "--name", "More"), /read-only, so nothing was saved/);
  assert.match((await attempt("backup", join(user.dir, "backup"), ...password(user))).stdout, /Backed up/);
  assert.deepEqual(user.vaultBytes(), readFileSync(sample("format-1.vault")));
});

test("a vault of format 1 is read as it is when a limit on file size stops its migration", async (t) => {
  const user = holding(person(t, { passphrase: expected.passphrase }), "format-1.vault");
  const limited = ["-c", 'trap "" XFSZ; exec prlimit --fsize=65536 "$@"', "-", CARDCASE];
  assertSampleCards(JSON.parse(await ok("sh", [...limited, "card", "list", "--json"], { env: user.env })));
  assert.equal(await formatOf(user), 1);
});
