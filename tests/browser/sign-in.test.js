// The main job: a real browser, the extension, its host, the real window and the demo site.
import assert from "node:assert/strict";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { PPID, claim, person } from "../support/cardcase.js";
import { PICKER, screen } from "../support/screen.js";
import { demo } from "../support/site.js";
import { application } from "../support/window.js";

test("signing in to the demo site", async (t) => {
  let site = await demo(t);
  const me = person(t, { roots: site.root });
  const desktop = await screen(t);
  const { picker } = await application(t, me, desktop);
  const chromium = await browser(t, me, desktop, { roots: [site.root] });

  async function ask(t, using = chromium) {
    const tab = await visit(t, using, site.url);
    // A real key press, after which the window manager is loath to move the focus.
    await desktop.focus("Reading Room");
    await tab.focus("#sign-in");
    await desktop.keys("Return");
    await desktop.focused(PICKER);
    return tab;
  }
  let friendlyId;

  await t.test("a first card is made without losing the request, and only ticked claims go", async (t) => {
    const tab = await ask(t);
    await picker.sees(/localhost:\d+[^]*First visit[^]*You have no cards yet/);
    await picker.audit("picker-no-cards");
    await picker.click("New card");
    await picker.fill({
      "Card name": "Everyday",
      "First name": "Robin",
      "Last name": "Sample",
      "Email address": "robin@mail.example",
    });
    await picker.click("Make card");
    await picker.sees("robin@mail.example");
    assert.deepEqual(
      [await picker.ticked("Last name"), await picker.ticked("Email address")],
      [false, false],
    );
    [friendlyId] = /\w{3}-\w{4}-\w{3}/.exec(await picker.text());
    await picker.click("Last name");
    await picker.click("Send");

    assert.equal(await textOf(tab, "#greeting"), "Welcome, Robin");
    const received = await textOf(tab, "dl");
    assert.match(received, new RegExp(`${friendlyId}[^]*Sample`));
    assert.doesNotMatch(received, /mail\.example/);
    const [entry, ...others] = await me.json("history");
    const identity = await me.identity("Everyday", site.url);
    assert.deepEqual(others, []);
    assert.deepEqual(
      [entry.site, entry.card_name, identity.friendly_id],
      [new URL(site.url).origin, "Everyday", friendlyId],
    );
    assert.deepEqual(entry.claims, {
      [PPID]: identity.ppid,
      [claim("givenname")]: "Robin",
      [claim("surname")]: "Sample",
    });
    await desktop.focused("Reading Room");
  });

  await site.stop();
  site = await demo(t, { dir: site.dir, args: ["--port", site.port, "--certificate", "ec"] });
  await me.card("Another", { givenname: "Alex" });

  await t.test("the site knows the person after its certificate is renewed", async (t) => {
    const tab = await ask(t);
    await picker.sees(friendlyId);
    await picker.sees("Last visit");
    assert.deepEqual([await picker.ticked("Everyday"), await picker.ticked("Last name")], [true, true]);
    await picker.click("Send");
    assert.equal(await textOf(tab, "#greeting"), "Welcome back, Robin");
  });

  await t.test("cancelling sends the form with no token", async (t) => {
    const tab = await ask(t);
    await picker.sees(friendlyId);
    await picker.click("Cancel");
    assert.match(await textOf(tab, "#notice"), /No card/);
    assert.equal((await me.json("history")).length, 2);
  });

  await t.test("it is the same account in Firefox", async (t) => {
    const tab = await ask(t, await browser(t, me, desktop, { name: "firefox", roots: [site.root] }));
    await picker.sees(friendlyId);
    await picker.click("Send");
    assert.equal(await textOf(tab, "#greeting"), "Welcome back, Robin");
  });
});
