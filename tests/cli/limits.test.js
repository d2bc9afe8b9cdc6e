// Each limit on a file, just below and just above. `scripts/stress` has those that take minutes.
import assert from "node:assert/strict";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { assertRefused, program, scratch } from "../support/process.js";
import { EXCLUSIVE, managedCard, password, personalCard, png, signed, store } from "./support/files.js";
import { capped } from "./support/running.js";

const MiB = 2 ** 20;
const ROOMY = { seconds: 20, mebibytes: 256 };
const AT_ONCE = { seconds: 1, mebibytes: 64 };
const nested = (depth) => '<n xmlns="urn:n">' + "<n>".repeat(depth - 1) + "</n>".repeat(depth);
const attributes = (count) => `<n ${Array.from({ length: count }, (_, n) => `a${n}=""`).join(" ")}/>`;
const listing = (prefixes) => ({
  transform: `<Transform Algorithm="${EXCLUSIVE}"><InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="${prefixes}"/></Transform>`,
});
const padded = (text, bytes) => text + " ".repeat(bytes - Buffer.byteLength(text));

test("promise 23: a file at each limit is read, and one past it is refused within a second", async (t) => {
  const ca = await authority(scratch(t));
  const [bank, ada] = [await ca.issue(), person(t, { roots: ca.cert })];
  const crd = (fields) => signed(ada, managedCard(fields), bank);
  const crds = (fields) => store([personalCard(fields)]);
  const inspect = async (caps, text) =>
    capped(ada, caps, ["inspect", ada.file(await text), ...password(ada)]);
  const small = await crd();
  // A card's own content starts at the fourth level, in both kinds of file.
  for (const [message, make, limit] of [
    [/larger than the limit of 4 MiB/, (bytes) => padded(small, bytes), 4 * MiB],
    [/deeper than the limit of 64/, (depth) => crd({ more: nested(depth - 3) }), 64],
    [/deeper than the limit of 64/, (depth) => crds({ more: nested(depth - 3) }), 64],
    [/more attributes than the limit of 256/, (count) => crd({ more: attributes(count) }), 256],
    [
      /limit of 256 bytes each/,
      (bytes) => crd({ more: `<n xmlns="${"urn:".padEnd(bytes - 5, "n")}"/>` }),
      256,
    ],
    [
      /prefixes of at most 64 bytes/,
      (bytes) => signed(ada, managedCard(), bank, listing("p".repeat(bytes))),
      64,
    ],
    [/picture is past the limit of 1 MiB/, (bytes) => crd({ image: png(9, 9, bytes) }), MiB],
    [/4096 × 4096/, (side) => crd({ image: png(side, 4096) }), 4096],
    [/4096 × 4096/, (side) => crds({ image: png(4096, side) }), 4096],
  ]) {
    const within = await inspect(ROOMY, make(limit));
    assert.equal(within.status, 0, `${message}: ${within.stderr}`);
    assertRefused(await inspect(AT_ONCE, make(limit + 1)), message);
  }
  assertRefused(await inspect(AT_ONCE, nested(500_000)), /deeper than the limit/);
  assertRefused(await inspect(AT_ONCE, attributes(100_000)), /more attributes than the limit/);
  assertRefused(
    await inspect(AT_ONCE, store(Array(20_001).fill("<RoamingInformationCard/>"))),
    /more cards than the limit of 20,000/,
  );
});

test("a file past 256 MiB is refused unread, and the vault stays as it was", async (t) => {
  const ada = person(t);
  await ada.card("Home");
  const [huge, before] = [ada.file("<"), ada.vaultBytes()];
  truncateSync(huge, 256 * MiB + 1);
  for (const command of ["import", "restore"])
    assertRefused(await capped(ada, { seconds: 2, mebibytes: 128 }, [command, huge]), /limit of 256 MiB/);
  assert.deepEqual(ada.vaultBytes(), before);
});

test("a PIN's iteration count stops at a million", async (t) => {
  const ada = person(t);
  const card = personalCard({ pin: "1", rounds: 1_000_000 });
  const raised = card.replace(/(?<=<MasterKey>)[^<]+/, (base64) => {
    const key = Buffer.from(base64, "base64");
    key.writeUInt32LE(1_000_001, 17);
    return key.toString("base64");
  });
  const importing = (xml) => ["import", ada.file(store([xml])), ...password(ada)];
  await ada.refused(/1000001, is outside the limit of 1 to 1,000,000/, ...importing(raised));
  await ada.ok(...importing(card));
  const { status, stderr } = await capped(ada, ROOMY, ["card", "show", "Home", "--pin-file", ada.file("1")]);
  assert.equal(status, 0, stderr);
});

test("a token stops at 4 MiB", async (t) => {
  const [ada, site] = [person(t), "http://localhost/"];
  const token = await ada.token(await ada.card("Home"), site);
  const verify = (caps, bytes) =>
    capped(
      ada,
      caps,
      ["verify", ada.file(padded(token, bytes)), "--audience", site],
      program("cardcase-site"),
    );
  assert.equal((await verify(ROOMY, 4 * MiB)).status, 0);
  assertRefused(await verify(AT_ONCE, 4 * MiB + 1), /limit of 4 MiB/);
});

test("a card that fills its file can still be exported and imported again", async (t) => {
  const ca = await authority(scratch(t));
  const [bank, ada] = [await ca.issue(), person(t, { roots: ca.cert })];
  const filled = (bytes) =>
    signed(ada, managedCard({ more: `<n xmlns="urn:n">${"\n".repeat(999).padEnd(bytes, "x")}</n>` }), bank);
  const crd = await filled(4 * MiB - Buffer.byteLength(await filled(999)) + 999);
  const crds = join(ada.dir, "out.crds");
  await ada.ok("import", ada.file(crd));
  await ada.ok("export", crds, ...password(ada));
  const [card] = (await ada.json("inspect", crds, ...password(ada))).cards;
  assert.equal(card.endpoints[0].address, "https://bank.localhost/sts");
});
