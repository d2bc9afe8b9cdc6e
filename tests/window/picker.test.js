// What the picker tells the person, and what they can put right without leaving it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { PPID, claim, person, verify } from "../support/cardcase.js";
import { scratch, until } from "../support/process.js";
import { PICKER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { openPicker } from "../support/wire.js";

test("the picker", async (t) => {
  const ca = await authority(scratch(t));
  const me = person(t, { roots: ca.cert });
  const card = await me.card("Everyday", { givenname: "Robin" });
  const desktop = await screen(t, { size: "800x600" });
  const typing = { ...me, env: { ...me.env, CARDCASE_PASSPHRASE_FILE: "" } };
  const { picker } = await application(t, typing, desktop);

  const hosts = ["shop.localhost", "twin.localhost"];
  const leaf = await ca.issue({ subject: "/C=GB/O=Sample Books/CN=shop.localhost", hosts });
  const shop = await site(t, {
    leaf,
    host: hosts[0],
    routes: { "/privacy": "<h1>Privacy</h1><p>We keep <b>little</b>.<script>go()</script>" },
  });

  const ask = (t, page, policy) => openPicker(t, me, desktop, page, policy);
  async function send(request, page = shop.url, key = leaf.key) {
    await picker.click("Send");
    return verify((await request.answer).token.xml, page, ...(key ? ["--key", key] : []));
  }
  const notice = (privacyVersion) => ({ privacyUrl: "/privacy", privacyVersion });
  let account;

  await t.test("unlocking keeps the request, and a wrong passphrase says so", async (t) => {
    const request = await ask(t, shop.url, notice(1));
    await picker.fill({ Passphrase: "wrong horse" });
    await picker.click("Unlock");
    await picker.sees("That passphrase is wrong.");
    await picker.audit("picker-wrong-passphrase");
    await picker.fill({ Passphrase: "correct horse" });
    await picker.click("Unlock");
    await picker.sees("Run by Sample Books (GB), according to Test Trust");
    ({ account } = await send(request));
  });

  await t.test("a missing value is filled in on the spot, and asking for more is pointed out", async (t) => {
    const request = await ask(t, shop.url, {
      requiredClaims: [PPID, claim("dateofbirth"), claim("country")],
      ...notice(1),
    });
    await picker.sees(
      /Needs: Date of birth and Country[^]*It asks for more than last time: Date of birth and Country/,
    );
    await picker.audit("picker-fill-in");
    assert.equal(await picker.can("Send"), false);
    await picker.fill({ "Date of birth": "04/05/1990", Country: "Ireland" });
    await picker.click("Save on card");
    await picker.sees("Write the date of birth as year, month and day");
    await picker.fill({ "Date of birth": "1990-04-27" });
    await picker.click("Save on card");
    await picker.sees("Ireland (IE)");
    const { claims } = await send(request);
    assert.deepEqual([claims[claim("dateofbirth")], claims[claim("country")]], [["1990-04-27"], ["IE"]]);
  });

  await t.test("a changed privacy notice is pointed out, and fetched only on a click", async (t) => {
    await ask(t, shop.url, notice(2));
    await picker.sees("Its privacy notice has changed");
    await picker.click("About this request");
    await picker.sees("O=Sample Books");
    await picker.audit("picker-details");
    assert.equal(
      shop.requests.some(({ path }) => path === "/privacy"),
      false,
    );
    await picker.click("Privacy notice");
    await picker.sees(/Privacy\n\nWe keep little\.\n/);
    await picker.audit("picker-privacy");
  });

  await t.test(
    "a site that shares a certificate gets its own identity, unless the person says",
    async (t) => {
      const twin = await site(t, { leaf, host: hosts[1] });
      const { friendly_id: known } = await me.identity(card, shop.url);
      const request = await ask(t, twin.url);
      await picker.sees("shares a certificate name with shop.localhost");
      assert.ok(!(await picker.text()).includes(known));
      await picker.audit("picker-shared-certificate");
      await picker.click("Use the ID that I have at shop.localhost");
      await picker.sees(known);
      assert.equal((await send(request, twin.url)).account, account);
    },
  );

  await t.test("a new organisation and a lost key each need a yes, and the account stays", async (t) => {
    shop.renew(await ca.issue({ subject: "/C=GB/O=Other Owner/CN=shop.localhost", hosts, key: "ec" }));
    const request = await ask(t, shop.url);
    await picker.sees(
      /named Sample Books \(GB\) before, and now names Other Owner \(GB\)[^]*took sealed cards before/,
    );
    await picker.audit("picker-questions");
    const acceptNext = () =>
      picker.evaluate(() => document.querySelector(".notice input:not(:checked)").click());
    await acceptNext();
    await assert.rejects(until("Send", () => picker.can("Send"), 1000));
    await acceptNext();
    assert.equal((await send(request, shop.url, null)).account, account);
  });

  await t.test("a bad certificate is named, and there is nothing to send", async (t) => {
    const stranger = await authority(scratch(t), { subject: "/CN=Stranger" });
    const bad = [
      [ca.issue({ days: [-9, -2], key: "ec" }), "The certificate has expired"],
      [Promise.resolve(leaf), "belongs to another site"],
      [stranger.issue({ key: "ec" }), "No trusted authority"],
    ];
    for (const [leaf, cause] of bad) {
      const request = await ask(t, (await site(t, { leaf: await leaf })).url);
      await picker.sees(cause);
      if (cause.includes("expired")) await picker.audit("picker-bad-certificate");
      assert.doesNotMatch(await picker.text(), /Everyday|\bSend\b/);
      await picker.click("Cancel");
      assert.equal(await request.answer, "cancelled");
      await desktop.gone(PICKER);
    }
  });

  await t.test("plain HTTP away from this computer gets a strong warning", async (t) => {
    // Over plain HTTP there is no certificate to fetch, so nothing is contacted.
    await ask(t, "http://forum.example/");
    await picker.sees(/Nothing confirms who this is[^]*Anyone on the way can read/);
    await picker.audit("picker-plain-http");
  });

  await t.test("`cardcase token` opens it, it asks for a PIN, and cancelling exits with 3", async () => {
    await me.ok("card", "pin", card, "--new-pin-file", me.file("2468"));
    const page = "http://localhost/";
    const asked = me.ok("token", "--site", page, "--require", "givenname");
    await picker.sees(/A program on this computer[^]*Everyday is protected by a PIN/);
    assert.doesNotMatch(await picker.text(), /Robin/);
    await picker.fill({ PIN: "1111" });
    await picker.click("Continue");
    await picker.sees("That PIN is wrong.");
    await picker.audit("picker-pin");
    await picker.fill({ PIN: "2468" });
    await picker.click("Continue");
    await picker.click("Send");
    assert.deepEqual((await verify(await asked, page)).claims, { [claim("givenname")]: ["Robin"] });

    const refused = me.run("token", "--site", page);
    await picker.sees("protected by a PIN");
    await picker.click("Cancel");
    assert.equal((await refused).status, 3);
  });
});
