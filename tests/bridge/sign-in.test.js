// The page that asks for a card, and what becomes of the token and its claims.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { scratch } from "../support/process.js";
import { SHOP, Visitor, bridge, returned } from "./support/bridge.js";
import { CLAIMS, card } from "./support/cards.js";

const STAFF = "https://staff.example/sts";
const parameter = (body, name) =>
  new RegExp(`name="${name}" value="(.*?)"`).exec(body)?.[1].replaceAll(`${CLAIMS}/`, "");
const asked = async (visitor, changes) => {
  const { body } = await visitor.send(await visitor.page({ prompt: "login", ...changes }));
  return ["issuer", "requiredClaims", "optionalClaims"].map((name) => parameter(body, name));
};

/** Flips a bit of the encrypted content, counting from its end if `at` is negative. */
const flip = (token, at) =>
  token.replace(/[^>]+(?=<\/CipherValue><\/CipherData><\/EncryptedData>)/, (value) => {
    const bytes = Buffer.from(value, "base64");
    bytes[at < 0 ? bytes.length + at : at] ^= 0x40;
    return bytes.toString("base64");
  });

test("the sign-in page", async (t) => {
  const server = await bridge(t, { scheme: "https", more: SHOP });
  const ada = card(server.dir, { givenname: "Ada", emailaddress: "ada@example.org" });

  await t.test("names the application, and asks for what the scopes need", async () => {
    const visitor = new Visitor(server);
    const { headers } = await visitor.authorize({ client_id: "shop" });
    assert.match(headers["set-cookie"][0], /^__Host-.*; Path=\/; HttpOnly; SameSite=Lax; Secure/);
    const page = await visitor.send(headers.location);
    assert.match(page.body, /<h1>Sign in to Tom &amp; Jerry&#39;s &lt;b&gt;Shop&lt;\/b&gt;<\/h1>/);
    assert.match(page.body, /<object type="application\/x-informationCard" name="xmlToken">/);
    assert.match(page.body, /needs the Cardcase extension[^]*Connect browsers/);
    assert.match(page.headers["content-security-policy"], /frame-ancestors 'none'/);
    const [issuer, ...claims] = await asked(visitor, { scope: "openid email phone unknown" });
    assert.match(issuer, /issuer\/self$/);
    assert.deepEqual(claims, ["privatepersonalidentifier", "mobilephone homephone"]);
  });

  await t.test("stays open when no card is sent, and closes on Cancel", async () => {
    const visitor = new Visitor(server);
    const page = await visitor.page();
    assert.match((await visitor.post(page, "")).body, /No card was sent[^]*<object/);
    assert.equal(returned(await visitor.send(page, { form: { cancel: "yes" } })).error, "access_denied");
    assert.equal((await visitor.send(page)).status, 403);
  });

  await t.test("works once, and only in its own browser", async () => {
    const [owner, other] = [new Visitor(server), new Visitor(server)];
    const [page, otherPage] = [await owner.page(), await other.page()];
    const token = await ada(page, server.certificate);
    const [[name], [, value]] = [...owner.cookies, ...other.cookies];
    other.cookies.set(name, value);
    for (const stranger of [new Visitor(server), other]) {
      const { status, body } = await stranger.post(page, token);
      assert.equal(status, 403);
      assert.match(body, /id="error">access_denied</);
    }
    assert.equal(returned(await other.post(otherPage, token)).error, "access_denied");

    const before = new Map(owner.cookies);
    assert.ok(returned(await owner.post(page, token)).code);
    owner.cookies = before;
    assert.equal((await owner.post(page, await ada(page, server.certificate))).status, 403);
  });

  await t.test("takes a token that names two pages at only one of them", async () => {
    const visitor = new Visitor(server);
    const pages = [await visitor.page(), await visitor.page()];
    const token = await ada(pages, server.certificate);
    assert.ok(returned(await visitor.post(pages[0], token)).code);
    assert.equal(returned(await visitor.post(pages[1], token)).error, "access_denied");
  });

  await t.test("gives one answer for every bad token, and logs the cause", async () => {
    const stranger = await (await authority(server.dir)).issue();
    const made = (page, changes) => ada(page, server.certificate, changes);
    const cases = [
      ["token_malformed", () => "<not a token"],
      ["token_decryption", (page) => ada(page, stranger.cert)],
      ["token_decryption", async (page) => flip(await made(page), 0)],
      ["token_decryption", async (page) => flip(await made(page), -17)],
      ["token_signature", (page) => made(page, { alter: (text) => text.replace(">Ada<", ">Eve<") })],
      ["token_issuer", (page) => made(page, { issuer: STAFF })],
      ["token_time", (page) => made(page, { issued: Date.now() - 3600_000 })],
      ["token_audience", () => made(`${server.url}/`)],
      ["token_audience", (page) => made(`${page}?`)],
      ["token_audience", () => made(undefined)],
      ["token_malformed", (page) => made(page, { claims: { givenname: "No identifier" } })],
    ];
    const [answers, logged] = [new Set(), server.output.stderr.length];
    for (const [, token] of cases) {
      const visitor = new Visitor(server);
      const page = await visitor.page();
      const answer = await visitor.post(page, await token(page));
      assert.equal(returned(answer).error, "access_denied");
      delete answer.headers.date;
      answers.add(JSON.stringify(answer).replace(/page-[\w-]+/, "page"));
    }
    assert.equal(answers.size, 1);
    await server.send("/");
    await server.printed(/"route":"\/"/);
    const causes = server.output.stderr.slice(logged).match(/token_\w+/g);
    assert.deepEqual(
      causes,
      Array.from(cases, ([cause]) => cause),
    );
  });

  await t.test("passes on what the scopes cover, less a self-asserted email", async () => {
    const values = {
      ...{ givenname: "Zoë", surname: "Ng", dateofbirth: "1990-02-03", gender: "2", webpage: "javascript:1" },
      ...{
        emailaddress: "z@example.org",
        streetaddress: "1 Elm\r\nFlat 2",
        country: "DE",
        homephone: "+49 1",
      },
    };
    const visitor = new Visitor(server);
    const told = async (scope) => {
      const { access_token, claims } = await visitor.signIn(card(server.dir, values), { scope });
      const { sub, ...rest } = (await visitor.userinfo(access_token)).json;
      assert.deepEqual({ ...claims, ...rest, sub }, claims);
      assert.equal(claims.email, undefined);
      return rest;
    };
    assert.deepEqual(await told("openid"), {});
    assert.deepEqual(await told("openid profile email address phone"), {
      ...{ name: "Zoë Ng", given_name: "Zoë", family_name: "Ng", birthdate: "1990-02-03", gender: "female" },
      address: { street_address: "1 Elm Flat 2", country: "DE" },
      phone_number: "+49 1",
      phone_number_verified: false,
    });
  });

  await t.test("keeps claims and secrets out of pages, headers, logs and the database's files", async () => {
    const odd = 'Planted<script>"\r\nX-Planted: yes';
    const [visitor, planted] = [new Visitor(server), card(server.dir, { givenname: odd })];
    const page = await visitor.page({ state: "PlantedState" });
    const secrets = [page.slice(-43), ...visitor.cookies.values()];
    const answer = await visitor.post(page, await planted(page, server.certificate));
    const { json } = await visitor.exchange(returned(answer).code);
    const { given_name } = (await visitor.userinfo(json.access_token)).json;
    assert.equal(given_name, 'Planted<script>" X-Planted: yes');
    const account = await visitor.show(planted, "/account");
    assert.doesNotMatch(JSON.stringify([answer, account]), /Planted(?!State)/);
    await visitor.show((page, to) => planted(page, to, { issuer: "Planted" }));
    secrets.push("Planted", returned(answer).code, json.access_token, ...visitor.cookies.values());

    const files = readdirSync(server.dir).filter((name) => name.startsWith("bridge.sqlite"));
    const stored = files.map((name) => readFileSync(join(server.dir, name), "latin1")).join("");
    await server.stop();
    assert.match(stored, /wiki/);
    for (const secret of secrets) assert.ok(!(server.output.stderr + stored).includes(secret), secret);
    for (const line of server.output.stderr.trim().split("\n")) assert.ok(JSON.parse(line).timestamp);
  });
});

test("issuers and email addresses", async (t) => {
  const dir = scratch(t);
  const root = await authority(dir);
  const [staff, guests] = [await root.issue(), await root.issue()];
  const section = (uri, { cert }) => `\n[[bridge.issuers]]\nuri = "${uri}"\ncertificates = ["${cert}"]\n`;
  const more = `${section(STAFF, staff)}verifies_email = true\n`;
  const values = { emailaddress: "ada@example.org" };
  const cards = {
    personal: card(dir, values),
    staff: card(dir, values, { issuer: STAFF, key: staff.key }),
    guest: card(dir, values, { issuer: "urn:guests", key: guests.key }),
    forged: card(dir, values, { issuer: STAFF, key: guests.key }),
  };
  const email = async (visitor, kind) => {
    const { claims } = await visitor.signIn(cards[kind]);
    return [claims.email, claims.email_verified];
  };

  await t.test("only an issuer that verifies addresses gets them marked so", async (t) => {
    const visitor = new Visitor(await bridge(t, { more: more + section("urn:guests", guests) }));
    const expected = [undefined, "privatepersonalidentifier", "emailaddress"];
    assert.deepEqual(await asked(visitor, { scope: "openid email" }), expected);
    assert.deepEqual(await email(visitor, "staff"), [values.emailaddress, true]);
    assert.deepEqual(await email(visitor, "guest"), [values.emailaddress, false]);
    assert.deepEqual(await email(visitor, "personal"), [undefined, undefined]);
  });

  await t.test("a self-asserted address that the operator allows is still unverified", async (t) => {
    const visitor = new Visitor(await bridge(t, { more, settings: { allow_self_asserted_email: true } }));
    assert.deepEqual(await email(visitor, "personal"), [values.emailaddress, false]);
  });

  await t.test("admit = issuers lets no other card in", async (t) => {
    const visitor = new Visitor(await bridge(t, { more, settings: { admit: "issuers" } }));
    const expected = [STAFF, "privatepersonalidentifier emailaddress", undefined];
    assert.deepEqual(await asked(visitor, { scope: "openid email" }), expected);
    for (const kind of ["personal", "guest", "forged"])
      assert.equal(returned(await visitor.show(cards[kind])).error, "access_denied");
    assert.deepEqual(await email(visitor, "staff"), [values.emailaddress, true]);
  });
});
