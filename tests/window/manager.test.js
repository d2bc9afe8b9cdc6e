// The card manager: cards, history, sites and settings.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { claim, person } from "../support/cardcase.js";
import { ok, scratch, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { askWindow } from "../support/wire.js";

test("the card manager", async (t) => {
  const me = person(t);
  const desktop = await screen(t, { size: "800x600" });
  const { manager, picker } = await application(t, me, desktop);
  const card = () => me.json("card", "show", "Everyday");
  /** The window looks again when it gets focus, as it would on coming back from a terminal. */
  const comeBack = () => manager.evaluate(() => dispatchEvent(new Event("focus")));
  const SHOP = "http://shop.localhost";

  await t.test("each list says what will be in it", async () => {
    for (const [section, text] of [
      ["History", "Nothing sent yet"],
      ["Sites", "No sites yet"],
      ["Cards", "No cards yet"],
    ]) {
      await manager.click(section);
      await manager.sees(text);
      await manager.audit(`empty-${section.toLowerCase()}`);
    }
  });

  await t.test("a card is made with a picture of any size, and a bad value loses nothing typed", async () => {
    const photo = join(me.dir, "photo.jpg");
    await ok("convert", ["-size", "4200x300", "gradient:orange-navy", photo]);
    await manager.click("New card");
    await manager.upload(me.file("not a picture", "text.png"));
    await manager.sees("not a picture that Cardcase can read");
    await manager.upload(photo);
    await manager.sees("Remove picture");
    await manager.fill({ "Email address": "robin" });
    await manager.sees("This has no @ yet");
    await manager.click("Address, phones and more");
    await manager.fill({
      "Card name": "Everyday",
      "First name": "Robin",
      Street: "1 Elm Row\nFlat 2",
      Gender: "Female",
      "Date of birth": "2990-01-01",
    });
    await manager.click("Make card");
    await manager.sees("It must be in the past");
    await manager.audit("editor");
    await manager.fill({ "Date of birth": "1990-04-27" });
    await manager.click("Make card");
    await manager.sees("in no backup");
    const { claims } = await card();
    assert.deepEqual(
      ["givenname", "streetaddress", "gender", "dateofbirth"].map((name) => claims[claim(name)]),
      ["Robin", "1 Elm Row\nFlat 2", "2", "1990-04-27"],
    );
    assert.equal(
      await until("the picture", () =>
        manager.evaluate(() => document.querySelector(".wallet img")?.naturalWidth),
      ),
      480,
    );
  });

  await t.test("an open form never overwrites a newer change unasked", async () => {
    await manager.click("Everyday");
    await manager.click("Edit");
    await manager.fill({ "Last name": "Sample" });
    await me.ok("card", "edit", "Everyday", "--claim", "givenname=Rowan");
    await manager.click("Save");
    await manager.sees("changed somewhere else while you were editing");
    assert.equal((await card()).claims[claim("surname")], null);
    await manager.audit("editor-overtaken");
    await manager.click("Apply my edits to it");
    await manager.sees(/Rowan[^]*Sample/);
    const { claims } = await card();
    assert.deepEqual([claims[claim("givenname")], claims[claim("surname")]], ["Rowan", "Sample"]);
  });

  await t.test("history shows what went where, by search, by card and by site, and is saved", async () => {
    const other = await me.card("A name that goes on ".repeat(9), {
      givenname: "=Alex",
      surname: "مرحبا بالعالم",
    });
    await me.token("Everyday", SHOP, "--require", "givenname", "--require", "privatepersonalidentifier");
    await me.token(
      other,
      `http://${"very-long-name.".repeat(9)}forum.localhost`,
      "--require",
      "givenname",
      "--require",
      "surname",
    );
    await comeBack();
    await manager.sees(/Accounts[^]*shop\.localhost[^]*History[^]*shop\.localhost[^]*Rowan/);
    assert.doesNotMatch(await manager.text(), /forum/);
    await manager.audit("card");
    await manager.click("Cards");
    await manager.sees("A name that");
    await manager.audit("cards");
    await manager.click("A name that");
    await manager.sees("=Alex");
    await manager.audit("card-long-names");

    await manager.click("History");
    await manager.sees(/forum[^]*=Alex[^]*shop[^]*Rowan/);
    await manager.audit("history");
    await manager.fill({ "Search sites": "alex" });
    await manager.seesNo("Rowan");
    await manager.click("Save as CSV…");
    await desktop.chooseFile("Save history", join(me.dir, "history.csv"));
    await manager.sees("Saved as");
    const saved = readFileSync(join(me.dir, "history.csv"), "utf8");
    assert.deepEqual([saved.includes(`"'=Alex"`), saved.includes("Rowan")], [true, false]);
  });

  await t.test("deleting a card names its accounts, and can be undone", async () => {
    const before = [await card(), await me.json("history")];
    await manager.click("Cards");
    await manager.click("Everyday");
    await manager.click("Delete");
    await manager.sees(/You would lose 1 account[^]*shop\.localhost/);
    await manager.audit("delete");
    await manager.click("Delete card");
    await manager.sees("Everyday was deleted.");
    await me.refused(/no card/, "card", "show", "Everyday");
    await manager.audit("deleted");
    await manager.click("Undo");
    await manager.seesNo("was deleted");
    assert.deepEqual([await card(), await me.json("history")], before);
  });

  await t.test("a PIN is set, hides the card's values and history, and is removed", async () => {
    await manager.click("Everyday");
    await manager.click("Set a PIN");
    await manager.fill({ "New PIN": "2468", "Once more": "2468" });
    await manager.audit("pin");
    await manager.click("Save");
    await manager.sees(/protected by a PIN[^]*Behind the card’s PIN/);
    assert.doesNotMatch(await manager.text(), /Rowan/);
    await manager.audit("card-with-pin");
    await manager.fill({ PIN: "2468" });
    await manager.click("Continue");
    await manager.sees(/Rowan[^]*History[^]*Rowan/);
    await manager.click("Change PIN");
    await manager.fill({ "Current PIN": "2468" });
    await manager.click("Remove PIN");
    await manager.sees("The PIN is removed.");
    assert.equal((await card()).pin, false);
  });

  await t.test("a site's page shows its identity, and blocks and forgets it", async () => {
    await manager.click("Sites");
    await manager.sees("forum.localhost");
    await manager.audit("sites");
    await manager.click("http://very-long");
    await manager.sees("Your accounts here");
    await manager.audit("site-long-names");
    await manager.click("All sites");
    await manager.click(SHOP);
    await manager.sees((await me.identity("Everyday", SHOP)).friendly_id);
    await manager.click("Block");
    await manager.sees("This site is blocked");
    await manager.audit("site");
    await me.refused(/blocked/, "token", "--card", "Everyday", "--yes", "--site", SHOP);
    await manager.click("Forget");
    await manager.sees("This cannot be undone");
    await manager.audit("forget");
    await manager.click("Forget");
    await manager.sees("is forgotten");
    assert.equal(
      (await me.json("history")).some((entry) => entry.site === SHOP),
      false,
    );
  });

  await t.test("settings take effect: a trusted root, the rule set and the greeting", async (t) => {
    const ca = await authority(scratch(t));
    const web = await site(t, { leaf: await ca.issue({ key: "ec" }) });
    await me.refused(/trusted authority/, "identity", "--card", "Everyday", "--site", web.url);
    await manager.click("Settings");
    await manager.fill({ "Your greeting": "blue heron" });
    await manager.click("Save");
    await manager.sees("Saved.");
    await manager.audit("settings");
    await manager.fill({ "How IDs are made": "By the site’s exact address" });
    await manager.click("Add a certificate…");
    await desktop.chooseFile("Trust an authority", ca.cert);
    await manager.click("Trust it");
    await manager.sees(/Test Trust[^]*Remove/);
    await manager.audit("settings-advanced");
    const [usual, byHost, byName] = await Promise.all(
      [[], ["--rules", "host"], ["--rules", "v1.5"]].map((rules) =>
        me.identity("Everyday", web.url, ...rules),
      ),
    );
    assert.deepEqual([usual.ppid === byHost.ppid, usual.ppid === byName.ppid], [true, false]);

    const request = askWindow(me, web.url);
    await picker.sees(/Your greeting\s+blue heron[^]*Choose a card/);
    assert.equal(await picker.can("Send"), false);
    await picker.audit("picker-choose");
    request.hangUp();
    await desktop.gone(PICKER);
    await manager.click("Remove Test Trust");
    await manager.seesNo("Test Trust");
    await me.refused(/trusted authority/, "identity", "--card", "Everyday", "--site", web.url);
  });
});
