// Locking: by the button, the screen and idleness, and what is left in memory afterwards.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { closeSync, openSync, readFileSync, readSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { hash, password, personalCard, store } from "../cli/support/files.js";
import { keyring } from "../cli/support/keyring.js";
import { claim } from "../support/cardcase.js";
import { ok, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { askWindow } from "../support/wire.js";

/** The names of those `secrets` that are in a process's writable memory. */
function inMemory(pid, secrets) {
  const memory = openSync(`/proc/${pid}/mem`);
  const found = new Set();
  // Regions with nothing resident were only ever reserved.
  for (const [, from, to] of readFileSync(`/proc/${pid}/smaps`, "utf8").matchAll(
    /^(\w+)-(\w+) rw.*\n(?:.*\n){3}Rss: +[1-9]/gm,
  )) {
    const region = Buffer.allocUnsafe(Math.min(parseInt(to, 16) - parseInt(from, 16), 1 << 28));
    let length = 0;
    try {
      length = readSync(memory, region, 0, region.length, parseInt(from, 16));
    } catch (error) {
      // It has been unmapped since it was listed.
      assert.equal(error.code, "EIO");
    }
    for (const [name, secret] of Object.entries(secrets))
      if (region.subarray(0, length).includes(secret)) found.add(name);
  }
  closeSync(memory);
  return [...found].sort();
}

test("locking", async (t) => {
  const ring = await keyring(t);
  const me = ring.person();
  await me.ok("import", me.file(store([personalCard({ values: { givenname: "Robin" } })])), ...password(me));
  const desktop = await screen(t, { env: { DBUS_SESSION_BUS_ADDRESS: me.env.DBUS_SESSION_BUS_ADDRESS } });
  const { manager, picker, pid } = await application(t, me, desktop);
  const ask = () => askWindow(me, "http://localhost/", { requiredClaims: [claim("givenname")] });
  const screenSaver = (active) =>
    ok(
      "dbus-send",
      ["--type=signal", "/org/gnome/ScreenSaver", "org.gnome.ScreenSaver.ActiveChanged", `boolean:${active}`],
      { env: desktop.env },
    );
  const markup = (page) => page.evaluate(() => document.body.innerHTML);

  await t.test("promise 9: the Lock button leaves no key in memory", async () => {
    const wrapping = Buffer.from(await ring.get((await ring.entries())[0]), "base64");
    const wrapped = Buffer.from(/"wrapped":"(.*?)"/.exec(me.vaultBytes().toString("latin1"))[1], "base64");
    const dataKey = Buffer.from(
      xchacha20poly1305(wrapping, wrapped.subarray(0, 24), Buffer.from("cardcase data key")).decrypt(
        wrapped.subarray(24),
      ),
    );
    const derived = (purpose) => createHmac("sha256", dataKey).update(`cardcase ${purpose}`).digest();
    const masterKey = hash("sha256", "urn:card:1");
    const held = {
      dataKey,
      masterKey,
      naming: derived("name"),
      sealing: derived("seal"),
      tallying: derived("tally"),
    };
    const passing = {
      wrapping,
      wrappingText: wrapping.toString("base64"),
      masterKeyText: masterKey.toString("base64"),
    };

    await manager.click("Home");
    await manager.sees("Robin");
    const request = ask();
    await until("Send", () => picker.can("Send"));
    assert.deepEqual(inMemory(pid, held), Object.keys(held));
    await picker.click("Send");
    await request.answer;
    await desktop.gone(PICKER);
    await manager.click("Lock");
    await manager.sees("Cardcase is locked");
    await manager.audit("locked");
    assert.deepEqual(inMemory(pid, { ...held, ...passing }), []);
  });

  await t.test(
    "promise 8: a screen lock clears both windows, and nothing is issued until unlocking",
    async () => {
      await manager.click("Unlock");
      await manager.click("Home");
      await manager.sees("Robin");
      const request = ask();
      await until("Send", () => picker.can("Send"));
      const offer = await picker.call("picker", "offer", {
        request: (await picker.call("picker", "request")).serial,
        card: "urn:card:1",
        pin: null,
        share: false,
      });
      await screenSaver(true);
      for (const page of [manager, picker]) {
        await page.sees("Cardcase is locked");
        assert.doesNotMatch(await markup(page), /Robin|Home/);
      }
      await assert.rejects(
        picker.call("picker", "send", { offer: offer.serial, choice: { optional: [], accepted: [] } }),
        /locked/,
      );
      await assert.rejects(manager.call("manager", "cards"), /locked/);
      assert.equal(request.answered, undefined);
      await picker.click("Unlock");
      await picker.click("Send");
      assert.match((await request.answer).token.xml, /Robin/);
      await desktop.gone(PICKER);
    },
  );

  await t.test("scripting is off until it is switched on", async () => {
    await me.refused(/scripting/, "token", "--card", "Home", "--yes", "--site", "http://localhost/");
    await manager.click("Settings");
    await manager.click("Let programs on this computer");
    await manager.sees("Saved.");
    assert.match(await me.token("Home", "http://localhost/"), /Assertion/);
  });

  await t.test("a passphrase takes the keyring's place, and only it can give it back", async () => {
    await manager.click("Use a passphrase");
    await manager.fill({ "New passphrase": "battery staple", "Once more": "battery staple" });
    await manager.audit("passphrase");
    await manager.click("Save");
    await manager.sees("Change passphrase");
    assert.deepEqual(await ring.entries(), []);
    await manager.click("Use the keyring");
    await manager.fill({ "Current passphrase": "guess" });
    await manager.click("Save");
    await manager.sees("That passphrase is wrong.");
    await manager.fill({ "Current passphrase": "battery staple" });
    await manager.click("Save");
    await manager.sees("Use a passphrase");
    assert.equal((await me.json("card", "list")).length, 1);
  });

  // The application's own tests let that time pass.
  await t.test("the idle limit can be set", async () => {
    await manager.fill({ "Lock when idle": "After 1 minute" });
    await until(
      "the setting",
      async () => (await manager.call("manager", "settings")).lock_after_minutes === 1,
    );
    await manager.click("Cards");
    await manager.click("Home");
    await manager.sees("Robin");
    await manager.click("Lock");
    await manager.sees("Cardcase is locked");
    assert.doesNotMatch(await markup(manager), /Robin/);
  });

  await t.test("a key that has gone from the keyring is named as the cause", async () => {
    await ring.clear();
    await manager.click("Unlock");
    await manager.sees("no longer has the key to your cards");
    await manager.audit("key-gone");
  });

  await t.test("starting afresh keeps the old vault whole, under another name", async () => {
    const old = me.vaultBytes();
    await manager.click("Can’t get in?");
    await manager.audit("start-afresh");
    await manager.click("Start afresh");
    await manager.sees("Welcome to Cardcase");
    const kept = readdirSync(me.env.CARDCASE_HOME).find((name) => name.startsWith("vault-set-aside"));
    assert.deepEqual(
      [readFileSync(join(me.env.CARDCASE_HOME, kept)), await me.json("card", "list")],
      [old, []],
    );
  });
});
