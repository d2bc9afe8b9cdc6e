// The checks that take minutes, which `scripts/stress` runs.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { password, personalCard, png, store } from "../cli/support/files.js";
import { capped, CARDCASE } from "../cli/support/running.js";
import { person } from "../support/cardcase.js";
import { assertRefused, run } from "../support/process.js";
import { survive } from "./support/kills.js";

const MiB = 2 ** 20;

test("a thousand kills lose no confirmed change", async (t) => {
  const seed = process.env.SEED ?? Date.now();
  t.diagnostic(`seed ${seed}: ${JSON.stringify(await survive(t, { seed, kills: 1000 }))}`);
});

test("a disk that really fills up", async (t) => {
  const ada = person(t);
  const script = `mkdir "$CARDCASE_HOME"; mount -t tmpfs -o size=256k none "$CARDCASE_HOME"
    "$0" card new --name Before
    cat /dev/zero >"$CARDCASE_HOME/filler" || true
    "$0" card new --name Lost || "$0" backup "$HOME/backup"
    rm "$CARDCASE_HOME/filler"
    "$0" card new --name After; "$0" card list`;
  const { status, stdout, stderr } = await run("unshare", ["-Urm", "sh", "-ec", script, CARDCASE], {
    env: ada.env,
  });
  assert.equal(status, 0, stderr);
  assert.match(stderr, /the disk is full, so nothing was saved/);
  assert.match(stdout, /Backed up 1 card.*\n.*\n.*Before\n.*After\n$/);
});

test("a vault takes 20,000 cards and no more, and its backup restores", async (t) => {
  const [ada, laptop, caps] = [person(t), person(t), { seconds: 600, mebibytes: 512 }];
  const file = ada.file(store(Array.from({ length: 20_000 }, (_, n) => personalCard({ id: `urn:${n}` }))));
  const backup = join(ada.dir, "backup");
  assert.equal((await capped(ada, caps, ["import", file, ...password(ada)])).status, 0);
  assertRefused(await capped(ada, caps, ["card", "new", "--name", "More"]), /limit of 20,000/);
  assert.equal((await capped(ada, caps, ["backup", backup])).status, 0);
  assert.match((await capped(laptop, caps, ["restore", backup])).stdout, /Restored 20000 cards/);
});

test("a store of exactly 256 MiB is read within four times its size", async (t) => {
  const ada = person(t);
  const image = png(99, 99, MiB);
  const text = store(Array.from({ length: 143 }, (_, n) => personalCard({ id: `urn:${n}`, image })));
  const file = ada.file(text.padEnd(256 * MiB));
  const caps = { seconds: 600, mebibytes: 4 * 256 + 100 };
  const { status, stdout, stderr } = await capped(ada, caps, ["inspect", file, "--json", ...password(ada)]);
  assert.equal(status, 0, stderr);
  assert.equal(JSON.parse(stdout).cards.length, 143);
});

test("a vault of 1 GiB is backed up and restored in under 200 MB", async (t) => {
  const [ada, laptop] = [person(t), person(t)];
  const [image, backup] = [png(99, 99, MiB), join(ada.dir, "backup")];
  let cards = 0;
  while (cards === 0 || statSync(ada.vault).size < 1024 * MiB) {
    const more = Array.from({ length: 130 }, () => personalCard({ id: `urn:${cards++}`, image }));
    await ada.ok("import", ada.file(store(more), "cards.crds"), ...password(ada));
  }
  for (const [user, command] of [
    [ada, "backup"],
    [laptop, "restore"],
  ]) {
    const measured = ["-f", "%M", CARDCASE, command, backup];
    const { status, stdout, stderr } = await run("time", measured, { env: user.env, timeout: 0 });
    assert.equal(status, 0, stderr);
    assert.match(stdout, new RegExp(` ${cards} cards`));
    const megabytes = (Number(stderr.trim().split("\n").at(-1)) * 1024) / 1e6;
    t.diagnostic(`${command}: ${megabytes.toFixed(0)} MB at the peak`);
    assert.ok(megabytes < 200);
  }
});
