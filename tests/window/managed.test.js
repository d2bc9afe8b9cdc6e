// A managed card's steps in the picker.
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { appliesTo, claims, envelope, fault, response, wsdl } from "../managed/support/documents.js";
import { issuer, onRequest, PASSWORD, world } from "../managed/support/issuer.js";
import { kerberos, REALM } from "../managed/support/kerberos.js";
import { pkcs12, readers } from "../managed/support/keys.js";
import { claim, PPID, SELF, verify } from "../support/cardcase.js";
import { atEnd, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { askWindow } from "../support/wire.js";

test("managed cards in the picker", async (t) => {
  const principal = "HTTP/mail.example";
  const [realm, smartCards] = [await kerberos(t, [principal]), readers(t)];
  const place = await world(t, { env: { ...realm.env, ...smartCards.env } });
  const { ada, shop, ca, keys } = place;
  const own = await ca.issue({ subject: "/CN=Ada" });
  const told = { tell_site: "always" };
  const cards = {
    Savings: { version: 2 },
    Badge: { ...told, credential: "certificate", hint: "Use your staff badge." },
    Office: { ...told, credential: "kerberos" },
    Club: { ...told, credential: "personal_card" },
  };
  const bank = await issuer(t, place, { cards, settings: { kerberos: { principal, keytab: realm.keytab } } });
  const me = await ada.card("Me", { givenname: "Augusta" });
  const registered = await verify(await ada.token(me, bank.url), bank.url, "--key", keys.key);
  const personal_card = { ppid: registered.claims[PPID][0], account: registered.account };
  bank.setUser({ certificate: own.cert, kerberos: `ada@${REALM}`, personal_card });
  await bank.enrol();
  const desktop = await screen(t);
  const { picker, manager } = await application(t, ada, desktop);

  const wanted = { issuer: bank.url, issuerPolicy: `${bank.url}/mex`, requiredClaims: [claim("givenname")] };
  async function ask(t, policy = wanted) {
    bank.front.requests.length = 0;
    const request = askWindow(ada, shop.url, policy);
    atEnd(t, async () => {
      bank.intercept = null;
      request.hangUp();
      await desktop.gone(PICKER);
      await picker.seesNo("Your cards");
    });
    await desktop.focused(PICKER);
    return request;
  }
  async function pick(card) {
    await picker.click(card);
    await picker.sees("The issuer fills this in");
    await picker.click("Continue");
  }
  async function type(label, secret) {
    await picker.fill({ [label]: secret });
    await picker.click("Continue");
  }
  async function send(request) {
    await picker.sees(/says about you[^]*Ada/);
    assert.equal(request.answered, undefined);
    await picker.click("Send");
    return (await request.answer).token.xml;
  }

  await t.test("the issuer hears nothing until Continue, and a password can be remembered", async (t) => {
    const request = await ask(t);
    await picker.click("Savings");
    await picker.sees("The issuer is not told which site this is.");
    assert.deepEqual(bank.front.requests, []);
    await picker.click("Continue");
    await picker.click("Remember this password");
    await type("Password for ada", "wrong");
    await picker.sees("The issuer did not accept that.");
    await picker.audit("picker-issuer-rejected");
    await type("Password for ada", PASSWORD);
    await picker.sees("this site could use it to sign in as you at others");
    await picker.audit("picker-good-anywhere");
    assert.match(await send(request), /^<enc:EncryptedData/);
  });

  await t.test("promise 29: Back, Cancel and a page that leaves each end a wait at once", async (t) => {
    for (const end of ["Back", "Cancel", null])
      await t.test(end ?? "leaving", async (t) => {
        const request = await ask(t);
        let stalled;
        bank.intercept = onRequest((call) => void (stalled = once(call.response, "close")));
        await pick("Savings");
        await until("the request", () => !!stalled);
        await picker.sees("Waiting for Town Bank");
        if (end === "Back") await picker.audit("picker-issuer-waiting");
        await (end ? picker.click(end) : request.hangUp());
        await stalled;
        if (end === "Cancel") assert.equal(await request.answer, "cancelled");
        if (end === "Back") await picker.sees("The issuer fills this in");
      });
  });

  await t.test("a fault says what to do, and the issuer's words stay text", async (t) => {
    await ask(t);
    bank.intercept = onRequest(() =>
      fault("ic:FailedRequiredClaims", `<ic:ClaimType Uri="${claim("surname")}"/>`),
    );
    await pick("Savings");
    await picker.sees("cannot supply all that the site requires (Last name). Ask it to complete your record");
    await picker.click("Back");
    const text = "<ic:DisplayTokenText>&lt;b>One&lt;/b> &#x202e;seat</ic:DisplayTokenText>";
    const display = `<ic:RequestedDisplayToken><ic:DisplayToken>${text}</ic:DisplayToken></ic:RequestedDisplayToken>`;
    bank.intercept = onRequest(() => ({ body: envelope(response("<ticket/>", display)) }));
    await picker.click("Continue");
    await picker.sees("<b>One</b>");
    assert.doesNotMatch(await picker.text(), /\u202e/);
    await picker.click("Forget it");
    await picker.seesNo("remembers your password");
    assert.deepEqual(await ada.json("card", "forget-password", "Savings"), { forgotten: false });
  });

  await t.test("an issuer that cannot be reached is named, and can be tried again", async (t) => {
    const request = await ask(t);
    bank.intercept = onRequest((call) => void call.response.destroy());
    await pick("Club");
    await picker.sees("Town Bank (localhost) cannot be reached");
    await picker.audit("picker-issuer-unreachable");
    bank.intercept = null;
    await picker.click("Try again");
    await bank.accept(await send(request));
  });

  await t.test("promise 8: locking drops a token that was not sent", async (t) => {
    const request = await ask(t);
    await pick("Club");
    await picker.sees("says about you");
    const { serial } = await picker.call("picker", "request");
    await picker.call("common", "lock");
    await picker.click("Unlock");
    await picker.sees("Your cards");
    await picker.click("Club");
    await until("Continue", () => picker.can("Continue"));
    for (let offer = serial; offer < serial + 20; offer++)
      await assert.rejects(picker.call("picker", "release", { offer }));
    await picker.click("Continue");
    await bank.accept(await send(request));
  });

  await t.test("a Kerberos ticket for another host is asked about", async (t) => {
    const request = await ask(t);
    await pick("Office");
    await picker.sees("asks for your ticket to HTTP/mail.example, but sends it to localhost");
    await picker.audit("picker-issuer-kerberos");
    assert.deepEqual(bank.asked(), []);
    await picker.click("Use my ticket");
    await bank.accept(await send(request));
  });

  await t.test("a certificate comes from a file, or from a smart card", async (t) => {
    const request = await ask(t);
    await pick("Badge");
    await picker.sees(/Use your staff badge\.[^]*Insert the smart card/);
    await picker.audit("picker-issuer-certificate");
    await picker.click("Choose a file");
    await desktop.chooseFile("Choose your certificate", await pkcs12(place.dir, own, "secret"));
    await type("Password of the file", "secret");
    await picker.sees("says about you");
    await picker.click("Back");
    await picker.click("Continue");
    await picker.sees("Certificate file: key.p12");
    await smartCards.insert("badge", own, "1234");
    await picker.click("Use a smart card");
    await type("Smart card PIN", "0000");
    await picker.sees("That PIN is wrong.");
    await picker.audit("picker-issuer-pin");
    await type("Smart card PIN", "1234");
    await bank.accept(await send(request));
  });

  await t.test("a stale card leads to importing the new one, within the request", async (t) => {
    await bank.enrolEdited("Savings", (card) => card.replace("CardVersion>2", "CardVersion>1"));
    const request = await ask(t);
    await pick("Savings");
    await type("Password for ada", PASSWORD);
    await picker.sees("This card is out of date.");
    await picker.audit("picker-stale-card");
    await picker.click("Import the new card");
    await desktop.chooseFile("Choose the new card", await bank.card("Savings"));
    await desktop.shown(MANAGER);
    await manager.click("Replace mine");
    await manager.click("Keep card");
    await desktop.focus(PICKER);
    await picker.sees("The issuer fills this in");
    await picker.click("Continue");
    await type("Password for ada", PASSWORD);
    await send(request);
  });

  await t.test("a site's token service is asked on the person's word, and named", async (t) => {
    const leaf = await ca.issue({ subject: "/O=Gate Keepers/CN=gate.localhost", hosts: ["gate.localhost"] });
    const gate = await site(t, { leaf, host: "gate.localhost" });
    gate.routes["/mex"] = wsdl(gate.url, { issuer: SELF, template: claims(["givenname"]) });
    gate.routes["/login"] = envelope(response("<pass/>"));
    const request = await ask(t, { issuer: gate.url, issuerPolicy: `${gate.origin}/mex` });
    await picker.sees("signs people in through gate.localhost");
    await picker.audit("picker-unasked-service");
    assert.deepEqual(gate.requests, []);
    await picker.click("Ask which cards it takes");
    await picker.sees(
      /Run by Corner Shop[^]*Your card goes to gate\.localhost, run by Gate Keepers[^]*Augusta/,
    );
    await picker.audit("picker-through-service");
    await picker.click("Send");
    assert.match((await request.answer).token.xml, /^<enc:EncryptedData/);
    assert.ok(String(gate.posts().at(-1).body).includes(`Address>${shop.url}<`));
  });

  await t.test("a program's policy reaches the picker, and its proof key comes back", async () => {
    const template = claims(["givenname"]) + appliesTo("https://other.example/");
    const asked = ada.json("token", "--card", "Club", "--policy", ada.file(wsdl(shop.url, { template })));
    await picker.sees(
      "will be told that this is for https://other.example/. That is not this site’s address.",
    );
    await picker.audit("picker-other-audience");
    assert.equal(await picker.can("Continue"), false);
    await picker.click("I understand");
    await picker.click("Continue");
    await send({ answer: asked.then(() => ({ token: {} })) });
    const { proof_key, attached_reference } = await asked;
    assert.ok(proof_key.length > 1000 && attached_reference.includes("KeyIdentifier"));
  });
});
