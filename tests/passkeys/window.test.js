// Passkeys in the picker and the manager, as a person uses them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { cxf, foreign } from "./support/files.js";
import {
  PRF,
  attempt,
  checkedByOthers,
  create,
  creation,
  credential,
  flags,
  get,
  naming,
  request,
} from "./support/site.js";

test("passkeys in the window", async (t) => {
  const me = person(t);
  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const answered = (running) => credential(running).finally(() => desktop.gone(PICKER));
  let made;

  await t.test("someone with no card saves a passkey, by keyboard", async () => {
    const saving = attempt(me, "create", creation("ada@example.org", { ...PRF }));
    await picker.sees(/Save a passkey for\s+login\.\s*shop\.example[^]*ada@example\.org[^]*Your first card/);
    await picker.audit("passkey-first");
    assert.equal(await picker.can("Save passkey"), false);
    await picker.tabTo("Passphrase");
    await desktop.type("wrong\n");
    await picker.sees("That passphrase is wrong.");
    await picker.fill({ Passphrase: "correct horse" });
    await picker.tabTo("Save passkey");
    await desktop.keys("space");
    made = await answered(saving);
    assert.ok(flags(made).UV);
  });

  await t.test("the accounts there are listed, and a PIN is asked for", async () => {
    const work = await me.card("Work");
    const other = await create(me, creation("<b>bo</b>\u202e"), "--card", work);
    await me.ok("card", "pin", work, "--new-pin-file", me.file("2468"));
    const signing = attempt(me, "get", request());
    await picker.sees(/Sign in to[^]*<b>bo<\/b>\[U\+202E\][^]*Work is protected by a PIN/);
    await picker.audit("passkey-pin");
    await picker.click("ada@example.org");
    await picker.seesNo("protected by a PIN");
    await picker.audit("passkey-sign-in");
    await picker.click("Sign in");
    assert.equal((await checkedByOthers(made, await answered(signing)))[1].verified, true);

    const again = attempt(me, "get", request({ allowCredentials: naming(other) }));
    await picker.fill({ PIN: "2468" });
    await picker.click("Continue");
    await picker.click("Sign in");
    assert.equal((await answered(again)).id, other.id);
  });

  await t.test("a look-alike is pointed out, and another device is always there", async () => {
    const options = creation("ada", { rp: { name: "Shop" } });
    const saving = attempt(me, "create", options, "--origin", "https://sh0p.example");
    await picker.sees(/Put it on[^]*This looks like login\.shop\.example/);
    await picker.audit("passkey-save");
    await picker.click("Use another device");
    assert.match((await saving).stderr, /NotAllowedError/);
    await desktop.gone(PICKER);

    const twice = attempt(me, "create", creation("ada", { excludeCredentials: naming(made) }));
    await picker.sees("You already have a passkey for this account");
    await picker.audit("passkey-excluded");
    await picker.click("Cancel");
    assert.equal((await twice).status, 3);
    await desktop.gone(PICKER);
  });

  await t.test("the manager switches them on, and finds, renames and moves one", async () => {
    await desktop.focus(MANAGER);
    await manager.click("Passkeys");
    await manager.sees("Passkeys are switched off");
    await manager.audit("passkeys");
    await manager.click("Switch on passkeys");
    await manager.seesNo("switched off");
    await manager.fill({ "Search passkeys": "ada shop" });
    await manager.seesNo("<b>bo");
    await manager.click("shop.example");
    await manager.fill({ "Your name for it": "Shopping", Card: "Work" });
    await manager.fill({ "PIN of Work": "2468" });
    await manager.audit("passkey-edit");
    await manager.click("Save");
    await manager.sees(/Shopping\s+on Work/);
    assert.equal(
      (await get(me, request({ allowCredentials: naming(made) }), "--pin-file", me.file("2468"))).id,
      made.id,
    );
  });

  await t.test("they show on their card and their site, and deleting the card names them", async () => {
    await manager.click("Sites");
    await manager.click("login.shop.example");
    await manager.sees(/Passkeys[^]*Shopping[^]*History[^]*Passkey\s+ada@example\.org/);
    await manager.audit("passkeys-site");
    await manager.click("Cards");
    await manager.click("Work");
    await manager.sees("Shopping");
    await manager.click("Delete");
    await manager.sees(/2 passkeys would go with it[^]*ada@example\.org · shop\.example/);
    await manager.audit("passkeys-card-delete");
    await manager.click("Cancel");
  });

  await t.test("a file is previewed with what it leaves out, and BE can be corrected", async () => {
    const cy = foreign("cy", { rpId: "login.shop.example" });
    await me.ok(me.file(cxf([cy, { ...foreign("di"), pkcs8: "" }], { type: "basic-auth" }), "other.json"));
    await manager.sees(/with 1 passkey[^]*Left out: 1 password[^]*cannot be imported[^]*di/);
    await manager.click("If a site refuses one");
    await manager.click("cy · login.shop.example");
    await manager.audit("passkeys-import");
    await manager.click("Import 1 passkey");
    await manager.sees("1 passkey imported.");
    assert.equal(flags(await get(me, request({ rpId: cy.rpId }))).BE, false);
  });

  await t.test("an export needs the warning accepted, the passphrase and the PIN", async () => {
    const file = join(me.dir, "passkeys.json");
    await manager.click("Export…");
    await manager.fill({ "Current passphrase": "correct horse", "PIN of Work": "2468" });
    assert.equal(await manager.can("Export 3 passkeys…"), false);
    await manager.click("I understand");
    await manager.audit("passkeys-export");
    await manager.click("Export 3 passkeys…");
    await desktop.chooseFile("Export passkeys", file);
    await manager.sees("Saved as");
    assert.equal(JSON.parse(readFileSync(file)).accounts[0].items.length, 3);

    await manager.click("login.shop.example");
    await manager.click("Delete");
    await manager.click("Delete passkey");
    await manager.seesNo("login.shop.example");
    assert.equal((await me.json("passkey", "list")).length, 2);
  });
});
