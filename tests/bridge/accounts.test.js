// Invitations, second cards and lost cards, and a database from each released schema, on both databases.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { ok, run, scratch } from "../support/process.js";
import { Visitor, bridge, configure, linkIn, payload, returned, site } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { passkey } from "./support/passkey.js";
import { postgres } from "./support/postgres.js";

const sample = (name) => join(import.meta.dirname, "samples", name);

const databases = {
  SQLite(t) {
    const url = join(scratch(t), "bridge.sqlite");
    return { url, query: (input) => ok("sqlite3", ["-bail", url], { input }) };
  },
  PostgreSQL: postgres,
};

for (const [name, open] of Object.entries(databases)) {
  test(`an account's life, on ${name}`, async (t) => {
    const server = await bridge(t, { settings: { admit: "invited", database: (await open(t)).url } });
    const visitor = new Visitor(server);
    const [first, second, third, fourth] = Array.from({ length: 4 }, () => card(server.dir));
    const sub = async (card) => (await visitor.signIn(card)).claims.sub;
    const isOut = async (card) => assert.match((await visitor.show(card)).body, /has no account here/);

    await isOut(first);
    const invitation = await server.operate("invite", "--note", "Ada\nL.");
    const late = await visitor.page(invitation);
    assert.match((await visitor.show(first, invitation)).body, /Your card is ready/);
    assert.equal((await visitor.post(late, await second(late, server.certificate))).status, 403);
    assert.equal((await visitor.send(invitation)).status, 403);
    const own = await sub(first);
    await isOut(second);

    assert.equal((await visitor.show(second, "/account")).status, 403);
    const link = linkIn(await visitor.show(first, "/account"));
    assert.match((await visitor.show(first, link)).body, /has an account here already/);
    await new Visitor(server).show(second, link);
    assert.equal((await visitor.send(link)).status, 403);
    assert.deepEqual([await sub(second), await sub(first)], [own, own]);
    const [account, , , ...rest] = (await server.operate("accounts")).split("\t");
    assert.deepEqual(rest, ["2", "Ada\\nL."]);

    // Whoever found the card has a session, an access token, a code and a link.
    const { access_token } = await visitor.signIn(first);
    const { code } = returned(await visitor.authorize());
    const spare = linkIn(await visitor.show(first, "/account"));
    const replacement = await server.operate("replace-card", own);
    assert.equal(returned(await visitor.authorize({ prompt: "none" })).error, "login_required");
    assert.equal((await visitor.userinfo(access_token)).status, 401);
    assert.equal((await visitor.exchange(code)).status, 400);
    assert.equal((await visitor.send(spare)).status, 403);
    await isOut(first);
    await visitor.show(third, replacement);
    assert.equal(await sub(third), own);

    await visitor.show(fourth, await server.operate("invite"));
    await server.operate("remove-account", account);
    assert.equal(returned(await visitor.authorize({ prompt: "none" })).error, "login_required");
    await isOut(third);
    assert.notEqual(await sub(fourth), own);
    const unknown = await run(site, ["bridge", "replace-card", own, "--config", server.config]);
    assert.deepEqual([unknown.status, unknown.stdout], [1, ""]);
    assert.match(unknown.stderr, /no account has the ID or sub/);
  });

  test(`a database of schema 1 keeps its people and its keys, on ${name}`, async (t) => {
    const database = await open(t);
    await database.query(readFileSync(sample("schema-1.sql")));
    const issuer = await (await authority(scratch(t))).issue();
    const setup = await configure(t, {
      settings: { admit: "invited", database: database.url, database_key: sample("schema-1.key") },
      more: `[[bridge.issuers]]\nuri = "urn:sample"\ncertificates = ["${issuer.cert}"]`,
    });
    const expected = JSON.parse(readFileSync(sample("schema-1.json")));
    const visitor = new Visitor(await setup.serve());
    const managed = (id) =>
      card(setup.dir, { privatepersonalidentifier: id }, { issuer: "urn:sample", key: issuer.key });
    assert.equal((await visitor.signIn(managed("Zmlyc3Q="))).claims.sub, expected.sub);
    assert.deepEqual((await visitor.send("/jwks")).json.keys[0], expected.key);
    await visitor.show(managed("c2Vjb25k"), expected.link);
    assert.equal((await visitor.signIn(managed("c2Vjb25k"))).claims.sub, expected.sub);

    await database.query("INSERT INTO migrations VALUES (1000);");
    const newer = await run(site, ["bridge", "accounts", "--config", setup.config]);
    assert.match(newer.stderr, /schema has version 1000/);
  });

  test(`a database of schema 2 keeps its names, passkeys and tokens, on ${name}`, async (t) => {
    const database = await open(t);
    await database.query(readFileSync(sample("schema-2.sql")));
    const server = await bridge(t, {
      settings: { admit: "invited", database: database.url, database_key: sample("schema-1.key") },
      more: `[[bridge.issuers]]\nuri = "urn:sample"\ncertificates = "token.pem"`,
    });
    const expected = JSON.parse(readFileSync(sample("schema-2.json")));
    const visitor = new Visitor(server);
    const claims = payload((await visitor.refresh(expected.refreshToken)).json.id_token);
    assert.deepEqual(
      ["sub", "preferred_username", "name", "given_name", "email", "groups"].map((name) => claims[name]),
      [expected.sub, "ada", "Ada King", "Augusta", "ada@example.org", ["issued", "staff"]],
    );
    const key = passkey({
      seed: Buffer.alloc(32, 1),
      userHandle: Buffer.from(expected.userHandle, "base64url"),
    });
    assert.equal(
      payload((await visitor.exchange(returned(await key(visitor)).code)).json.id_token).sub,
      expected.sub,
    );
    assert.match((await visitor.send(await visitor.page(expected.link))).body, /invited as bob/);
  });
}

test("the first release's configuration gives what it gave", async (t) => {
  const setup = await configure(t, { url: "https://id.example" });
  writeFileSync(setup.config, readFileSync(sample("site-1.toml"), "utf8").replace("8080", setup.port));
  const visitor = new Visitor(await setup.serve());
  const tokens = await visitor.signIn(card(setup.dir, { givenname: "Ada", emailaddress: "ada@example.org" }));
  const { sub } = tokens.claims;
  assert.deepEqual((await visitor.userinfo(tokens.access_token)).json, {
    sub,
    name: "Ada",
    given_name: "Ada",
  });
  assert.deepEqual([tokens.scope, tokens.refresh_token], ["openid profile email", undefined]);
});
