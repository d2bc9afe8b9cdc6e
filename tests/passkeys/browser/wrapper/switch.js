// Installing the extension, its link to Cardcase, and the switch for passkeys.
/* global page */
import assert from "node:assert/strict";
import { until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { isServed, isWrapped, outcome, press, untilWrapped } from "../support/pages.js";

export async function switchingOn(t, { name, host, extension, tab, web, open }) {
  await t.test("a tab that was open before the extension can ask for a card, once", async () => {
    await open();
    await extension.install();
    await until("the script", () => tab.evaluate(() => "cardcase" in navigator));
    host.answer = () => ({ type: "token", token: "<token/>" });
    await press(tab, () => navigator.cardcase.request());
    assert.equal(await outcome(tab), "<token/>");
    assert.equal(host.messages.length, 1);
  });

  await t.test("promise 41: nothing is wrapped until passkeys are switched on", async () => {
    const link = await until("the link", () => host.links[0]);
    assert.deepEqual(link.sent, {
      version: 2,
      type: "watch",
      browser: name === "firefox" ? "Firefox" : "Chromium",
    });
    await open();
    assert.equal(await isWrapped(tab), false);
  });

  await t.test("switching them on reaches a tab that is open, and later ones", async () => {
    host.announce({ type: "state", passkeys: true });
    await until("the wrapper", () => isWrapped(tab));
    host.answer = () => ({ type: "refused", name: "InvalidStateError", message: "" });
    await press(tab, () => page.create());
    assert.equal(await outcome(tab), "InvalidStateError");
    await untilWrapped(tab, web.origin);
  });

  await t.test("a link that breaks is made again, and passkeys stay on meanwhile", async () => {
    const links = host.links.length;
    host.links.at(-1).hangUp();
    await open();
    assert.equal(await isWrapped(tab), true);
    await until("a new link", () => host.links.length > links);
  });
}

export async function switchingOff(t, { name, host, extension, tab, web, open }) {
  await t.test("promise 41: switching off frees a tab that is open, and later ones", async (t) => {
    await open();
    host.announce({ type: "state", passkeys: false });
    await until("the switch", async () => !(await isServed(tab)));
    await virtualKey(t, tab, name);
    await press(tab, () => page.create());
    assert.equal((await outcome(tab)).authenticatorAttachment, "cross-platform");
    assert.deepEqual(host.messages, []);
    await untilWrapped(tab, web.origin, false);
  });

  await t.test("off and on again wraps an open tab only once", async (t) => {
    host.announce({ type: "state", passkeys: true });
    await untilWrapped(tab, web.origin);
    for (const passkeys of [false, true]) {
      host.announce({ type: "state", passkeys });
      await until("the switch", async () => (await isServed(tab)) === passkeys);
    }
    await virtualKey(t, tab, name);
    host.answer = () => ({ type: "use_browser", always: false });
    await press(tab, () => page.create());
    await outcome(tab);
    assert.equal(host.messages.length, 1);
  });

  await t.test(
    "an open tab outlives the extension's removal, and takes up with the next version",
    async (t) => {
      await virtualKey(t, tab, name);
      await open("", "shop", { type: "use_browser", always: false });
      await extension.remove();
      await press(tab, () => page.create());
      assert.deepEqual([(await outcome(tab)).type, host.messages], ["public-key", []]);

      await extension.install();
      await until("the new scripts", () => isServed(tab));
      await press(tab, () => page.create());
      assert.deepEqual([(await outcome(tab)).type, host.messages.length], ["public-key", 1]);
      host.answer = () => ({ type: "token", token: "<token/>" });
      await press(tab, () => navigator.cardcase.request());
      assert.deepEqual([await outcome(tab), host.messages.length], ["<token/>", 2]);
    },
  );

  await t.test("a host from before passkeys switches them off", async () => {
    host.announce({ type: "error", message: "unknown variant `watch`" });
    await untilWrapped(tab, web.origin, false);
  });
}
