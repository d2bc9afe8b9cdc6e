// A real browser, the extension, its host and the real window, at sites that others wrote, and at the demo.
/* global page */
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import * as simple from "@simplewebauthn/server";
import { authority } from "../../support/authority.js";
import { audit, browser, textOf, visit } from "../../support/browser.js";
import { person } from "../../support/cardcase.js";
import { atEnd, peer, scratch, start, until } from "../../support/process.js";
import { MANAGER, PICKER, screen } from "../../support/screen.js";
import { demo, site } from "../../support/site.js";
import { application } from "../../support/window.js";
import { virtualKey } from "./support/key.js";
import { BUTTON, clientData, html, outcome, press, shop, untilWrapped } from "./support/pages.js";
import { save, signIn } from "./support/picker.js";

/** A file of related origins is on port 443, so Cardcase is given a proxy that leads to this server. */
async function proxyTo(t, { origin }) {
  const proxy = http.createServer().on("connect", (_, socket) => {
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const onward = net.connect(new URL(origin).port, "127.0.0.1");
    for (const end of [socket, onward]) end.on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  atEnd(t, () => proxy.close());
  return `http://127.0.0.1:${proxy.address().port}`;
}

const create = (options) =>
  navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) });
const get = (options) =>
  navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) });

test("passkeys at real sites", async (t) => {
  const allauth = start(t, peer("passkeys", "python"), [
    join(import.meta.dirname, "support/allauth_site.py"),
    scratch(t),
  ]);
  const root = await authority(scratch(t));
  const brand = await site(t, { leaf: await root.issue({ key: "ec", hosts: ["brand.test"] }) });
  const me = person(t, { roots: root.cert, env: { HTTPS_PROXY: await proxyTo(t, brand) } });
  await me.card("Everyday");
  const [web, desktop] = await Promise.all([shop(t), screen(t)]);
  const { manager, picker } = await application(t, me, desktop);
  const world = { picker, desktop };
  const uses = async () => (await me.json("history")).length;

  /** Registers in `frame` and signs in, and has SimpleWebAuthn verify both. */
  async function roundTrip(frame, origin, rpID = new URL(origin).hostname) {
    const expected = { expectedOrigin: origin, expectedRPID: rpID, requireUserVerification: true };
    const challenge = Buffer.from("8 bytes.");
    const creation = await simple.generateRegistrationOptions({
      rpName: "Shop",
      rpID,
      userName: "ada",
      challenge,
    });
    await press(frame, create, creation);
    await save(world);
    const made = await outcome(frame);
    const { verified, registrationInfo } = await simple.verifyRegistrationResponse({
      response: made,
      expectedChallenge: creation.challenge,
      ...expected,
    });
    assert.deepEqual([verified, registrationInfo.credentialDeviceType], [true, "multiDevice"]);

    const { credential } = registrationInfo;
    const allowCredentials = [{ id: credential.id, transports: ["usb", "ble", "nfc"] }];
    const request = await simple.generateAuthenticationOptions({ rpID, allowCredentials, challenge });
    await press(frame, get, request);
    await signIn(world);
    const used = await outcome(frame);
    const result = await simple.verifyAuthenticationResponse({
      response: used,
      expectedChallenge: request.challenge,
      credential,
      ...expected,
    });
    assert.equal(result.verified, true);
    return used;
  }

  async function inEachBrowser(t, name) {
    const tab = await visit(t, await browser(t, me, desktop, { name }), "about:blank");
    await me.ok("passkey", "on");
    const origin = web.at(name);
    await untilWrapped(tab, origin);

    await t.test("sites 1, 7, 8 and 10: SimpleWebAuthn registers and signs in", async () => {
      const { response } = await roundTrip(tab, origin);
      const prefix = `{"type":"webauthn.get","challenge":"OCBieXRlcy4","origin":"${origin}","crossOrigin":false`;
      assert.equal(
        Buffer.from(response.clientDataJSON, "base64url").toString().slice(0, prefix.length),
        prefix,
      );
    });

    await t.test("promise 37: another site's RP ID opens no picker", async () => {
      const before = await uses();
      for (const rpId of ["localhost", `below.${name}.localhost`, "brand.test"]) {
        await press(tab, (rpId) => page.get({ rpId }), rpId);
        assert.equal(await outcome(tab), "SecurityError", rpId);
      }
      assert.deepEqual([await desktop.find(PICKER), await uses()], [[], before]);
    });

    await t.test(
      "site 14 and promise 41: a security key answers when the person says so, or no passkey fits",
      async (t) => {
        const key = await virtualKey(t, tab, name);
        await press(tab, () => page.create());
        await desktop.focused(PICKER);
        await picker.click("Use another device");
        const made = await outcome(tab);
        assert.deepEqual([made.authenticatorAttachment, await key.count()], ["cross-platform", 1]);
        await press(tab, get, { challenge: "AQ", allowCredentials: [{ type: "public-key", id: made.id }] });
        assert.equal((await outcome(tab)).id, made.id);
      },
    );
    return tab;
  }

  await t.test("in Firefox", (t) => inEachBrowser(t, "firefox"));

  await t.test("in Chromium", async (t) => {
    const tab = await inEachBrowser(t, "chromium");

    await t.test("a site that aborts and asks again gets the picker again", async () => {
      const again = () => (
        window.last?.abort(),
        page.get({}, { signal: (window.last = new AbortController()).signal })
      );
      await press(
        tab,
        create,
        await simple.generateRegistrationOptions({
          rpName: "Shop",
          rpID: "chromium.localhost",
          userName: "bob",
          authenticatorSelection: { residentKey: "required" },
        }),
      );
      await save(world);
      const { id } = await outcome(tab);
      await press(tab, again);
      await desktop.focused(PICKER);
      await tab.evaluate(`page.keep((${again})())`);
      await until(
        "the second picker",
        async () => (await picker.call("picker", "request").catch(() => null))?.serial,
      );
      await picker.click("bob");
      await signIn(world);
      assert.equal((await outcome(tab)).id, id);
    });

    await t.test("site 5: a related origin is listed, in a file of the right type", async () => {
      const origin = web.at("related");
      const serve = (type, origins) => {
        brand.routes["/.well-known/webauthn"] = (_, response) =>
          response.writeHead(200, { "content-type": type }).end(JSON.stringify({ origins }));
      };
      await tab.goto(origin);
      for (const file of [
        ["text/plain", [origin]],
        ["application/json", [web.at("other")]],
      ]) {
        serve(...file);
        await press(tab, () => page.create({ rp: { id: "brand.test", name: "Brand" } }));
        assert.equal(await outcome(tab), "SecurityError");
      }
      serve("application/json", [origin]);
      await roundTrip(tab, origin, "brand.test");
    });

    await t.test("site 6: a cross-origin frame with `allow`", async () => {
      const allow = "publickey-credentials-create; publickey-credentials-get";
      web.routes["/framing"] = html(`<iframe src="${web.at("inner")}" allow="${allow}"></iframe>`);
      await tab.goto(`${web.origin}/framing`);
      const frame = await (await tab.$("iframe")).contentFrame();
      const { crossOrigin, topOrigin } = clientData(await roundTrip(frame, web.at("inner")));
      assert.deepEqual([crossOrigin, topOrigin], [true, web.origin]);
    });

    await t.test("django-allauth", async () => {
      const [url] = await allauth.printed(/http:\S+/);
      const go = (selector) => Promise.all([tab.waitForNavigation(), tab.click(selector)]);
      await tab.goto(`${url}accounts/login/`);
      await tab.type("#id_login", "ada");
      await tab.type("#id_password", "a password");
      await go("form button[type=submit]");
      await tab.goto(`${url}accounts/reauthenticate/?next=/accounts/2fa/webauthn/add/`);
      await tab.type("#id_password", "a password");
      await go("form button[type=submit]");
      await tab.click("#id_passwordless");
      await Promise.all([go("#mfa_webauthn_add"), save(world)]);
      assert.match(await textOf(tab, "body"), /Security key added/);

      await tab.goto(`${url}accounts/logout/`);
      await go("form button[type=submit]");
      await tab.goto(`${url}accounts/login/`);
      await Promise.all([go("#passkey_login"), signIn(world)]);
      assert.match(await textOf(tab, "body"), /Successfully signed in as ada/);
    });

    await t.test("the demo, whose passkey still signs in after a restart, from the field", async (t) => {
      const first = await demo(t, { args: ["--plain-http"] });
      await tab.goto(first.url);
      // axe reads each element's `value`, which for this one is how old sites ask for a card.
      await tab.$eval("object", (card) => card.remove());
      await audit(tab, "demo-front");
      await Promise.all([tab.waitForNavigation(), tab.click("#passkeys")]);
      await tab.type("[name=username]", "<b>Robin");
      await tab.waitForSelector(BUTTON, { visible: true });
      await audit(tab, "demo-passkeys");
      await tab.click("#register");
      await save(world);
      assert.equal(await textOf(tab, "#greeting"), "Welcome, <b>Robin");
      await audit(tab, "demo-passkey-welcome");

      await first.stop();
      assert.equal((await demo(t, { dir: first.dir, args: ["--plain-http"] })).url, first.url);
      await tab.goto(`${first.url}passkeys`);
      await tab.click("[name=username]");
      await (await tab.waitForSelector(BUTTON, { visible: true })).click();
      await desktop.focused(PICKER);
      await picker.click("<b>Robin");
      const posted = tab.waitForRequest((request) => request.isNavigationRequest());
      await signIn(world);
      assert.equal(await textOf(tab, "#greeting"), "Welcome back, <b>Robin");

      const body = new URLSearchParams((await posted).postData());
      const replayed = await fetch(`http://127.0.0.1:${first.port}/passkeys`, { method: "POST", body });
      assert.deepEqual([replayed.status, /That request is over/.test(await replayed.text())], [403, true]);
    });

    await t.test("site 15: a locked vault can step aside, and unlocking finishes the request", async (t) => {
      await tab.goto(web.at("locked"));
      await press(tab, () => page.create());
      await save(world);
      const { id } = await outcome(tab);
      await desktop.focus(MANAGER);
      await manager.click("Lock");
      await manager.sees("Cardcase is locked");
      await desktop.focus("^Shop");

      await virtualKey(t, tab, "chromium");
      await press(tab, () => page.create());
      await desktop.focused(PICKER);
      await picker.sees("Cardcase is locked");
      await picker.click("Use another device");
      assert.equal((await outcome(tab)).authenticatorAttachment, "cross-platform");

      await press(tab, () => page.get());
      await desktop.focused(PICKER);
      await picker.click("Unlock");
      await signIn(world);
      assert.equal((await outcome(tab)).id, id);
    });

    await t.test("promise 41: `cardcase passkey off` unwraps pages", async () => {
      await me.ok("passkey", "off");
      await untilWrapped(tab, web.origin, false);
    });
  });
});
