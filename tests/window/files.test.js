// Card files and backups in the window: as an argument, from the file dialog, and dropped on it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { decryptStore, managedCard, password, personalCard, signed, store } from "../cli/support/files.js";
import { authority } from "../support/authority.js";
import { claim, person } from "../support/cardcase.js";
import { scratch, start, until } from "../support/process.js";
import { MANAGER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";

const INFORMATION = `<IssuerInformation xmlns="http://schemas.xmlsoap.org/ws/2007/01/identity"><IssuerInformationEntry>
<EntryName>Help desk</EntryName><EntryValue>555 0100</EntryValue></IssuerInformationEntry></IssuerInformation>`;

test("files in the window", async (t) => {
  const ca = await authority(scratch(t));
  const me = person(t, { roots: ca.cert });
  const bank = await site(t, { routes: { "/privacy": "We tell nobody." } });
  const signer = await ca.issue({ subject: "/O=Sample Bank/CN=bank.localhost" });
  const crd = async (fields, by = signer) =>
    me.file(
      await signed(me, managedCard({ origin: bank.origin, more: INFORMATION, ...fields }), by),
      "card.CRD",
    );
  const desktop = await screen(t);
  const { manager } = await application(t, me, desktop, { args: [await crd()] });
  const names = async () => (await me.json("card", "list")).map(({ name }) => name);

  await t.test("a card given as an argument is shown first, and kept only on a yes", async () => {
    await manager.sees(
      /Issued by Sample Bank[^]*Test Trust confirms[^]*Last name[^]*it contacts\s+localhost/,
    );
    await manager.sees(/It contacts localhost, on this computer[^]*Help desk: 555 0100/);
    await manager.click("Details");
    await manager.sees(`${bank.origin}/sts`);
    await manager.audit("import-card");
    assert.deepEqual([await names(), bank.requests], [[], []]);
    await manager.click("Privacy notice");
    await manager.sees("We tell nobody.");
    await manager.click("Close");
    await manager.click("Keep card");
    await manager.sees("1 card imported.");
    assert.deepEqual(await names(), ["Bank Zoë"]);
    assert.deepEqual((await me.json("card", "list"))[0].issuer_information, [
      { name: "Help desk", value: "555 0100" },
    ]);
    await manager.click("Bank Zoë");
    await manager.sees("It can vouch for");
    await manager.audit("managed-card");
  });

  await t.test("an unknown signer and a replacement each need their own yes", async () => {
    const stranger = await (
      await authority(scratch(t), { subject: "/CN=Stranger" })
    ).issue({ subject: "/O=Other Bank" });
    await me.ok(
      await crd({ name: "Stand-in", version: 2, expires: "2021-01-01T00:00:00Z", credentials: [] }, stranger),
    );
    await manager.sees(/Anyone could have made this card[^]*from another signer[^]*cannot be used/);
    await manager.audit("import-doubtful-card");
    for (const yes of ["I know where this card came from", "Replace mine"]) {
      assert.equal(await manager.can("Keep card"), false);
      await manager.click(yes);
    }
    await manager.click("Keep card");
    await manager.sees(/Expired\s+Stand-in/);
  });

  await t.test("a bad file says what is wrong with it, and changes nothing", async () => {
    const good = await signed(me, managedCard({ id: "urn:bank:2" }), signer);
    const bad = {
      "altered after signing": good.replace("Bank Zoë", "Bank Zoe"),
      "cut off before its end": good.slice(0, 900),
      "a web page, not a card": "<!DOCTYPE html><html><body>Sign in</body></html>",
      "limit of 4 MiB": good + " ".repeat(5 << 20),
    };
    const before = me.vaultBytes();
    await me.ok(...Object.values(bad).map((content) => me.file(content)));
    for (const message of Object.keys(bad)) {
      await manager.sees(message);
      if (message.includes("web page")) await manager.audit("import-bad-file");
      await manager.click("Close");
    }
    await manager.seesNo("Open file");
    assert.deepEqual(me.vaultBytes(), before);
  });

  await t.test("a store from the file dialog is previewed, and only the ticked cards come in", async () => {
    const cards = ["Home", "Work", "Club"].map((name) =>
      personalCard({ id: `urn:card:${name}`, name, values: { givenname: "Robin" } }),
    );
    await manager.click("Import…");
    await desktop.chooseFile("Open a card file", me.file(store(cards), "old.crds"));
    await manager.fill({ "The file’s password": "wrong" });
    await manager.click("Continue");
    await manager.sees("That password is wrong.");
    await manager.audit("import-password");
    await manager.fill({ "The file’s password": "open sesame" });
    await manager.click("Continue");
    await manager.click("Club");
    await manager.click("Import 2 cards");
    await manager.sees("2 cards imported.");
    assert.deepEqual(await names(), ["Stand-in", "Home", "Work"]);
  });

  await t.test(
    "a dropped store shows its progress, and replaces a card only if that is ticked",
    async (t) => {
      const changed = ["Home", "Work"].map((name) =>
        personalCard({ id: `urn:card:${name}`, name, values: { givenname: "Rowan" } }),
      );
      const many = Array.from({ length: 200 }, (_, n) =>
        personalCard({ id: `urn:card:${n}`, name: `Card ${n}` }),
      );
      start(
        t,
        "/usr/bin/python3",
        [join(import.meta.dirname, "drag-source.py"), me.file(store([...changed, ...many]))],
        { env: desktop.env },
      );
      const [from, to] = [await desktop.shown("Drag source"), await desktop.shown(MANAGER)];
      await until("the drop", async () => {
        const glide = (window, ...xs) =>
          xs.flatMap((x) => ["mousemove", "--window", window, x, x, "sleep", 0.3]);
        await desktop.xdotool(
          ...glide(from, 5),
          "mousedown",
          1,
          ...glide(from, 15, 25),
          ...glide(to, 300, 320, 340),
          "mouseup",
          1,
        );
        return until("its dialog", () => manager.can("Continue"), 5000).catch(() => false);
      });
      await manager.fill({ "The file’s password": "open sesame" });
      await manager.evaluate(() => {
        const footer = () => document.querySelector("dialog footer")?.innerText ?? "";
        new MutationObserver(() => (window.progress ||= /\d+ of 20\d cards/.test(footer()))).observe(
          document.body,
          { subtree: true, childList: true, characterData: true },
        );
      });
      await manager.click("Continue");
      await manager.sees("Tick it to replace yours");
      assert.deepEqual(
        [await manager.ticked("Home"), await manager.evaluate(() => window.progress)],
        [false, true],
      );
      await manager.audit("import-store");
      await manager.click("All cards");
      await manager.click("Work");
      await manager.click("Import 1 card");
      await manager.sees("1 card imported.");
      const given = async (name) => (await me.json("card", "show", name)).claims[claim("givenname")];
      assert.deepEqual([await given("Home"), await given("Work")], ["Robin", "Rowan"]);
    },
  );

  await t.test(
    "export warns, names the identities that stay behind, and holds the chosen cards",
    async () => {
      await me.token("Home", "http://shop.localhost/");
      await manager.click("Export…");
      await manager.sees(
        /Its protection is weak[^]*no place for the record of 1 account[^]*shop\.localhost with Home/,
      );
      await manager.click("Work");
      await manager.fill({ "Password for the file": "é ü 🙂", "Once more": "é ü 🙂" });
      await manager.click("Use it all the same");
      await manager.fill({ "Current passphrase": "correct horse" });
      await manager.audit("export");
      await manager.click("Export 2 cards");
      await desktop.chooseFile("Export cards", join(me.dir, "out.crds"));
      await manager.sees("Saved as");
      assert.deepEqual(decryptStore(join(me.dir, "out.crds"), "é ü 🙂").match(/urn:(card|bank):\w+/g), [
        "urn:bank:1",
        "urn:card:Home",
      ]);
    },
  );

  await t.test("a backup is offered until one is made, is offered again, and restores", async () => {
    const backup = join(me.dir, "cards.cardcase");
    await manager.click("Back up…");
    await manager.fill({ "The backup’s passphrase": "open sesame", "Once more": "open sesame" });
    await manager.fill({ "Current passphrase": "a guess" });
    await manager.click("Save backup…");
    await manager.sees("That passphrase is wrong.");
    await manager.fill({ "Current passphrase": "correct horse" });
    await manager.audit("back-up");
    await manager.click("Save backup…");
    await desktop.chooseFile("^Back up", backup);
    await manager.seesNo("in no backup");
    assert.equal((await me.json("inspect", backup, ...password(me))).pins, 1);

    await me.token("Work", "http://forum.localhost/");
    await me.ok("card", "delete", "Home", "--yes");
    await me.ok(backup);
    await manager.sees("in no backup");
    await manager.fill({ "The backup’s passphrase": "open sesame" });
    await manager.click("Continue");
    await manager.sees("3 cards, 1 account and 1 sign-in");
    await manager.audit("restore");
    await manager.click("Restore");
    await manager.sees("1 card restored.");
    assert.deepEqual((await names()).sort(), ["Home", "Stand-in", "Work"]);
  });
});
