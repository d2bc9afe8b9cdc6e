// Passkeys, and the pages as a phone shows them.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { textOf } from "../support/browser.js";
import { site } from "../support/site.js";
import { SECRET, Visitor, configure, linkIn, payload, returned } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { passkey } from "./support/passkey.js";
import { faults, phone, press } from "./support/phone.js";

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="teal"/></svg>`;

test("passkeys", async (t) => {
  const app = await site(t, { routes: { "/back": "<title>Back</title><p id=back>" } });
  const setup = await configure(t, {
    settings: { admit: "invited" },
    more: `[operator]
name = "Acme <Works>"
logo = "logo.svg"
contact = "help@acme.example"
get_cardcase = "https://acme.example/cardcase"
[bridge.clients.notes]
name = "Notes"
secret = "${SECRET}"
redirect_uris = "${app.origin}/back"
post_logout_redirect_uris = "${app.origin}/back"`,
  });
  writeFileSync(join(setup.dir, "logo.svg"), LOGO);
  const server = await setup.serve();
  const client = { client_id: "notes", redirect_uri: `${app.origin}/back` };
  const request = (more) =>
    `${server.url}/authorize?${new URLSearchParams({ ...client, response_type: "code", scope: "openid profile", ...more })}`;
  async function claimsOf(code) {
    const form = { ...client, grant_type: "authorization_code", code, client_secret: SECRET };
    return payload((await server.send("/token", { form })).json.id_token);
  }
  const { tab, session, replaceAuthenticator, authenticator } = await phone(t);
  const isSound = async () => assert.deepEqual(await faults(tab), [], await tab.title());
  async function signIn() {
    await tab.goto(request({ prompt: "login" }));
    await press(tab, "#with-passkey");
    return claimsOf(new URL(tab.url()).searchParams.get("code"));
  }

  await t.test("an invitation takes one, and it signs in under the invited names", async () => {
    const details = ["--username", "ada", "--name", "Ada Lovelace", "--email", "ada@acme.example"];
    await tab.goto(await server.operate("invite", ...details, "--group", "staff"));
    assert.deepEqual(
      [await textOf(tab, "header"), await textOf(tab, "#contact"), await textOf(tab, "#with-passkey")],
      ["Acme <Works>", "Help: help@acme.example", "Make a passkey"],
    );
    assert.ok(await tab.$eval("header img", (logo) => logo.naturalWidth > 0));
    await isSound();
    await press(tab, "#with-passkey");
    assert.equal(await textOf(tab, "h1"), "Your passkey is ready");
    await isSound();
    await tab.goto(server.url);
    assert.match(await textOf(tab, "#status"), /not signed in/);

    const { preferred_username, name } = await signIn();
    assert.deepEqual([preferred_username, name], ["ada", "Ada Lovelace"]);
    await tab.goto(server.url);
    assert.match(await textOf(tab, "#status"), /signed in to:Notes, as ada/);
    await isSound();
    await press(tab, "footer a");
    assert.equal(await tab.$eval("ol a", (link) => link.href), "https://acme.example/cardcase");
    await isSound();
  });

  await t.test("form_post needs no click, and signing out without an ID token needs one", async () => {
    await tab.goto(request({ response_mode: "form_post", state: '"><b>' }));
    await tab.waitForFunction(() => document.title === "Back");
    const { code, ...rest } = app.posts()[0].fields;
    assert.deepEqual(rest, { state: '"><b>', iss: server.url });
    assert.equal((await claimsOf(code)).preferred_username, "ada");

    await tab.goto(
      `${server.url}/end-session?client_id=notes&state=s&post_logout_redirect_uri=${app.origin}/back`,
    );
    await isSound();
    await press(tab, "#sign-out");
    assert.equal(tab.url(), `${app.origin}/back?state=s`);
    await tab.goto(request());
    assert.equal(await textOf(tab, "h1"), "Sign in to Notes");
    await isSound();
  });

  await t.test("/account lists, adds and removes cards and passkeys", async () => {
    const listed = () => tab.$$eval("#credentials b", (all) => all.map((it) => it.textContent).sort());
    async function openAccount() {
      await tab.goto(`${server.url}/account`);
      await press(tab, "#with-passkey");
    }
    const [{ sub }, laptop, ada] = [await signIn(), new Visitor(server), card(server.dir)];
    await openAccount();
    await laptop.show(ada, await textOf(tab, "#link"));
    await openAccount();
    await press(tab, "#add");
    await tab.click("#with-passkey");
    assert.match(await textOf(tab, "#notice"), /has a passkey for your account already/);
    await isSound();
    const [lost] = (await session.send("WebAuthn.getCredentials", authenticator())).credentials;
    await replaceAuthenticator({ defaultBackupEligibility: true, defaultBackupState: true });
    await press(tab, "#with-passkey");
    assert.equal((await signIn()).sub, sub);

    await openAccount();
    assert.deepEqual(await listed(), ["Passkey", "Personal card", "Synced passkey"]);
    await isSound();
    const { access_token } = await laptop.signIn(ada);
    await press(tab, "button[value^=passkey]");
    await press(tab, "button[name=remove]");
    assert.deepEqual([await listed(), await tab.$("button[name=remove]")], [["Synced passkey"], null]);
    assert.equal((await laptop.userinfo(access_token)).status, 401);
    assert.match((await laptop.show(ada)).body, /has no account here/);

    await replaceAuthenticator();
    await session.send("WebAuthn.addCredential", { ...authenticator(), credential: lost });
    await openAccount();
    assert.match(await textOf(tab, "#notice"), /That passkey has no account here/);
  });

  await t.test("a response counts only with the person verified, here, and on its own page", async () => {
    const [visitor, key] = [new Visitor(server), passkey()];
    const invitation = await server.operate("invite");
    assert.match((await key(visitor, invitation, { verified: false })).body, /was not accepted/);
    assert.match((await key(visitor, invitation)).body, /Your passkey is ready/);
    const postTo = await visitor.page();
    for (const wrong of [{ verified: false }, { origin: "http://localhost" }, { postTo }])
      assert.match((await key(visitor, undefined, wrong)).body, /was not accepted/);
    assert.ok(returned(await key(visitor)).code);
    assert.match((await key(visitor, await server.operate("invite"))).body, /an account here already/);
  });

  await t.test("nobody removes the way in that they are using, or another person's", async () => {
    const [visitor, own, other] = [new Visitor(server), card(server.dir), card(server.dir)];
    for (const each of [own, other]) await visitor.show(each, await server.operate("invite"));
    const spare = card(server.dir);
    await visitor.show(spare, linkIn(await visitor.show(own, "/account")));
    const field = async (name, shown) =>
      new RegExp(`name="${name}" value="(.*?)"`).exec((await visitor.show(shown, "/account")).body)[1];
    const remove = await field("remove", spare);
    for (const permit of [await field("permit", own), await field("permit", other), "none"])
      assert.equal((await visitor.send("/account", { form: { permit, remove } })).status, 403);
    await visitor.signIn(own);
  });
});
