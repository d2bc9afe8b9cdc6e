// What a site can learn from the picker, and what the picker remembers of a site.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { hash, password, utf16 } from "../cli/support/files.js";
import { authority } from "../support/authority.js";
import { PPID, person, verify } from "../support/cardcase.js";
import { scratch, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { openPicker } from "../support/wire.js";

const WELL_KNOWN = "/.well-known/information-card";

test("sites and the picker", async (t) => {
  const ca = await authority(scratch(t));
  const me = person(t, { roots: ca.cert });
  const card = await me.card("Home");
  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const ask = (t, ...asked) => openPicker(t, me, desktop, ...asked);
  async function send(request) {
    await picker.click("Send");
    const { token } = await request.answer;
    await desktop.gone(PICKER);
    return token.xml;
  }

  await t.test("promise 35: a site's log is the same whether or not the vault is locked", async (t) => {
    const own = await authority(scratch(t), { subject: "/CN=Own Root" });
    await manager.click("Settings");
    await manager.click("Add a certificate…");
    await desktop.chooseFile("Trust an authority", own.cert);
    await manager.click("Trust it");
    await manager.sees("Remove");
    for (const by of [ca, own]) {
      const shop = await site(t, { leaf: await by.issue({ key: "ec" }) });
      await manager.call("common", "lock");
      const request = await ask(t, shop.url);
      await picker.sees("Cardcase is locked");
      await until("the site to be contacted", () => shop.requests.length);
      await picker.click("Unlock");
      await verify(await send(request), shop.url);
      assert.deepEqual(
        shop.requests.map(({ path }) => path),
        [WELL_KNOWN],
      );
    }
    const stranger = await site(t, {
      leaf: await (await authority(scratch(t), { subject: "/CN=X" })).issue(),
    });
    await ask(t, stranger.url);
    await picker.sees("No trusted authority has signed the certificate");
  });

  await t.test("a private window leaves the account, and nothing else", async (t) => {
    const before = await me.json("history");
    const request = await ask(t, "http://quiet.localhost/", {}, { private: true });
    await picker.sees("This is a private window, so the sign-in stays out of History.");
    await picker.audit("picker-private");
    await send(request);
    assert.deepEqual(await me.json("history"), before);
    assert.doesNotMatch(JSON.stringify(await manager.call("manager", "sites")), /quiet/);
    const { accounts } = await manager.call("manager", "site", { origin: "http://quiet.localhost" });
    assert.deepEqual(
      accounts.map(({ card, since }) => [card, since]),
      [[card, null]],
    );
  });

  await t.test("the loss of a published key is a question", async (t) => {
    const routes = { [WELL_KNOWN]: readFileSync((await ca.issue()).cert) };
    const shop = await site(t, { leaf: await ca.issue(), routes });
    await me.token(card, shop.url);
    delete routes[WELL_KNOWN];
    const request = await ask(t, shop.url);
    await picker.sees("has changed how cards are sealed for it");
    await picker.click("I understand");
    await send(request);
    await me.token(card, shop.url);
  });

  await t.test(
    "a card from a store finds the account that it had under an earlier certificate",
    async (t) => {
      const hosts = ["www.shop.localhost", "shop.localhost"];
      const before = await ca.issue({ key: "ec", subject: "/CN=shop.localhost", hosts });
      const shop = await site(t, { leaf: before, host: hosts[0] });
      const desk = person(t, { roots: ca.cert });
      const moved = await desk.card("Moved");
      const { account, claims } = await verify(await desk.token(moved, shop.url), shop.url);
      const seed = hash("sha256", utf16('|CN="shop.localhost"|'));
      assert.equal(claims[PPID][0], hash("sha256", seed, hash("sha256", utf16(moved))).toString("base64"));
      const { friendly_id } = await desk.identity(moved, shop.url);
      await desk.ok("export", join(me.dir, "moved.crds"), ...password(me));
      await me.ok("import", join(me.dir, "moved.crds"), ...password(me));
      shop.renew(await ca.issue({ key: "ec", subject: "/OU=No common name", hosts }));
      assert.notEqual((await me.identity(moved, shop.url)).ppid, claims[PPID][0]);

      const request = await ask(t, shop.url);
      await picker.click("Moved");
      await picker.click("I have been here before");
      await picker.fill({ "Which ID": `${friendly_id} · As \u2068shop.localhost\u2069` });
      await picker.sees(new RegExp(`Your ID at this site\\s+${friendly_id}`));
      await picker.audit("picker-been-here");
      assert.equal((await verify(await send(request), shop.url)).account, account);
      assert.equal((await verify(await me.token(moved, shop.url), shop.url)).account, account);
    },
  );
});
