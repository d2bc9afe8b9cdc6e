// Promise 48: a suspended or removed person gets no more codes or tokens, by any way in.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { PPID, person } from "../support/cardcase.js";
import { freePort, ok, scratch } from "../support/process.js";
import { Visitor, configure, linkIn, returned, site } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { passkey } from "./support/passkey.js";
import { postgres } from "./support/postgres.js";

const ASKED = { scope: "openid profile groups offline_access" };
const givesCode = ({ headers }) => /[?&]code=/.test(headers.location);

/**
 * Gives the holder of `first` a personal card, a passkey, and one of everything that they can get.
 * `working` then lists what still gives them something, at the instance `at`.
 */
async function equip(server, first, at = server) {
  const [visitor, personal, key] = [new Visitor(server), card(server.dir), passkey()];
  await visitor.show(personal, linkIn(await visitor.show(first, "/account")));
  const newLink = async () => linkIn(await visitor.show(personal, "/account"));
  await key(visitor, await newLink());
  const link = await newLink();
  const { access_token, refresh_token, claims } = await visitor.signIn(personal, ASKED);
  const { code } = returned(await visitor.authorize(ASKED));
  visitor.at = at;
  const ways = {
    "access token": async () => (await visitor.userinfo(access_token)).status === 200,
    "refresh token": async () => (await visitor.refresh(refresh_token)).status === 200,
    code: async () => (await visitor.exchange(code)).status === 200,
    session: async () => givesCode(await visitor.authorize({ ...ASKED, prompt: "none" })),
    link: async () =>
      (await visitor.send(link)).status === 303 && (await passkey()(visitor, link)).status === 200,
    "personal card": async () => givesCode(await visitor.show(personal)),
    passkey: async () => givesCode(await key(visitor)),
  };
  async function working() {
    const names = [];
    for (const [name, works] of Object.entries(ways)) if (await works()) names.push(name);
    return names;
  }
  return { sub: claims.sub, visitor, personal, working, all: Object.keys(ways) };
}

const SUPPLIES = `supplies = { username = "urn:x/user", name = ["givenname", "surname"], groups = "urn:x/groups" }`;
const listing = (uri, { cert }, supplies) =>
  `\n[[bridge.issuers]]\nuri = "${uri}"\ncertificates = "${cert}"\n${supplies}\n`;

for (const name of ["SQLite", "two instances over PostgreSQL"]) {
  test(`promise 48, on ${name}`, async (t) => {
    const database = name !== "SQLite" && (await postgres(t));
    const keys = await (await authority(scratch(t))).issue();
    const setup = await configure(t, {
      settings: { admit: "invited", requests_per_minute: 1e5, ...(database && { database: database.url }) },
      more: listing("urn:staff", keys, 'supplies = { username = "webpage", groups = "locality" }'),
    });
    const server = await setup.serve();
    const other = database ? await setup.serve({ port: await freePort() }) : server;
    const query = database.query ?? ((input) => ok("sqlite3", [join(setup.dir, "bridge.sqlite")], { input }));
    const managed = (webpage) =>
      card(setup.dir, { webpage, locality: "staff" }, { issuer: "urn:staff", key: keys.key });
    async function hire(first) {
      await new Visitor(server).show(first, await setup.operate("invite"));
      return equip(server, first, other);
    }

    await t.test("someone who stays keeps every way in", async () => {
      const { working, all } = await hire(managed("stays"));
      assert.deepEqual(await working(), all);
    });

    for (const command of ["suspend", "remove-account", "replace-card"])
      await t.test(`after ${command}, nothing works`, async () => {
        const first = managed(command);
        const { sub, visitor, working } = await hire(first);
        await setup.operate(command, command);
        assert.deepEqual([await working(), givesCode(await visitor.show(first))], [[], false]);
        if (command !== "suspend") return;
        await setup.operate("resume", sub);
        assert.deepEqual(await working(), ["personal card", "passkey"]);
        assert.equal((await visitor.signIn(first)).claims.sub, sub);
      });

    await t.test("a card that was added to an account vouches only while it is shown", async () => {
      const [visitor, personal, added] = [new Visitor(server), card(setup.dir), managed("added")];
      await visitor.show(personal, await setup.operate("invite"));
      await visitor.show(added, linkIn(await visitor.show(personal, "/account")));
      const first = await visitor.signIn(added, ASKED);
      assert.equal((await visitor.userinfo(first.access_token)).status, 200);
      await query("UPDATE cards SET seen = seen - 12 * 3600;");
      assert.equal((await visitor.userinfo(first.access_token)).status, 401);
      assert.equal((await visitor.refresh(first.refresh_token)).status, 400);
      assert.equal((await visitor.signIn(personal)).claims.sub, first.claims.sub);
    });

    await t.test("once an issuer's card has not been shown for a while, only it works", async () => {
      const first = managed("ada");
      const { sub, visitor, personal, working } = await hire(first);
      const age = () => query("UPDATE accounts SET vouched = vouched - 12 * 3600;");
      await age();
      assert.deepEqual(await working(), []);
      // Leaving out a claim does not keep what it said before.
      const unticked = (page, to) => first(page, to, { omit: "locality" });
      assert.match(
        (await visitor.show(unticked)).body,
        /"issuer" value="urn:staff"[^]*requiredClaims[^>]*locality/,
      );
      await visitor.signIn(first);
      const { claims } = await visitor.signIn(personal, ASKED);
      assert.deepEqual([claims.sub, claims.preferred_username, claims.groups], [sub, "ada", ["staff"]]);

      await age();
      await setup.operate("edit", "ada", "--no-issuer");
      assert.deepEqual((await visitor.signIn(personal, ASKED)).claims.groups, []);
    });
  });
}

test("promise 48: another card from an issuer elsewhere is no way round a suspension", async (t) => {
  const keys = await (await authority(scratch(t))).issue();
  const setup = await configure(t, {
    more: listing("urn:staff", keys, 'supplies = { username = "webpage" }'),
  });
  const server = await setup.serve();
  const show = (webpage) =>
    new Visitor(server).show(card(setup.dir, { webpage }, { issuer: "urn:staff", key: keys.key }));
  assert.ok(givesCode(await show("ada")));
  await setup.operate("suspend", "ada");
  assert.match((await show("ada")).body, /Your account is suspended/);
  assert.ok(givesCode(await show("bo")));
});

test("an issuer in the bridge's own process", async (t) => {
  const root = await authority(scratch(t));
  const [keys, url] = [await root.issue(), `https://localhost:${await freePort()}`];
  const setup = await configure(t, {
    url,
    scheme: "https",
    more: `${listing(`${url}/issuer`, keys, SUPPLIES)}
[issuer]
key = "${keys.key}"
certificate = "${keys.chain}"
secret = "issuer.secret"
users = "users.toml"
cards.staff = { name = "Staff", tell_site = "always", claims = ["urn:x/user", "urn:x/groups", "givenname", "surname"] }
cards.guest = { name = "Guest", tell_site = "always", claims = ["givenname"] }`,
  });
  for (const [name, path] of [
    ["tls.pem", keys.cert],
    ["tls.key.pem", keys.key],
    ["root.pem", root.cert],
  ])
    writeFileSync(join(setup.dir, name), readFileSync(path));
  const ada = person(t, { roots: root.cert });
  const password = ["--password-file", ada.file("a password")];
  const hash = (await ok(site, ["card", "hash-password", ...password])).trim();
  const employ = (...groups) =>
    writeFileSync(
      join(setup.dir, "users.toml"),
      `[ada]\npassword = "${hash}"
claims = { "urn:x/user" = "ada", "urn:x/groups" = ${JSON.stringify(groups)}, givenname = "Ada", surname = "King" }`,
    );
  employ("staff", "admins");
  const server = await setup.serve();
  const issue = ["card", "issue", "--config", setup.config, "--user", "ada", "--card"];
  for (const kind of ["staff", "guest"]) await ada.ok("import", ada.file(await ok(site, [...issue, kind])));
  const guestCard = (page) => ada.token("Guest", page, "--require", PPID, ...password);
  const staffCard = (page) => ada.token("Staff", page, "--require", PPID, ...password);
  const { claims } = await new Visitor(server).signIn(staffCard, ASKED);
  const { visitor, personal, working } = await equip(server, staffCard);

  await t.test("supplies the names and groups, as the users file has them now", async () => {
    assert.deepEqual(
      [claims.preferred_username, claims.name, claims.groups],
      ["ada", "Ada King", ["admins", "staff"]],
    );
    employ("staff");
    assert.deepEqual((await new Visitor(server).signIn(personal, ASKED)).claims.groups, ["staff"]);
  });

  await t.test("promise 48: whoever leaves its users file is out at once", async () => {
    writeFileSync(join(setup.dir, "users.toml"), "");
    assert.deepEqual(await working(), []);
    employ("staff");
  });

  await t.test("a replaced card opens no new account, and its link brings it back to the old", async () => {
    const link = await setup.operate("replace-card", "ada");
    for (const lost of [staffCard, guestCard, personal])
      assert.match((await visitor.show(lost)).body, /was taken away/);
    assert.match((await visitor.show(card(setup.dir), link)).body, /only the card that you were issued/);
    assert.match((await visitor.show(staffCard, link)).body, /Your card is ready/);
    assert.equal((await visitor.signIn(staffCard)).claims.sub, claims.sub);
    await setup.operate("suspend", "ada");
    assert.match((await visitor.show(guestCard)).body, /Your account is suspended/);
    assert.equal(JSON.parse(await setup.operate("accounts", "--json")).length, 1);
  });
});
