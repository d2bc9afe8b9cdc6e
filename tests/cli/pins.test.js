// Cards with a PIN.
import assert from "node:assert/strict";
import { join } from "node:path";
import test from "node:test";
import { claim, person } from "../support/cardcase.js";
import {
  decryptStore,
  hash,
  password,
  personalCard,
  PIN_FORMS,
  store,
  unlockCard,
  utf16,
} from "./support/files.js";
import { atTerminal } from "./support/running.js";

const SITE = "http://shop.localhost/";
const GIVEN = claim("givenname");

test("a PIN guards values and history, travels in a store, and changes no identity", async (t) => {
  const [ada, laptop] = [person(t), person(t)];
  const card = await ada.card("Home", { givenname: "Adelaide" });
  const identity = await ada.identity(card, SITE);
  const signIn = ["token", "--card", card, "--yes", "--site", SITE, "--require", "givenname"];
  await ada.ok(...signIn);
  const [first, second] = [ada.file("1234\n"), ada.file("zwölf 🔑\r\n")];
  const told = async (...args) => (await ada.json("history", ...args)).map((entry) => entry.claims[GIVEN]);

  await ada.ok("card", "pin", card, "--new-pin-file", first);
  assert.equal((await ada.json("card", "show", card)).claims[GIVEN], null);
  await ada.refused(/protected by a PIN; give it with --pin-file/, ...signIn);
  await ada.ok("card", "pin", card, "--pin-file", first, "--new-pin-file", second);
  await ada.refused(/the PIN is wrong/, ...signIn, "--pin-file", first);
  assert.match((await atTerminal(t, ada.env, signIn, [["PIN:", "zwölf 🔑"]])).screen, />Adelaide</);
  assert.deepEqual(await told(), [null, null]);
  assert.deepEqual(await told("--card", card, "--pin-file", second), ["Adelaide", "Adelaide"]);

  const file = join(ada.dir, "cards.crds");
  await ada.ok("export", file, ...password(ada));
  assert.ok(decryptStore(file).includes(hash("sha1", utf16("zwölf 🔑")).toString("base64")));
  assert.doesNotMatch(decryptStore(file), /Adelaide/);
  await laptop.ok("import", file, ...password(laptop));
  assert.deepEqual(await laptop.identity(card, SITE, "--pin-file", second), identity);

  await ada.ok("card", "pin", card, "--pin-file", second, "--remove");
  assert.deepEqual(await told(), ["Adelaide", "Adelaide"]);
});

test("another program's PIN opens, and wrong ones bring a wait that outlasts the command", async (t) => {
  const ada = person(t);
  const crds = ada.file(store([personalCard({ pin: "2468", values: { givenname: "Zoë" } })]));
  await ada.ok("import", crds, ...password(ada));
  const show = (pin) => ["card", "show", "Home", "--pin-file", ada.file(pin)];
  assert.equal((await ada.json(...show("2468"))).claims[GIVEN], "Zoë");
  for (const guess of ["1", "2", "3"]) await ada.refused(/the PIN is wrong/, ...show(guess));
  // On a slow machine the first wait may be over already, but each one is twice as long.
  let answer;
  for (let more = 0; more < 4 && !/too many/.test(answer); more++)
    answer = (await ada.run(...show("4"))).stderr;
  assert.match(answer, /too many wrong PINs; try again in \d+ seconds/);
});

test("a PIN is read in every form, and written as CardSpace has it", async (t) => {
  const pin = "2468-ü";
  for (const [name, pinForm] of Object.entries(PIN_FORMS)) {
    const ada = person(t);
    const crds = ada.file(store([personalCard({ pin, pinForm, values: { givenname: "Ian" } })]));
    const bringIn = async () => (await ada.json("import", crds, ...password(ada)))[0].outcome;
    const file = join(ada.dir, "cards.crds");
    const warns = async () =>
      /CardSpace would refuse.*"Home": its PIN is in an older form/.test(
        (await ada.run("export", file, "--force", ...password(ada))).stderr,
      );

    await bringIn();
    assert.equal(await warns(), name !== "cardspace", name);
    assert.equal((await ada.json("card", "show", "Home", "--pin-file", ada.file(pin))).claims[GIVEN], "Ian");
    assert.equal(await warns(), false, name);
    assert.deepEqual(unlockCard(decryptStore(file), pin), {
      version: 2,
      digest: hash("sha1", utf16(pin)).toString("base64"),
      masterKey: hash("sha256", "urn:card:1"),
      values: ["Ian"],
    });
    assert.equal(await bringIn(), "unchanged", name);
  }
});

test("an export names a value that is too long for CardSpace, also under a PIN", async (t) => {
  const ada = person(t);
  const values = { givenname: "a".repeat(255), surname: "🔑".repeat(128) };
  const cards = [personalCard({ values }), personalCard({ id: "urn:2", name: "Locked", values, pin: "1" })];
  await ada.ok("import", ada.file(store(cards)), ...password(ada));
  const { stderr } = await ada.run("export", join(ada.dir, "cards.crds"), ...password(ada));
  assert.deepEqual(stderr.match(/(?<=CardSpace would refuse the file for the card ).*/g), [
    '"Home": its surname is longer than 255 characters',
    '"Locked": its surname is longer than 255 characters',
  ]);
});
