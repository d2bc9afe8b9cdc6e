import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { png } from "../cli/support/files.js";
import { traced } from "../cli/support/running.js";
import { claim, person, verify } from "../support/cardcase.js";
import { assertRefused, ok, scratch } from "../support/process.js";
import {
  cardNames,
  filesIn,
  joinArguments,
  joinSync,
  register,
  signInWith,
  startSync,
} from "./support/devices.js";

const FORUM = "http://forum.localhost/";
const account = async (user, card) => (await verify(await user.token(card, FORUM), FORUM)).account;
const surname = async (user, card) => (await user.json("card", "show", card)).claims[claim("surname")];
const now = (user) => user.json("sync", "now");

/** What a reader that shares no code with Cardcase finds. */
const readWith = async (folder, code) =>
  JSON.parse(await ok("/usr/bin/python3", [join(import.meta.dirname, "support/reader.py"), folder, code]));

test("two vaults and a folder", async (t) => {
  const [desk, laptop, folder] = [person(t), person(t), join(scratch(t), "Sync")];
  const home = await desk.card("Homestead", { givenname: "Adelaide", surname: "Byron" });
  const [before, registered] = [await account(desk, home), await register(desk, "adelaide", "--yes")];
  await laptop.card("Workshop");
  const code = await startSync(desk, folder, "Writing desk");

  await t.test("a vault with cards of its own joins, and opens the same accounts", async () => {
    assert.match(code, /^(\w{4}-){6}\w{4}$/);
    const sloppy = `\ufeff ${code.toLowerCase().replaceAll("-", " ")}\r`;
    assert.deepEqual((await joinSync(laptop, folder, sloppy, "Laptop")).conflicts, []);
    assert.equal(await account(laptop, home), before);
    await signInWith(laptop, registered, "--yes");
    await now(laptop);
    await now(desk);
    assert.deepEqual(await cardNames(desk), ["Homestead", "Workshop"]);
    assert.deepEqual(await desk.json("history"), await laptop.json("history"));
    const devices = await desk.json("sync", "devices");
    assert.deepEqual(
      devices.map(({ name, is_this }) => [name, is_this]),
      [
        ["Writing desk", true],
        ["Laptop", false],
      ],
    );
  });

  await t.test("promise 42: the folder shows nothing without the code, and all with it", async () => {
    const secrets = ["Homestead", "Adelaide", "Byron", "forum", "shop", "Writing desk", "uuid", code];
    const spellings = (text) => [text, Buffer.from(text).toString("hex"), btoa(text).slice(0, -4)];
    for (const [name, bytes] of Object.entries(filesIn(folder))) {
      assert.match(name, /^[0-9a-f]{16}-\d{8}\.cardcase-sync$/);
      for (const text of secrets.flatMap(spellings)) assert.ok(!bytes.includes(text), text);
    }
    const found = JSON.stringify(await readWith(folder, code));
    for (const text of secrets.slice(0, -1)) assert.ok(found.includes(text), text);
  });

  await t.test("an edit writes one small file, whatever its length and the card's picture", async () => {
    await desk.ok("card", "edit", home, "--picture", desk.file(png(99, 99, 300_000)));
    await now(desk);
    const sizes = [];
    for (const value of ["B", "Byron".repeat(100), "Byron"]) {
      const earlier = filesIn(folder);
      await desk.ok("card", "edit", home, "--claim", `surname=${value}`);
      assert.deepEqual(filesIn(folder), earlier);
      await now(desk);
      sizes.push(Object.entries(filesIn(folder)).flatMap(([name, it]) => (earlier[name] ? [] : [it.length])));
    }
    assert.deepEqual(sizes, [[4169], [4169], [4169]]);
    await now(laptop);
    const [files, vault] = [filesIn(folder), laptop.vaultBytes()];
    assert.equal((await now(laptop)).received, 0);
    assert.deepEqual([filesIn(folder), laptop.vaultBytes()], [files, vault]);
  });

  await t.test("a conflict is listed with both values, and settled from either side", async () => {
    await desk.ok("card", "edit", home, "--claim", "surname=King");
    await laptop.ok("card", "edit", home, "--claim", "surname=Lovelace");
    await now(desk);
    const [{ id, values }] = (await now(laptop)).conflicts;
    assert.deepEqual(
      values.map(({ value, device }) => `${value} ${device}`),
      ["Lovelace Laptop", "King Writing desk"],
    );
    assert.equal((await now(desk)).conflicts[0].id, id);
    assert.match(await desk.ok("sync", "resolve"), /"Homestead": surname\n.*1.*Lovelace.*\n.*2.*King/);
    await desk.refused(/no value with that number/, "sync", "resolve", id, "3");
    await desk.ok("sync", "resolve", id, "2");
    await now(desk);
    assert.deepEqual([(await now(laptop)).conflicts, await surname(laptop, home)], [[], "King"]);
  });

  await t.test("a card that is deleted for good here is in Recently deleted there", async () => {
    await desk.ok("card", "delete", home, "--yes");
    assert.deepEqual(await desk.json("card", "list", "--deleted"), []);
    await desk.refused(/no card "Homestead" in Recently deleted/, "card", "undelete", "Homestead");
    await now(desk);
    await now(laptop);
    assert.deepEqual([await cardNames(laptop), await laptop.json("passkey", "list")], [["Workshop"], []]);
    assert.equal((await laptop.json("card", "list", "--deleted"))[0].id, home);
    await laptop.ok("card", "undelete", "Homestead");
    await now(laptop);
    await now(desk);
    assert.deepEqual([await account(desk, home), await surname(desk, home)], [before, "King"]);
    await signInWith(desk, registered, "--yes");
  });

  await t.test("a snapshot is restored, and what it replaced can be had back", async () => {
    const [{ id }] = await desk.json("sync", "snapshots");
    assert.match((await desk.run("sync", "restore", id)).stderr, /replaced.*the card "Homestead"/);
    assert.deepEqual(
      [await surname(desk, home), await cardNames(desk)],
      ["Byron", ["Homestead", "Workshop"]],
    );
    await desk.ok("card", "undelete", home);
    assert.equal(await surname(desk, home), "King");
  });

  await t.test("promise 45: a removed device reads nothing new, and is not listened to", async () => {
    const [stolen, kept] = [person(t), join(scratch(t), "kept")];
    await joinSync(stolen, folder, code, "Stolen");
    await now(desk);
    cpSync(folder, kept, { recursive: true, preserveTimestamps: true });
    const removal = await desk.run("sync", "remove", "stolen", "--json");
    const fresh = JSON.parse(removal.stdout).recovery_code;
    assert.match(removal.stderr, /keeps all that it had/);
    await desk.card("Secret");
    await now(desk);
    assert.match((await laptop.run("sync", "now")).stderr, /recovery code has changed/);
    await laptop.card("Secret too");
    await now(laptop);
    assert.equal((await laptop.json("sync", "code")).recovery_code, fresh);
    await stolen.refused(/this device was removed/, "sync", "now");
    assert.doesNotMatch(JSON.stringify(await readWith(folder, code)), /Secret/);
    await stolen.refused(/recovery code was replaced/, ...joinArguments(stolen, folder, code));

    // With a copy from before, it goes on writing, and its files are put in the real folder.
    const thief = person(t);
    await thief.card("Planted");
    await joinSync(thief, kept, code, "Laptop");
    cpSync(kept, folder, { recursive: true, force: false });
    for (const user of [desk, laptop]) {
      await now(user);
      assert.deepEqual(await cardNames(user), ["Homestead", "Secret", "Secret too", "Workshop"]);
      assert.equal((await user.json("sync", "devices")).length, 2);
    }
    // If it turns up again, the new code lets it back in.
    await joinSync(stolen, folder, fresh);
    assert.deepEqual(await cardNames(stolen), await cardNames(desk));
  });
});

test("promise 43: files that are late, cut short, altered, old or gone undo nothing", async (t) => {
  const [desk, laptop, dir] = [person(t), person(t), scratch(t)];
  const [here, there] = [join(dir, "here"), join(dir, "there")];
  const card = await desk.card("Home", { surname: "First" });
  const code = await startSync(desk, here);
  cpSync(here, there, { recursive: true });
  await joinSync(laptop, there, code);
  const early = filesIn(there);
  const written = [];
  for (const value of ["Second", "Third"]) {
    await desk.ok("card", "edit", card, "--claim", `surname=${value}`);
    await now(desk);
    written.push(Object.entries(filesIn(here)).at(-1));
  }
  const [[second, secondBytes], [third, thirdBytes]] = written;
  const altered = Buffer.from(thirdBytes).fill(0, 900, 908);
  for (const bytes of [thirdBytes.subarray(0, 2000), "", altered, secondBytes]) {
    writeFileSync(join(there, third), bytes);
    const { stdout, stderr } = await laptop.run("sync", "now", "--json");
    assert.deepEqual(JSON.parse(stdout).unreadable, [{ file: third, flaw: "damaged" }]);
    assert.match(stderr, new RegExp(`${third} is cut short, damaged or altered`));
  }
  assert.equal(await surname(laptop, card), "First");
  writeFileSync(join(there, third), thirdBytes);
  assert.deepEqual([(await now(laptop)).waiting_for, await surname(laptop, card)], [["First"], "Third"]);
  writeFileSync(join(there, second), secondBytes);
  writeFileSync(join(there, second.replace(".", " (conflicted copy).")), secondBytes);
  assert.deepEqual([(await now(laptop)).waiting_for, await surname(laptop, card)], [[], "Third"]);

  rmSync(there, { recursive: true });
  await laptop.refused(/the sync folder .* is missing/, "sync", "now");
  assert.match(await laptop.ok("sync", "status"), /The last sync failed: .* is missing/);
  mkdirSync(there);
  await laptop.refused(/no Cardcase sync files .*--refill/, "sync", "now");
  for (const [name, bytes] of Object.entries(early)) writeFileSync(join(there, name), bytes);
  assert.match((await laptop.run("sync", "now")).stderr, /files were missing from the folder/);
  const fresh = person(t);
  await joinSync(fresh, there, code);
  assert.deepEqual([await surname(laptop, card), await surname(fresh, card)], ["Third", "Third"]);
});

test("what cannot work gets a clear message, and changes nothing", async (t) => {
  const [ada, bob, dir] = [person(t), person(t), scratch(t)];
  const [hers, his] = [join(dir, "hers"), join(dir, "his")];
  await Promise.all([ada.card("Hers"), bob.card("His")]);
  await ada.refused(/sync is not switched on/, "sync", "now");
  symlinkSync(ada.env.CARDCASE_HOME, join(dir, "link"));
  for (const inside of [ada.env.CARDCASE_HOME, join(dir, "link/new/deeper")])
    await ada.refused(/cannot be Cardcase's data folder, or be inside it/, "sync", "start", inside);
  const code = await startSync(ada, hers);
  const files = filesIn(hers);

  await bob.refused(/holds another vault's sync files/, "sync", "start", hers);
  const slip = (code[0] === "A" ? "B" : "A") + code.slice(1);
  await bob.refused(/has a typing mistake/, ...joinArguments(bob, hers, slip));
  await bob.refused(/not a recovery code/, ...joinArguments(bob, hers, "correct horse"));
  await bob.refused(/no Cardcase sync files/, ...joinArguments(bob, scratch(t), code));
  const newer = scratch(t);
  for (const [name, bytes] of Object.entries(files))
    writeFileSync(join(newer, name), Buffer.from(bytes).fill("2", 14, 15));
  await bob.refused(/from a newer Cardcase/, ...joinArguments(bob, newer, code));
  assert.deepEqual(await bob.json("sync", "status"), { syncing: false });
  const other = await startSync(bob, his);
  await bob.refused(/recovery code is wrong for/, ...joinArguments(bob, hers, other));
  await bob.refused(/already syncs through/, ...joinArguments(bob, hers, code));

  // Another disk is mounted where hers was.
  const [moved, hisFiles] = [join(dir, "moved"), filesIn(his)];
  renameSync(hers, moved);
  renameSync(his, hers);
  await ada.refused(/holds another vault's sync files/, "sync", "now");
  assert.deepEqual([filesIn(moved), filesIn(hers)], [files, hisFiles]);
  await joinSync(ada, moved, code);

  await ada.card("Unsent");
  const draft = join(moved, `.${(await ada.json("sync", "devices"))[0].id}.draft`);
  const full = ["-P", draft, "-e", "trace=write", "-e", "inject=write:error=ENOSPC"];
  assertRefused(
    await traced(ada, full, ["sync", "now"]),
    /is full, so the latest changes are only in the vault/,
  );
  assert.deepEqual(filesIn(moved), files);
  const killed = await traced(ada, ["-P", draft, "-e", "inject=fsync:signal=KILL"], ["sync", "now"]);
  assert.equal(killed.status, null);
  await now(ada);
  await bob.ok("sync", "stop");
  await joinSync(bob, moved, code);
  assert.deepEqual(await cardNames(bob), ["Hers", "His", "Unsent"]);
});

// The sample was written once and is never made again: every release must read it.
test("the sample of sync format 1 gives the same card, account and passkey", async (t) => {
  const [user, folder, samples] = [person(t), scratch(t), join(import.meta.dirname, "samples")];
  const expected = JSON.parse(readFileSync(join(samples, "format-1.json")));
  cpSync(join(samples, "format-1"), folder, { recursive: true });
  const { conflicts, unreadable } = await joinSync(user, folder, expected.code);
  assert.deepEqual([conflicts.length, unreadable], [1, []]);
  const pin = ["--pin-file", user.file(expected.pin)];
  assert.deepEqual((await user.json("card", "show", "Home", ...pin)).claims, expected.claims);
  assert.deepEqual(await user.identity("Home", FORUM, ...pin), expected.identity);
  await signInWith(user, expected.registered, "--yes", ...pin);
});
