// A request's way to the host and back.
/* global page */
import assert from "node:assert/strict";
import { visit } from "../../../support/browser.js";
import { until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { HELPERS, outcome, press } from "../support/pages.js";

export async function requests(t, { name, host, web, running, tab, open }) {
  await t.test("site 4: a request in the first inline script, under a strict policy", async () => {
    await open();
    web.routes["/strict"] = (_, response) => {
      const policy = "default-src 'none'; script-src 'nonce-a'; require-trusted-types-for 'script'";
      response.writeHead(200, { "content-type": "text/html", "content-security-policy": policy });
      response.end(
        `<script nonce="a">${HELPERS} window.origin = "https://bank.example"; page.keep(page.get())</script>`,
      );
    };
    await tab.goto(`${web.origin}/strict`);
    const request = await host.next();
    assert.deepEqual(request.sent, {
      version: 2,
      type: "passkey",
      method: "get",
      origin: web.origin,
      top_origin: null,
      conditional: false,
      private: false,
      options: { challenge: Buffer.from("another challenge, as long").toString("base64url") },
    });
    request.reply({ type: "refused", name: "SecurityError", message: "No." });
    assert.equal(await outcome(tab), "SecurityError");
  });

  await t.test("a page that asks for nothing, or only what it can ask for, starts no host", async () => {
    const links = host.links.length;
    await open(`<iframe src="/empty"></iframe>`.repeat(3));
    const [capabilities, ...available] = await tab.evaluate(() =>
      Promise.all([
        PublicKeyCredential.getClientCapabilities().then(Object.entries),
        PublicKeyCredential.isConditionalMediationAvailable(),
        PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable(),
      ]),
    );
    const names = capabilities.map(([name]) => name);
    assert.deepEqual([names, available], [names.toSorted(), [true, true]]);
    for (const wanted of [
      "conditionalGet",
      "extension:prf",
      "passkeyPlatformAuthenticator",
      "signalUnknownCredential",
    ])
      assert.equal(Object.fromEntries(capabilities)[wanted], true, wanted);
    assert.deepEqual([host.messages, host.links.length], [[], links]);
  });

  await t.test("an abort, or leaving the page, withdraws the request", async () => {
    for (const leave of [() => tab.evaluate(() => window.stop_.abort()), () => tab.goto(web.origin)]) {
      await open();
      await press(tab, () => page.get({}, { signal: (window.stop_ = new AbortController()).signal }));
      const request = await host.next();
      assert.equal(request.isGone(), false);
      await leave();
      await until("the host to end", request.isGone);
    }
  });

  await t.test(
    "a second click brings the picker forward, and a script's second request does not",
    async () => {
      await open();
      const asks = [
        () => (page.get(), page.get()),
        () => (navigator.cardcase.request(), navigator.cardcase.request()),
      ];
      for (const ask of asks) {
        await press(tab, ask);
        await host.next();
        assert.match(await outcome(tab), /^(Operation|NotAllowed)Error$/);
        assert.deepEqual(host.messages, []);
        await press(tab, ask);
        assert.deepEqual((await host.next()).sent, { version: 2, type: "raise" });
      }
    },
  );

  await t.test("options of up to 4 MiB go to the host, and larger ones to the browser", async (t) => {
    await open();
    host.answer = () => ({ type: "refused", name: "SyntaxError", message: "" });
    await virtualKey(t, tab, name);
    const ask = (length) => page.how(page.get({ challenge: new Uint8Array(length), rpId: "com" }));
    assert.equal(await tab.evaluate(ask, (3 << 20) - 1024), "SyntaxError");
    assert.notEqual(await tab.evaluate(ask, 3 << 20), "SyntaxError");
    assert.equal(host.messages.length, 1);
  });

  await t.test("signals reach the host in order, even from a page that has gone", async () => {
    const origin = await open();
    const rpId = new URL(origin).hostname;
    const signals = {
      signalUnknownCredential: { credentialId: "AQ", rpId },
      signalAllAcceptedCredentials: { allAcceptedCredentialIds: ["Ag"], rpId, userId: "Aw" },
      signalCurrentUserDetails: { displayName: "Ada", name: "ada", rpId, userId: "Aw" },
    };
    await tab.evaluate(async (signals) => {
      for (const [method, options] of Object.entries(signals)) PublicKeyCredential[method](options);
      await PublicKeyCredential.getClientCapabilities();
    }, signals);
    await tab.goto(web.origin);
    for (const [method, options] of Object.entries(signals)) {
      const heard = await host.next();
      assert.deepEqual(
        [heard.method, heard.origin, heard.options, heard.isGone()],
        [method, origin, options, false],
      );
      heard.reply({ type: "done" });
    }
  });

  await t.test("a signal gives nothing, or the error", async () => {
    await open();
    host.answer = ({ options }) =>
      options.rpId === "com" ? { type: "refused", name: "SecurityError", message: "" } : { type: "done" };
    const outcomes = await tab.evaluate(() =>
      Promise.all(
        [{ rpId: location.hostname }, { rpId: "com" }, {}].map((more) =>
          PublicKeyCredential.signalUnknownCredential({ credentialId: "AQ", ...more }).then(
            String,
            (error) => error.name,
          ),
        ),
      ),
    );
    assert.deepEqual(outcomes, ["undefined", "SecurityError", "TypeError"]);
    await until("both signals", () => host.messages.length === 2);
  });

  await t.test("a tab in the background cannot take the picker", async (t) => {
    await open();
    await (await visit(t, running, web.origin)).bringToFront();
    await until("the tab to be hidden", () => tab.evaluate(() => document.hidden));
    await tab.evaluate(() => page.how(page.get({}, { signal: AbortSignal.timeout(700) })));
    assert.deepEqual(host.messages, []);
  });

  await t.test("after Cancel, only a gesture opens the picker again", async (t) => {
    const own = await visit(t, running, await open());
    await virtualKey(t, own, name);
    host.answer = () => ({ type: "cancelled" });
    await press(own, () =>
      page.how(page.create()).then(async (first) => [first, await page.how(page.create())]),
    );
    assert.deepEqual([await outcome(own), host.messages.length], [["NotAllowedError", "ok"], 1]);
    await press(own, () => page.create());
    assert.deepEqual([await outcome(own), host.messages.length], ["NotAllowedError", 2]);
  });
  await tab.bringToFront();
}
