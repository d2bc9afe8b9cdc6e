// Handing a request to the browser, and what a page can see of that.
/* global page */
import assert from "node:assert/strict";
import { until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { outcome, press } from "../support/pages.js";

const ASIDE = { type: "use_browser", always: false };

/** Runs in the page: notes each use of whatever a script can replace or listen to. */
function watchEverything() {
  const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;
  const heard = { uses: "" };
  const note = (name) => void (heard.uses += `${name} `);
  const noting = (name, original) =>
    new Proxy(original, {
      __proto__: null,
      apply: (_, self, given) => (note(name), apply(original, self, given)),
      construct: (_, given) => (note(name), construct(original, given)),
    });
  const changes = [];
  const watch = (owner, names = ownKeys(owner)) => {
    for (const name of names) {
      const { get, value, configurable } = getOwnPropertyDescriptor(owner, name);
      if (configurable && get) changes.push([owner, name, { get: noting(String(name), get) }]);
      else if (configurable && typeof value === "function" && name !== "constructor")
        changes.push([owner, name, { value: noting(String(name), value) }]);
    }
  };
  const kinds = [
    Array,
    Promise,
    Map,
    WeakMap,
    Function,
    EventTarget,
    Event,
    CustomEvent,
    AbortController,
    AbortSignal,
  ];
  for (const kind of kinds) watch(kind.prototype);
  for (const owner of [JSON, Reflect, Object, Promise, AbortSignal, getPrototypeOf([].values())])
    watch(owner);
  watch(window, ["Promise", "AbortController", "CustomEvent", "queueMicrotask", "setTimeout"]);
  changes.push([
    Promise.prototype,
    "constructor",
    {
      get: noting(
        "constructor",
        (
          (real) => () =>
            real
        )(Promise),
      ),
    },
  ]);
  // The browser looks for these in options, and a script can answer for any object that inherits.
  for (const name of [
    "hints",
    "rpId",
    "timeout",
    "transports",
    "mediation",
    "signal",
    "password",
    "toJSON",
    "return",
  ])
    changes.push([Object.prototype, name, { get: () => note(name), configurable: true }]);
  for (const type of [
    "message",
    "ask",
    "answer",
    "cardcase-answer",
    "cardcase-passkeys-page",
    "cardcase-passkeys-relay",
  ])
    addEventListener(type, () => note(type), true);
  changes.forEach(([owner, name, change]) => defineProperty(owner, name, { __proto__: null, ...change }));
  return heard;
}

/** Another provider, which answers for the challenge "theirs". With `lock` it keeps others out. */
function otherProvider(lock) {
  const previous = navigator.credentials.get.bind(navigator.credentials);
  const get = async (options) =>
    new TextDecoder().decode(options.publicKey.challenge) === "theirs" ? "theirs" : previous(options);
  Object.defineProperty(navigator.credentials, "get", { value: get, writable: !lock, configurable: !lock });
}

export async function steppingAside(t, { name, host, web, tab, open }) {
  await t.test("promise 41: whatever Cardcase does not answer, a security key can", async (t) => {
    await open();
    const key = await virtualKey(t, tab, name);
    host.answer = () => ASIDE;
    await press(tab, () => page.create({ extensions: { credProps: true, hmacCreateSecret: true } }));
    const made = await outcome(tab);
    // The browser got an extension that we do not know, and the host did not.
    assert.deepEqual([made.clientExtensionResults.hmacCreateSecret, await key.count()], [true, 1]);
    assert.deepEqual(host.messages[0].options.extensions, { credProps: true });

    const unsupported = { type: "refused", name: "NotSupportedError", message: "" };
    for (const answer of [ASIDE, { type: "busy" }, { type: "error", message: "" }, unsupported, "a crash"]) {
      host.messages.length = 0;
      host.answer = () => {};
      await press(tab, () => page.get());
      const request = await host.next();
      if (answer === "a crash") request.hangUp();
      else request.reply(answer);
      assert.equal((await outcome(tab)).id, made.id, JSON.stringify(answer));
    }
  });

  await t.test("site 14: other kinds of request, and a conditional create, are the browser's", async () => {
    await open();
    const outcomes = await tab.evaluate(async () => {
      const { credentials } = navigator;
      const password = await credentials
        .create({ password: { id: "ada", password: "secret" } })
        .catch(() => null);
      await page.how(page.create({}, { mediation: "conditional", signal: AbortSignal.timeout(300) }));
      return [
        password?.type ?? null,
        await page.how(credentials.store(password)),
        await page.how(credentials.get({ password: true, mediation: "silent" })),
        await page.how(credentials.get()),
      ];
    });
    const native = {
      chromium: ["password", "ok", "ok", "NotSupportedError"],
      firefox: [null, "TypeError", "NotSupportedError", "NotSupportedError"],
    };
    assert.deepEqual([outcomes, host.messages], [native[name], []]);
  });

  await t.test("promise 39: stepping aside runs none of the page's code", async (t) => {
    // The key has no such passkey, so the trace runs from the call to the browser's refusal.
    await virtualKey(t, tab, name);
    // The page reports by itself, since the test's own calls into it would be in the trace.
    await open(
      `<script>onload = () => {
      const heard = (${watchEverything})();
      const allowCredentials = [{ type: "public-key", get id() { heard.uses += "id "; return page.bytes("a"); } }];
      page.get({ allowCredentials }, { signal: new AbortController().signal }).then(null, (error) => {
        const after = heard.uses;
        navigator.sendBeacon("/trace", new URLSearchParams({ before, after, outcome: error.name }));
      });
      const before = heard.uses;
      heard.uses = "";
    }</script>`,
      "watching",
      ASIDE,
    );
    const { fields } = await until("the trace", () => web.posts().find(({ path }) => path === "/trace"));
    assert.deepEqual(fields.before.match(/\b(id|any)\b/g), ["id", "any"]);
    // Firefox's own `get` writes the options as JSON, in the page's world.
    const after = name === "firefox" ? fields.after.replaceAll("toJSON ", "") : fields.after;
    assert.deepEqual([after, fields.outcome, host.messages.length], ["", "NotAllowedError", 1]);
  });

  await t.test("promise 39: a page can neither find the line to the relay nor answer on it", async () => {
    await open(`<script>
      window.found = [];
      for (const side of ["page", "relay"]) {
        const holder = document.createElement("div");
        holder.attachShadow({ mode: "open" }).append(document.createElement("div"));
        found.push(!dispatchEvent(new FocusEvent("cardcase-passkeys-" + side, { relatedTarget: holder, cancelable: true })));
      }
      Object.defineProperty(Object.prototype, "then", { get() { if (window.event?.type === "answer") found.push(true); } });
    </script>`);
    await tab.evaluate(() => PublicKeyCredential.isConditionalMediationAvailable());
    await press(tab, () => page.get());
    const request = await host.next();
    await tab.evaluate(() => {
      const detail = JSON.stringify({ serial: 2, body: { type: "cancelled" } });
      for (const target of [window, document]) target.dispatchEvent(new CustomEvent("answer", { detail }));
    });
    request.reply({ type: "refused", name: "SyntaxError", message: "" });
    assert.deepEqual([await outcome(tab), await tab.evaluate("found")], ["SyntaxError", [false, false]]);
  });

  await t.test("site 13: another provider, before or after us, can be reached and so can we", async () => {
    const ask = async (challenge) => (
      await press(tab, (text) => page.get({ challenge: page.bytes(text) }), challenge),
      outcome(tab)
    );
    const mine = ({ options }) =>
      Buffer.from(options.challenge, "base64url").toString() === "mine"
        ? { type: "refused", name: "SyntaxError", message: "" }
        : ASIDE;

    await open(`<script>(${otherProvider})()</script>`);
    host.answer = mine;
    assert.deepEqual(
      [await ask("theirs"), await ask("mine"), host.messages.length],
      ["theirs", "SyntaxError", 1],
    );

    for (const lock of [false, true]) {
      const errors = [];
      const note = (error) => errors.push(error);
      tab.on("pageerror", note);
      const { identifier } = await tab.evaluateOnNewDocument(otherProvider, lock);
      await open();
      await tab.removeScriptToEvaluateOnNewDocument(identifier);
      host.answer = mine;
      assert.deepEqual([await ask("theirs"), host.messages.length, errors], ["theirs", lock ? 0 : 1, []]);
      if (!lock) assert.equal(await ask("mine"), "SyntaxError");
      tab.off("pageerror", note);
    }
  });
}
