import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password, personalCard, store } from "../cli/support/files.js";
import { capped } from "../cli/support/running.js";
import { person } from "../support/cardcase.js";
import { assertRefused, ok } from "../support/process.js";

const PAGE = 4096;
const CARDS = 40;
const sql = (user, statement) => ok("sqlite3", [user.vault, statement]);

async function filled(t) {
  const ada = person(t);
  const cards = Array.from({ length: CARDS }, (_, n) => personalCard({ id: `urn:${n}` }));
  await ada.ok("import", ada.file(store(cards)), ...password(ada));
  return ada;
}

test("promise 6: a damaged vault gives no card and is not written to, and the rest can be rescued", async (t) => {
  const ada = await filled(t);
  const [whole, rescued] = [ada.vaultBytes(), join(ada.dir, "rescued")];
  const write = (bytes) => writeFileSync(ada.vault, bytes);
  const middle = Math.floor(whole.length / PAGE / 2) * PAGE;
  const damages = {
    "a changed record": [
      () => sql(ada, "UPDATE record SET sealed = randomblob(99) WHERE position = 9"),
      CARDS - 1,
    ],
    "a removed record": [() => sql(ada, "DELETE FROM record WHERE position = 9"), CARDS - 1],
    "a changed tally": [() => sql(ada, "UPDATE header SET tally = randomblob(99)"), CARDS],
    "a blank page": [() => write(Buffer.from(whole).fill(0, middle, middle + PAGE)), CARDS - 4],
    "a missing end": [() => write(whole.subarray(0, -PAGE - 100)), CARDS - 8],
  };
  for (const [name, [damage, least]] of Object.entries(damages))
    await t.test(name, async () => {
      write(whole);
      await damage();
      const damaged = ada.vaultBytes();
      await ada.refused(/damaged or was altered.*backup --rescue/, "card", "new", "--name", "New");
      await ada.refused(/damaged/, "token", "--card", "urn:0", "--yes", "--site", "http://localhost/");
      const { cards, complete } = await ada.json("backup", "--rescue", "--force", rescued);
      assert.ok(cards >= least && !complete, `${cards} cards, complete: ${complete}`);
      assert.deepEqual(ada.vaultBytes(), damaged);
    });

  for (const [message, damage] of [
    [/empty, or not a vault/, () => write("")],
    [/not a database/, () => write("my notes\n".repeat(99))],
    [/format 3, from a newer Cardcase/, () => (write(whole), sql(ada, "PRAGMA user_version = 3"))],
  ]) {
    await damage();
    const damaged = ada.vaultBytes();
    await ada.refused(message, "restore", rescued);
    assert.deepEqual(ada.vaultBytes(), damaged);
  }

  // Left behind, the old vault's journal would be played into the new one.
  renameSync(ada.vault, `${ada.vault}.old`);
  writeFileSync(`${ada.vault}-journal`, "unfinished");
  await ada.refused(/vault.db-journal is part of a vault that is no longer there/, "restore", rescued);
  renameSync(`${ada.vault}-journal`, `${ada.vault}.old-journal`);
  assert.ok((await ada.json("restore", rescued)).cards >= CARDS - 8);
});

test("promises 1, 2 and 6: a backup states its cost, and is refused if that or anything else is changed", async (t) => {
  const ada = await filled(t);
  const backups = ["one", "two"].map((name) => join(ada.dir, name));
  for (const backup of backups) await ada.ok("backup", backup);
  const [text, other] = backups.map((backup) => readFileSync(backup, "latin1"));
  const [cost, otherCost] = [text, other].map((file) => JSON.parse(file.split("\n")[1]).by.argon2id);
  assert.deepEqual([cost.memory_kib, cost.passes], [65536, 3]);
  assert.notEqual(cost.salt, otherCost.salt);

  const [before, restore] = [
    ada.vaultBytes(),
    (content) => ["restore", ada.file(Buffer.from(content, "latin1"))],
  ];
  // The cap leaves no room to start on the work.
  for (const changed of [
    text.replace(":65536", ":65535"),
    text.replace(":65536", ":1048577"),
    text.replace('es":3', 'es":17'),
  ])
    assertRefused(
      await capped(ada, { seconds: 1, mebibytes: 32 }, restore(changed)),
      /cost is outside the limit/,
    );
  for (const [message, content] of [
    [/fails its check\), and has been left as it is\n/, `${text.slice(0, 900)}changed${text.slice(907)}`],
    [/cut short/, text.slice(0, -1)],
    [/not a Cardcase backup/, ""],
    [/format 3, from a newer Cardcase/, text.replace("backup 2", "backup 3")],
  ])
    await ada.refused(message, ...restore(content));
  assert.deepEqual(ada.vaultBytes(), before);
});
