// The toolbar button's popup, and leaving a site to the browser.
/* global page */
import assert from "node:assert/strict";
import { audit, textOf } from "../../../support/browser.js";
import { atEnd, until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { isServed, outcome, press } from "../support/pages.js";

export async function toolbar(t, { name, host, running, tab, open }) {
  let left;

  await t.test("promise 41: a site that is left to the browser stays so, and others do not", async (t) => {
    left = await open("", "left");
    await virtualKey(t, tab, name);
    host.answer = () => ({ type: "use_browser", always: true });
    await press(tab, () => page.create());
    const made = await outcome(tab);
    await tab.reload();
    await press(tab, () => page.get());
    assert.deepEqual([(await outcome(tab)).id, host.messages.length], [made.id, 1]);
    assert.equal(await isServed(tab), false);
    await open();
    assert.equal(await isServed(tab), true);
  });

  // Puppeteer cannot reach a popup in Firefox.
  if (name !== "chromium") return;
  const worker = await (await running.waitForTarget((target) => target.type() === "service_worker")).worker();
  async function openPopup(t) {
    await worker.evaluate("chrome.action.openPopup()");
    const popup = await (
      await running.waitForTarget((target) => target.url().endsWith("/popup.html"))
    ).asPage();
    atEnd(t, async () => {
      await popup.evaluate(() => void setTimeout(close)).catch(() => {});
      await until(
        "the popup to close",
        () => !running.targets().some((target) => target.url().endsWith("/popup.html")),
      );
    });
    return popup;
  }
  const shows = (popup, wanted) =>
    until(`the popup to show ${wanted}`, async () =>
      wanted.test(await popup.evaluate(() => document.body?.innerText)),
    );
  const badge = () => worker.evaluate("chrome.action.getBadgeText({})");

  await t.test("the popup switches this site and lists the others, by keyboard", async (t) => {
    const here = await open();
    const popup = await openPopup(t);
    await shows(popup, /Connected/);
    assert.deepEqual([await textOf(popup, "#host"), await badge()], [new URL(here).host, ""]);
    await popup.click("summary");
    assert.equal(await textOf(popup, "li"), `${new URL(left).host}Use Cardcase`);
    await audit(popup, "popup");
    await popup.keyboard.press("Tab");
    await popup.keyboard.press("Enter");
    await popup.waitForSelector("li", { hidden: true });
    for (const wanted of [false, true]) {
      await popup.focus("input");
      await popup.keyboard.press("Space");
      await until("the site's switch", async () => (await isServed(tab)) === wanted);
    }
  });

  await t.test("the popup opens Cardcase, or says that it did not", async (t) => {
    await tab.goto(left);
    assert.equal(await isServed(tab), true);
    const popup = await openPopup(t);
    await (await popup.waitForSelector("#open", { visible: true })).click();
    const request = await host.next();
    assert.deepEqual(request.sent, { version: 2, type: "show" });
    request.reply({ type: "error", message: "" });
    await shows(popup, /did not open/);
  });

  await t.test("the button shows the state of the link", async (t) => {
    const popup = await openPopup(t);
    host.announce({ type: "state", passkeys: false });
    await shows(popup, /switched off/);
    await audit(popup, "popup-off");
    host.state = undefined;
    host.links.at(-1).hangUp();
    await shows(popup, /Not connected[^]*Get started/);
    await audit(popup, "popup-missing");
    assert.equal(await badge(), "!");
    host.announce({ type: "state", passkeys: true });
    await shows(popup, /Use Cardcase for passkeys/);
    assert.equal(await badge(), "");
  });
}
