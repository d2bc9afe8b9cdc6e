// Card stores, in and out.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { claim, person } from "../support/cardcase.js";
import { decryptStore, hash, password, personalCard, png, store } from "./support/files.js";
import { atTerminal } from "./support/running.js";

const SITE = "http://shop.localhost/";
const names = async (user) => (await user.json("card", "list")).map((card) => card.name);

test("an export carries chosen cards to another vault, and says what it leaves behind", async (t) => {
  const [ada, laptop] = [person(t), person(t)];
  const picture = png(120, 80, 500);
  const made = ["--name", "Home", "--claim", "surname=<Zoë>\r\n B", "--picture", ada.file(picture)];
  const card = await ada.json("card", "new", ...made);
  await ada.card("Work");
  await ada.token(card.id, SITE);

  const file = join(ada.dir, "cards.crds");
  const command = ["export", file, "--card", "Home", ...password(ada, " pässword 🔑 ")];
  const { stdout, stderr } = await ada.run(...command);
  assert.match(stdout, /^Exported 1 card/);
  assert.match(stderr, /weak format.*cannot carry.*http:\/\/shop.localhost/s);
  assert.ok(decryptStore(file, " pässword 🔑 ").includes(picture.toString("base64")));

  await laptop.ok("import", file, ...password(laptop, " pa\u0308ssword 🔑 "));
  assert.deepEqual(await laptop.json("card", "list"), [card]);
  assert.deepEqual(await laptop.identity(card.id, SITE), await ada.identity(card.id, SITE));

  const written = readFileSync(file);
  await ada.refused(/--force replaces it/, ...command);
  await ada.refused(/is the vault itself/, "export", ada.vault, "--force", ...password(ada));
  assert.deepEqual(readFileSync(file), written);
});

test("an import is all or nothing, and a card that is here already needs a choice", async (t) => {
  const ada = person(t);
  const crds = (...cards) => [ada.file(store(cards.map(personalCard))), ...password(ada)];
  const [one, two] = [
    { id: "urn:1", name: "One" },
    { id: "urn:2", name: "Two" },
  ];
  const changed = { ...one, name: "Changed", values: { givenname: "Eve" } };
  await ada.ok("import", ...crds(one, two), "--card", "One");
  const before = ada.vaultBytes();
  await ada.refused(/"Changed" is here already.*Nothing was imported/, "import", ...crds(two, changed));
  await ada.refused(/may cost accounts/, "import", ...crds({ ...one, masterKey: hash("sha256", "other") }));
  await ada.refused(/<CardVersion> is not a number/, "import", ...crds(two, { id: "urn:3", version: "x" }));
  assert.deepEqual(ada.vaultBytes(), before);

  await ada.ok("import", ...crds(two, changed), "--keep-existing");
  assert.deepEqual(await names(ada), ["One", "Two"]);
  const dialogue = [
    ["The password of", "open sesame"],
    ["Replace it?", "yes"],
  ];
  const { status, screen } = await atTerminal(t, ada.env, ["import", crds(two, changed)[0]], dialogue);
  assert.equal(status, 0, screen);
  assert.match(screen, /unchanged +urn:2.*replaced +urn:1/s);
  assert.deepEqual(await names(ada), ["Changed", "Two"]);
});

test("`inspect` previews a store with no vault, and shows no key", async (t) => {
  const ada = person(t, { passphrase: null });
  const file = ada.file(store([personalCard({ values: { givenname: "Ada" } })]));
  assert.deepEqual(await ada.json("inspect", file), { type: "crds" });
  const preview = await ada.json("inspect", file, ...password(ada));
  assert.equal(preview.cards[0].claims[claim("givenname")], "Ada");
  assert.ok(!JSON.stringify(preview).includes(hash("sha256", "urn:card:1").toString("base64")));
});

test("a long import shows progress at a terminal", async (t) => {
  const ada = person(t);
  const file = ada.file(store(Array.from({ length: 200 }, (_, n) => personalCard({ id: `urn:${n}` }))));
  const { screen } = await atTerminal(t, ada.env, ["import", file, ...password(ada)], []);
  assert.match(screen, /Read 100 of 200 cards.*Saved 200 of 200 cards/s);
});
