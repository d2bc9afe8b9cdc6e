// What makes the window good to live with: help in the picker, drafts, order, colours and keys.
import assert from "node:assert/strict";
import { test } from "node:test";
import { managedCard, signed } from "../cli/support/files.js";
import { authority } from "../support/authority.js";
import { PPID, claim, person, verify } from "../support/cardcase.js";
import { scratch, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { openPicker } from "../support/wire.js";

test("everyday use", async (t) => {
  const ca = await authority(scratch(t));
  const me = person(t, { roots: ca.cert });
  await me.card("Work", { givenname: "R." });
  await me.card("Home", { givenname: "Robin" });
  const signer = await ca.issue({ subject: "/O=Sample Bank" });
  const crd = async (fields) => me.file(await signed(me, managedCard(fields), signer));
  await me.ok("import", await crd({ credentials: [] }));
  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const focused = (page) =>
    page.evaluate(
      () =>
        document.activeElement.labels?.[0]?.innerText ??
        document.activeElement.ariaLabel ??
        document.activeElement.innerText,
    );
  const hasFocus = (page, name) => until(`focus in ${name}`, async () => (await focused(page)) === name);
  const listed = (...names) => manager.sees(new RegExp(names.join("[^]*")));

  await t.test("the picker takes corrections, remembers ticks, and warns of a new account", async (t) => {
    const page = "http://shop.localhost/";
    const policy = { requiredClaims: [PPID, claim("givenname")], optionalClaims: [claim("surname")] };
    const first = await openPicker(t, me, desktop, page, policy);
    await picker.click("Home");
    await picker.sees(/What will be sent[^]*only as private as the connection/);
    await picker.click("Change or add values");
    await picker.fill({ "First name": "Rowan" });
    await picker.tabTo("Save on card");
    await desktop.keys("shift+Tab");
    await desktop.type("Sample");
    await picker.audit("picker-change-values");
    await desktop.keys("Return");
    await picker.seesNo("What you change is saved");
    await picker.click("Last name");
    await until("Send", () => picker.can("Send"));
    await desktop.keys("ctrl+shift+Return");
    const { claims } = await verify((await first.answer).token.xml, page);
    assert.deepEqual([claims[claim("givenname")], claims[claim("surname")]], [["Rowan"], ["Sample"]]);
    await desktop.gone(PICKER);

    const second = await openPicker(t, me, desktop, page, policy);
    await picker.sees("Sends: Your ID at this site, First name, and Last name");
    assert.doesNotMatch(await picker.text(), /new account/);
    await picker.click("Work");
    await picker.sees("This site knows you by your card Home");
    await desktop.xdotool("windowsize", await desktop.shown(PICKER), 600, 460);
    await until("the narrow window", () => picker.evaluate(() => innerWidth === 600));
    await picker.audit("picker-new-account-narrow");
    await desktop.keys("ctrl+w");
    assert.equal(await second.answer, "cancelled");
  });

  await t.test("a draft outlasts a lock, and the preview is the card that is made", async () => {
    await desktop.focus(MANAGER);
    await desktop.keys("ctrl+n");
    await hasFocus(manager, "Card name");
    await manager.fill({ "Card name": "Club", "First name": "Robin" });
    await manager.click("Violet");
    const looks = (where) =>
      manager.evaluate(
        (where) => [...document.querySelectorAll(`${where} .card`)].at(-1).style.cssText,
        where,
      );
    const previewed = await looks("dialog");
    await until(
      "the draft",
      async () =>
        (await manager.call("common", "draft"))?.includes('"art"') &&
        JSON.parse(await manager.call("common", "draft")).art % 360 === 245,
    );
    await desktop.keys("ctrl+shift+l");
    await hasFocus(manager, "Unlock");
    assert.doesNotMatch(await manager.evaluate(() => document.body.innerHTML), /Club|Robin/);
    await desktop.keys("Return");
    await manager.sees("This is what you had typed when Cardcase locked.");
    await manager.audit("editor-draft");
    await manager.click("Make card");
    await manager.seesNo("Only you see this");
    await manager.sees("Club");
    assert.equal((await me.json("card", "show", "Club")).claims[claim("givenname")], "Robin");
    assert.deepEqual([await looks(".wallet"), await manager.call("common", "draft")], [previewed, null]);
  });

  await t.test("a managed card is renamed, and keeps that name through its issuer's update", async () => {
    await manager.sees("Cannot be used");
    await manager.click("Cannot be used");
    await manager.click("Rename");
    await manager.fill({ "Card name": "Allowance" });
    await manager.audit("rename");
    await manager.click("Save");
    await manager.seesNo("Name and colour");
    const outcome = async (fields) => (await me.json("import", await crd(fields)))[0].outcome;
    assert.deepEqual(
      [await outcome({ credentials: [] }), await outcome({ version: 2 })],
      ["unchanged", "updated"],
    );
    assert.equal((await me.json("card", "edit", "Allowance", "--name", "Account")).version, 2);
  });

  await t.test("cards are sorted, with favourites first, and searched from the keyboard", async () => {
    await manager.click("Cards");
    await manager.click("Home");
    await manager.click("Favourite");
    await until("the star", () =>
      manager.evaluate(() => document.querySelector(".star").ariaPressed === "true"),
    );
    await manager.click("All cards");
    await listed("Home", "Work", "Account", "Club");
    await manager.audit("cards-favourite");
    await manager.fill({ "Sort by": "Name" });
    await manager.click("List");
    await listed("Home", "Account", "Club", "Work");
    await manager.audit("cards-list");
    await desktop.keys("ctrl+f");
    await desktop.type("clu");
    await manager.seesNo("Work");
  });

  await t.test("a card's page starts in its PIN's field", async () => {
    await me.ok("card", "pin", "Club", "--new-pin-file", me.file("2468"));
    await manager.click("Club");
    await hasFocus(manager, "PIN");
  });

  await t.test("the greeting is never the passphrase, and a weak passphrase needs a yes", async () => {
    await manager.click("Settings");
    await manager.fill({ "Your greeting": " Correct horse" });
    await manager.click("Save");
    await manager.sees("cannot be the same as your passphrase");
    await manager.fill({ "Your greeting": "a blue heron" });
    await manager.click("Save");
    await manager.sees("Saved.");

    const choose = (fresh) =>
      manager.fill({ "Current passphrase": "correct horse", "New passphrase": fresh, "Once more": fresh });
    await manager.click("Change passphrase");
    await choose("a blue heron");
    await manager.click("Save");
    await manager.sees("cannot be the same as your passphrase");
    await choose("abc");
    await manager.sees("quick to guess");
    assert.equal(await manager.evaluate(() => document.querySelector("dialog form").checkValidity()), false);
    await manager.audit("passphrase-weak");
    await manager.click("Make one up for me");
    await manager.sees("Write it down");
    const made = await manager.evaluate(() => document.querySelector("dialog [type=text]").value);
    assert.match(made, /^([a-z]{3,8} ){5}[a-z]{3,8}$/);
    await manager.click("Cancel");
  });

  await t.test("Help gives the version and the shortcuts, and Quit ends the program", async () => {
    await manager.click("Help");
    await manager.sees(`Cardcase ${(await me.ok("--version")).trim().split(" ")[1]}`);
    await manager.sees(/Ctrl\+Q\s+Quit/);
    await manager.audit("help");
    await desktop.keys("ctrl+q");
    await desktop.gone(MANAGER);
  });
});
