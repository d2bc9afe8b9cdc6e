// Issuers that refuse, misbehave or are not there.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { claim } from "../support/cardcase.js";
import { site } from "../support/site.js";
import { envelope, fault, response } from "./support/documents.js";
import { issuer, onMetadata, onRequest, token, world } from "./support/issuer.js";

const redirect = (location, status = 307) => ({ status, headers: { location } });

test("an issuer that gives no token", { concurrency: 1 }, async (t) => {
  const place = await world(t);
  const { ada, shop, password, ca } = place;
  const cards = { bank: {}, sealed: { bindings: ["symmetric"] }, edited: {} };
  const bank = await (await issuer(t, place, { cards })).enrol();
  const ask = (card = "bank") => token(card, "--site", shop.url, ...password);
  const refused = (intercept, message, card) =>
    bank.with(intercept, () => ada.refused(message, ...ask(card)));
  const [plain, elsewhere] = [await site(t), await site(t, { leaf: place.keys })];

  await t.test("each of the seven faults says what to do", async () => {
    const surname = `<ic:ClaimType Uri="${claim("surname")}"/>`;
    for (const [code, message, detail] of [
      ["RequiredClaimMissing", /lacks a claim .*\(surname\); choose a card that has it/, surname],
      ["InvalidClaimValue", /value of a claim \(surname\); correct it/, surname],
      ["MissingAppliesTo", /ask the issuer for a card that names the site/],
      ["InvalidProofKey", /does not accept the proof key.*choose another card/],
      ["UnknownInformationCardReference", /does not know this card; delete it/],
      [
        "FailedRequiredClaims",
        /cannot supply .*\(surname\); ask the issuer to complete your record/,
        surname,
      ],
      ["InformationCardRefreshRequired", /out of date; get the new card from its issuer, and import it/],
    ])
      await refused(
        onRequest(() => fault(`ic:${code}`, detail)),
        message,
      );
    await ada.refused(/cannot supply .*\(emailaddress\)/, ...ask("sealed"), "--require", "emailaddress");
  });

  await t.test("the issuer's own reason stands beside ours", async () => {
    await refused(
      onRequest(() => fault("ic:UnknownInformationCardReference")),
      /does not know this card; .*\. It says: "No\."/,
    );
  });

  await t.test("a clock that is off is named", async () => {
    const stamped = () => ({ body: envelope(response("<ticket/>"), { minutes: 90 }) });
    await refused(onRequest(stamped), /clock is 90 minutes behind that of localhost/);
    const date = new Date(Date.now() - 3_600_000).toUTCString();
    await refused(
      onRequest(() => ({ ...fault("InvalidSecurity"), headers: { date } })),
      /clock is 6\d minutes ahead of/,
    );
  });

  await t.test("a reply that is not what it should be", async () => {
    const relatesTo = "<a:RelatesTo>urn:another</a:RelatesTo>";
    for (const [reply, message] of [
      [
        { body: "<!DOCTYPE html><title>Sign in to the Wi-Fi</title>" },
        /reply from localhost was refused: it is a web page/,
      ],
      [{ status: 500, body: "<html>Oops" }, /localhost answered with the HTTP status 500/],
      [{ body: envelope(response("<ticket/>"), { minutes: null }) }, /it has no timestamp/],
      [{ body: envelope(response("<ticket/>"), { header: relatesTo }) }, /it answers another request/],
    ])
      await refused(
        onRequest(() => reply),
        message,
      );
    await refused(
      onRequest(({ response }) => void response.destroy()),
      /localhost cannot be reached/,
    );
    const forged = async (call) => ({
      body: (await call.forward()).body.replace("RSTR/Issue<", "RSTR/Other<"),
    });
    await refused(
      onRequest(forged),
      /reply from localhost was refused: it was altered after signing/,
      "sealed",
    );
  });

  await t.test("promise 26: every damaged ciphertext in a reply gives one message", async () => {
    const messages = new Set();
    // The first block, the padding, and the key.
    for (const place of [
      /(?<=<xenc:CipherValue>)./g,
      /.(?=.{6}<\/xenc:CipherValue>)/g,
      /(?<=<wsc:Nonce>)./g,
    ]) {
      const damage = async (call) => ({
        body: (await call.forward()).body.replace(place, (c) => (c === "A" ? "Q" : "A")),
      });
      const { stdout, stderr } = await bank.with(onRequest(damage), () => ada.run(...ask("sealed")));
      messages.add(stdout + stderr);
    }
    assert.equal(messages.size, 1);
    assert.match([...messages][0], /^cardcase: .* it cannot be decrypted/);
  });

  await t.test("a policy that we cannot meet is named", async () => {
    const edit = (wsdl) => wsdl.replaceAll("sp:Basic256", "sp:TripleDesRsa15");
    await refused(onMetadata(edit), /its policy demands <TripleDesRsa15>/, "sealed");
    assert.deepEqual(bank.asked(), []);
    await refused(
      onMetadata((wsdl) => wsdl.replaceAll("/password-", "/other-")),
      /lists no endpoint at https:/,
    );
  });

  await t.test("metadata comes by plain GET too, and in several documents", async () => {
    const wsdl = "http://schemas.xmlsoap.org/wsdl/";
    elsewhere.routes["/parts/first"] =
      `<definitions xmlns="${wsdl}"><import location="second"/></definitions>`;
    const split = async (call) => {
      if (call.endpoint !== "mex") return call.forward();
      if (call.request.method === "POST") return { status: 405 };
      elsewhere.routes["/parts/second"] = (await call.forward()).body;
      return redirect(`${elsewhere.origin}/parts/first`, 302);
    };
    await bank.with(split, () => ada.ok(...ask()));
    let count = 0;
    const endless = () => ({
      body: `<definitions xmlns="${wsdl}"><import location="n${count++}"/></definitions>`,
    });
    await refused(endless, /limit of 32 imports/);
    elsewhere.requests.length = 0;
  });

  await t.test("promise 27: no request without HTTPS and a valid certificate", async () => {
    const move = (path, origin) =>
      bank.enrolEdited("edited", (card) => card.replace(bank.url + path, `${origin}/issuer${path}`));
    await move("/mex", plain.origin);
    await refused(null, /is not HTTPS, so nothing was sent/, "edited");
    const imports = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="${plain.url}"/></definitions>`;
    await refused(() => ({ body: imports }), /is not HTTPS, so nothing was sent/);

    const expired = await site(t, { leaf: await ca.issue({ days: [-9, -2] }) });
    const moved = (origin) => onMetadata((wsdl) => wsdl.replaceAll(bank.front.origin, origin));
    for (const path of ["/mex", "/password-transport"]) {
      await move(path, expired.origin);
      await refused(moved(expired.origin), /the certificate of localhost expired/, "edited");
    }
    await move("/password-transport", plain.origin);
    await refused(moved(plain.origin), /<TransportBinding>, but its address is not HTTPS/, "edited");
    assert.deepEqual([plain.requests, expired.requests], [[], []]);

    await bank.enrolEdited("edited", (card) =>
      card.replace(`${bank.url}/password-transport`, `${plain.origin}/issuer/password-symmetric`),
    );
    await refused(moved(plain.origin), /reply from localhost was refused/, "edited");
    const sent = String(plain.requests.pop().body);
    assert.match(sent, /<s:Body[^>]*><xenc:EncryptedData/);
    assert.doesNotMatch(sent, /UsernameToken|Зоя|CardId/);
  });

  await t.test("promise 28: a redirect gets no credential, stays on HTTPS and ends", async () => {
    for (const status of [302, 307])
      await refused(
        onRequest(() => redirect(elsewhere.url, status)),
        /redirected the request, and a credential is never sent on/,
      );
    await refused(() => redirect(plain.url), /redirected to an address that is not HTTPS/);
    assert.deepEqual([plain.requests, elsewhere.requests], [[], []]);
    await refused(() => redirect("mex"), /redirected more often than the limit of 5/);
    assert.equal(bank.front.requests.filter(({ method }) => method === "GET").length, 6);
  });

  await t.test("promise 29: too much is refused, and nothing is decompressed", async () => {
    const body = envelope(response(`<ticket>${"x".repeat(5 << 20)}</ticket>`));
    await refused(
      onRequest(() => ({ body })),
      /sent more than the limit of 4 MiB/,
    );
    await refused(() => ({ body }), /sent more than the limit of 4 MiB/);
    await refused(
      onRequest(() => ({ body: gzipSync(body), headers: { "content-encoding": "gzip" } })),
      /reply from localhost was refused/,
    );
  });

  await t.test("none of that left a record, or stopped the card from working", async () => {
    assert.equal((await ada.json("history")).length, 1);
    await ada.ok(...ask());
  });
});
