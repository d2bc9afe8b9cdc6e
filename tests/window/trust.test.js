// What files and dialogs may make Cardcase trust, contact and give away.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { managedCard, password, personalCard, roaming, store } from "../cli/support/files.js";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { scratch } from "../support/process.js";
import { screen } from "../support/screen.js";
import { application } from "../support/window.js";

const MEX = `<Metadata><Metadata xmlns="http://schemas.xmlsoap.org/ws/2004/09/mex"><MetadataSection><MetadataReference>
<Address xmlns="http://www.w3.org/2005/08/addressing">https://192.168.7.7/mex</Address></MetadataReference></MetadataSection></Metadata></Metadata>`;

test("trust is asked for", async (t) => {
  const ca = await authority(scratch(t), { subject: "/CN=Office Root" });
  const { fingerprint256 } = new X509Certificate(readFileSync(ca.cert));
  const me = person(t);
  const desktop = await screen(t);
  const { manager } = await application(t, me, desktop);
  const settings = () => manager.call("manager", "settings");
  const change = (change) => manager.call("manager", "change_setting", { change });
  const backup = join(me.dir, "cards.cardcase");

  await t.test("a store's preview names every host, and those that are private", async () => {
    const bank = managedCard({ origin: "https://bank.example" }).replace("</Address>", `$&${MEX}`);
    const locked = personalCard({ pin: "2468", values: { surname: "x".repeat(256) } });
    const file = me.file(store([roaming(bank), locked]));
    await me.ok(file);
    await manager.fill({ "The file’s password": "open sesame" });
    await manager.click("Continue");
    await manager.sees(
      /contact 192\.168\.7\.7, on this computer[^]*it contacts 192\.168\.7\.7 and bank\.example/,
    );
    await manager.audit("import-private-address");
    await manager.click("Import 2 cards");
    await manager.sees("2 cards imported.");
    const { stderr } = await person(t).run("import", file, ...password(me));
    assert.match(stderr, /"Bank Zoë" contacts this computer or its private network.*: 192\.168\.7\.7\n/);
  });

  await t.test("a root is shown with its fingerprint, and trusted only on a yes", async () => {
    await manager.click("Settings");
    for (const [answer, trusted] of [
      ["Cancel", 0],
      ["Trust it", 1],
    ]) {
      await manager.click("Add a certificate…");
      await desktop.chooseFile("Trust an authority", ca.cert);
      await manager.sees(new RegExp(`can pose as any site[^]*Office Root[^]*${fingerprint256}`));
      await manager.audit("trust-authority");
      await manager.click(answer);
      await manager.seesNo("can pose as any site");
      assert.equal((await settings()).roots.length, trusted);
    }
  });

  await t.test("a restore brings roots and scripting only on a yes, or says that it did", async () => {
    await change({ scripting: true });
    await me.ok("backup", backup, ...password(me));
    await change({ scripting: false });
    await change({ remove_root: (await settings()).roots[0].der });
    for (const allowed of [false, true]) {
      await me.ok(backup);
      await manager.fill({ "The backup’s passphrase": "open sesame" });
      await manager.click("Continue");
      await manager.click("Where the two differ");
      await manager.sees(/192\.168\.7\.7, on this computer[^]*without asking[^]*Office Root/);
      await manager.audit("restore-grants");
      if (allowed) await manager.click("Allow that here too");
      await manager.click("Restore");
      await manager.seesNo("Allow that here too");
      const { scripting, roots } = await settings();
      assert.deepEqual([scripting, roots.length], [allowed, Number(allowed)]);
    }
    const { stderr, stdout } = await person(t).run("restore", backup, ...password(me), "--json");
    assert.match(stderr, /made "Office Root" a trusted authority.*switched scripting on.*192\.168\.7\.7/s);
    assert.equal(JSON.parse(stdout).granted.authorities[0].fingerprint, fingerprint256);
  });

  await t.test("an export needs each card's PIN, and cannot take the vault's place", async () => {
    await manager.click("Export…");
    await manager.sees("Too long for Windows CardSpace, which would refuse the file: Last name.");
    await manager.fill({ "Password for the file": "x", "Once more": "x", "PIN of Home": "1111" });
    await manager.click("Use it all the same");
    await manager.fill({ "Current passphrase": "correct horse" });
    await manager.audit("export-with-pin");
    await manager.click("Export 2 cards");
    await manager.sees("That PIN is wrong.");
    await manager.fill({ "PIN of Home": "2468" });
    await manager.click("Export 2 cards");
    await desktop.chooseFile("Export cards", `${me.vault}-journal`);
    await manager.sees("to open your cards. Save under another name.");
    await manager.click("Cancel");

    const file = join(me.dir, "out.crds");
    const given = {
      cards: ["urn:card:1"],
      pins: {},
      password: "x",
      proof: { passphrase: "correct horse" },
      title: "Export cards",
    };
    await manager.evaluate((given) => {
      const asked = window.__TAURI_INTERNALS__.invoke("manager", { call: { name: "export", with: given } });
      window.outcome = asked.catch(({ cause }) => cause);
    }, given);
    await desktop.chooseFile("Export cards", file);
    assert.deepEqual([await manager.evaluate(() => window.outcome), existsSync(file)], ["needs_pin", false]);
  });
});
