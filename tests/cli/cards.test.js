import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import test from "node:test";
import { claim, person, PPID, SELF, verify } from "../support/cardcase.js";
import { png } from "./support/files.js";
import { atTerminal } from "./support/running.js";

const SITE = "http://localhost/login";
const VALUES = {
  givenname: "Ada",
  surname: "Byron",
  emailaddress: "ada@mail.example",
  streetaddress: "12 Elm Row\nFlat 2",
  locality: "Zürich",
  stateorprovince: "ZH",
  postalcode: "08001",
  country: "CH",
  homephone: "+41 1",
  otherphone: "+41 2",
  mobilephone: "+41 3",
  dateofbirth: "2000-02-29",
  gender: "2",
  webpage: "https://ada.example/?a=b",
};

test("a card holds all 15 claims, and a site receives them", async (t) => {
  const ada = person(t);
  const id = await ada.card("Everything", { ...VALUES, country: "ch", gender: "female" });
  const held = Object.fromEntries(Object.entries(VALUES).map(([name, value]) => [claim(name), value]));
  const card = { id, version: 1, name: "Everything", kind: "personal", issuer: SELF };
  const state = { pin: false, expires: null, expired: false };
  assert.deepEqual(await ada.json("card", "list"), [
    { ...card, ...state, claims: { ...held, [PPID]: null } },
  ]);

  const asked = [...Object.keys(VALUES), PPID].flatMap((name) => ["--require", name]);
  const { claims } = await verify(await ada.token(id, SITE, ...asked), SITE);
  const sent = Object.entries({ ...held, [PPID]: (await ada.identity(id, SITE)).ppid });
  assert.deepEqual(claims, Object.fromEntries(sent.map(([uri, value]) => [uri, [value]])));
});

test("an edit changes what it names and keeps the identity", async (t) => {
  const ada = person(t);
  const id = await ada.card("Home", { givenname: "Ada", surname: "Byron", locality: "Leeds" });
  const before = await ada.identity(id, SITE);
  const changes = ["--name", "Work", "--claim", "surname=King", "--claim", "locality="];
  await ada.ok("card", "edit", "Home", ...changes, "--picture", ada.file(png(120, 80)));
  const { name, claims } = await ada.json("card", "show", id);
  assert.deepEqual(
    [name, ...["givenname", "surname", "locality"].map((short) => claims[claim(short)])],
    ["Work", "Ada", "King", null],
  );
  assert.deepEqual(await ada.identity("Work", SITE), before);
});

test("a value that the profile forbids is refused by name", async (t) => {
  const ada = person(t);
  const id = await ada.card("Home");
  const before = ada.vaultBytes();
  for (const [message, ...args] of [
    [/dateofbirth must be a past date/, "--claim", "dateofbirth=01/02/2000"],
    [/country must be a two-letter/, "--claim", "country=Narnia"],
    [/gender must be 0/, "--claim", "gender=3"],
    [/cannot be given a value for privatepersonalidentifier/, "--claim", `${PPID}=mine`],
    [/needs a name/, "--name", " "],
    [/not a PNG, JPEG/, "--picture", ada.file("<svg/>")],
  ])
    await ada.refused(message, "card", "edit", id, "--claim", "surname=King", ...args);
  assert.deepEqual(ada.vaultBytes(), before);
});

test("a card with accounts is deleted only on a yes, and takes its history along", async (t) => {
  const ada = person(t);
  const [used, twin] = [await ada.card("Home"), await ada.card("Home")];
  await ada.token(used, SITE);
  await ada.refused(/several cards have the name "Home"/, "card", "delete", "Home");
  await ada.refused(/accounts at http:\/\/localhost; --yes/, "card", "delete", used);
  assert.equal((await atTerminal(t, ada.env, ["card", "delete", used], [["Delete it?", ""]])).status, 3);
  await ada.ok("card", "delete", used, "--yes");
  assert.equal(await ada.ok("card", "list"), `${twin}  personal  Home\n`);
  assert.deepEqual(await ada.json("history"), []);
  await ada.refused(/there is no card/, "card", "show", used);
});

test("a name cannot steer the terminal", async (t) => {
  const ada = person(t);
  const name = "Bank\r\u009b2J\u202eevil";
  await ada.card(name);
  assert.match(await ada.ok("card", "list"), /Bank\\r\\u\{9b\}2J\\u\{202e\}evil\n$/);
  const json = await ada.ok("card", "list", "--json");
  assert.match(json, /^[ -~\n]*$/);
  assert.equal(JSON.parse(json)[0].name, name);
});

test("wrong usage exits with 2 and makes no vault", async (t) => {
  const ada = person(t);
  for (const args of [
    ["crad", "list"],
    ["card", "new"],
    ["card", "new", "--name", "A", "--claim", "nickname=x"],
    ["card", "new", "--name", "A", "--claim", "givenname"],
    ["token", "--site", SITE, "--yes"],
    ["token", "--site", "shop.example", "--card", "A", "--yes"],
    ["identity", "--card", "A", "--site", SITE, "--rules", "v2"],
    ["export", "cards.crds"],
  ]) {
    const { status, stdout, stderr } = await ada.run(...args);
    assert.deepEqual({ status, stdout }, { status: 2, stdout: "" }, args.join(" "));
    assert.match(stderr, /^error: /);
  }
  assert.ok(!existsSync(ada.vault));
});

test("a slip is told what was meant, and a cause is given once", async (t) => {
  const ada = person(t);
  assert.match((await ada.run("improt")).stderr, /did you mean import\?/);
  assert.match(
    (await ada.run("card", "new", "--name", "A", "--claim", "email=x")).stderr,
    /surname, emailaddress/,
  );
  const token = [
    "token",
    "--card",
    await ada.card("A"),
    "--yes",
    "--site",
    "http://localhost/",
    "--require",
    "surname",
  ];
  await ada.refused(
    /^cardcase: the card does not fit: it lacks what the site requires: surname\n$/,
    ...token,
  );
});

test("names, hosts and secrets are taken as people type and paste them", async (t) => {
  const ada = person(t);
  const [upper, lower] = [await ada.card("Zoë"), await ada.card("zoë")];
  const work = await ada.card("Work");
  const found = async (name) => (await ada.json("card", "show", name)).id;
  assert.deepEqual([await found("WORK "), await found("Zoë"), await found("zoë")], [work, upper, lower]);
  await ada.refused(/several cards have the name/, "card", "show", "ZOE\u0308");

  const { stderr, stdout } = await ada.run(
    "card",
    "edit",
    "work",
    "--claim",
    "emailaddress= ada \n",
    "--json",
  );
  assert.match(stderr, /warning: emailaddress has no @/);
  assert.equal(JSON.parse(stdout).claims[claim("emailaddress")], "ada");

  for (const site of ["http://shop.localhost/", "http://blog.localhost:81/", "http://blog.localhost:82/"])
    await ada.token(work, site);
  const sites = async (host) => (await ada.json("history", "--site", host)).map(({ site }) => site);
  assert.deepEqual(await sites("Shop.localhost"), ["http://shop.localhost"]);
  assert.deepEqual(await sites("blog.localhost:82"), ["http://blog.localhost:82"]);
  await ada.refused(/several sites have that host/, "history", "--site", "blog.localhost");

  const pin = async (text) =>
    (await ada.run("card", "pin", await ada.card("P"), "--new-pin-file", ada.file(text))).stderr;
  assert.match(await pin("1234\n\n"), /holds a line break/);
  assert.doesNotMatch(await pin("1234\r\n"), /line break/);
  assert.match(
    (await person(t, { passphrase: "two\nlines" }).run("card", "list")).stderr,
    /holds a line break/,
  );
});

test("no file is saved over what the vault depends on", async (t) => {
  const ada = person(t);
  await ada.card("Home");
  const roundabout = `${ada.env.CARDCASE_HOME}/../data/vault.db-journal`;
  for (const file of [ada.vault, roundabout, ada.env.CARDCASE_PASSPHRASE_FILE])
    await ada.refused(/is the vault/, "backup", file, "--force");
});
