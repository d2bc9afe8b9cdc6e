// A conditional request, and its button at the field.
/* global page */
import assert from "node:assert/strict";
import { audit } from "../../../support/browser.js";
import { until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { BUTTON, isPending, outcome, press } from "../support/pages.js";

const FIELDS = `<style>:root { color-scheme: light dark } input { font: inherit; padding: 8px; width: 16em }</style>
  <label>Name <input id="name" autocomplete="username WebAuthn"></label>
  <label>Password <input id="password" type="password"></label>`;

export async function conditional(t, { name, host, desktop, tab, open }) {
  const wait = () =>
    tab.evaluate(() =>
      page.keep(
        page.get({}, { mediation: "conditional", signal: (window.stop_ = new AbortController()).signal }),
      ),
    );
  const button = () => tab.waitForSelector(BUTTON, { visible: true });
  const noButton = () => until("the button to go", async () => !(await tab.$("cardcase-passkey")));

  await t.test("promise 39: the button follows the focus, and asks nothing until it is pressed", async () => {
    await open(FIELDS);
    await wait();
    await tab.click("#name");
    const [inner, outer] = [await (await button()).boundingBox(), await (await tab.$("#name")).boundingBox()];
    assert.ok(inner.x > outer.x + outer.width / 2 && inner.x + inner.width < outer.x + outer.width);
    assert.ok(inner.y > outer.y && inner.y + inner.height < outer.y + outer.height);
    await audit(tab, `field-${name}`);
    await (await button()).evaluate((button) => button.click());
    await tab.keyboard.press("Tab");
    await noButton();
    assert.deepEqual([await tab.evaluate(() => document.activeElement.id), host.messages], ["password", []]);

    await tab.focus("#name");
    await button();
    await tab.evaluate(() => window.stop_.abort());
    await noButton();
    assert.equal(await outcome(tab), "AbortError");
  });

  await t.test("Cancel leaves it waiting, and the keyboard then signs in", async () => {
    await open(`<dialog>${FIELDS}</dialog>`, "dialog");
    host.answer = host.byCommandLine;
    await press(tab, () => page.create());
    const made = await outcome(tab);
    host.messages.length = 0;
    host.answer = () => {};
    await wait();
    await tab.evaluate(() => document.querySelector("dialog").showModal());
    await (await button()).click();
    const request = await host.next();
    assert.equal(request.conditional, true);
    request.reply({ type: "cancelled" });
    await until("the host to end", request.isGone);
    assert.equal(await isPending(tab), true);

    host.answer = host.byCommandLine;
    await desktop.focus("^Shop");
    await until("the shortcut", async () => (await desktop.keys("alt+p"), host.messages.length));
    assert.equal((await outcome(tab)).id, made.id);
    await noButton();
  });

  await t.test(
    "“Use another device” opens the browser's dialog, and closing that leaves it waiting",
    async () => {
      // A virtual key answers the browser's list and its dialog alike, so this stands for the browser.
      const { identifier } = await tab.evaluateOnNewDocument(() => {
        window.calls = [];
        CredentialsContainer.prototype.get = ({ mediation = "dialog", signal }) =>
          new Promise((resolve, reject) => window.calls.push({ mediation, signal, resolve, reject }));
      });
      await open(FIELDS, "shop", { type: "use_browser", always: false });
      await tab.removeScriptToEvaluateOnNewDocument(identifier);
      const calls = (wanted) =>
        until(`the calls ${wanted}`, async () => {
          const made = await tab.evaluate(() =>
            window.calls.map((call) => call.mediation + (call.signal.aborted ? " aborted" : "")),
          );
          return made.join(", ") === wanted;
        });
      await wait();
      await tab.click("#name");
      await (await button()).click();
      await calls("conditional aborted, dialog");
      await tab.evaluate(() => window.calls[1].reject(new DOMException("", "NotAllowedError")));
      await calls("conditional aborted, dialog, conditional");
      await (await button()).click();
      await calls("conditional aborted, dialog, conditional aborted, dialog");
      await tab.evaluate(() => window.calls[3].resolve("the phone's"));
      assert.equal(await outcome(tab), "the phone's");
    },
  );

  await t.test("a newer request takes its place", async () => {
    await open(FIELDS);
    await wait();
    await tab.$eval("#go", (go) => void (go.onclick = () => page.how(page.get())));
    await tab.click("#go");
    assert.deepEqual([await outcome(tab), (await host.next()).conditional], ["AbortError", false]);
  });

  // Only Chromium's virtual authenticator chooses from the browser's list by itself.
  if (name !== "chromium") return;
  await t.test("promise 41: the browser's own list can win the race", async (t) => {
    await open(FIELDS);
    await virtualKey(t, tab, name, { transport: "internal" });
    host.answer = () => ({ type: "use_browser", always: false });
    await press(tab, () => page.create());
    const made = await outcome(tab);
    await wait();
    assert.deepEqual([(await outcome(tab)).id, host.messages.length], [made.id, 1]);
  });
}
