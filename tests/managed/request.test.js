// What the issuer is told, and what becomes of its answer.
import assert from "node:assert/strict";
import { createHash, createHmac, createPrivateKey, privateDecrypt } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { claim } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import {
  appliesTo,
  BEARER,
  claims,
  envelope,
  IC,
  policy,
  response,
  SAML,
  WST,
  wsdl,
} from "./support/documents.js";
import { der, issuer, MASTER_KEY, onMetadata, onRequest, SALT, token, world } from "./support/issuer.js";

const between = (name, text) =>
  new RegExp(`<(?:\\w+:)?${name}\\b[^>]*>(.*?)</(?:\\w+:)?${name}>`, "s").exec(text)?.[1];
const bytes = (name, text) => Buffer.from(between(name, text), "base64");

test("requests and replies", async (t) => {
  const place = await world(t);
  const { ada, shop, shopLeaf, password } = place;
  const cards = Object.fromEntries(
    ["never", "if_site_asks", "always"].map((tell_site) => [tell_site, { tell_site }]),
  );
  const bank = await (await issuer(t, place, { cards })).enrol();
  const service = (wants) => ["--policy", ada.file(wsdl(shop.url, wants))];
  const last = () => String(bank.asked().at(-1).body);
  const decrypt = (xml) => ok("xmlsec1", ["decrypt", "--privkey-pem", shopLeaf.key, ada.file(xml)]);
  const answered = (body, ...args) =>
    bank.with(
      onRequest((call) => ({ body: envelope(body(call.body)) })),
      () => ada.json(...token("never", ...password, ...args)),
    );

  await t.test("promise 36: the site is named where the AppliesTo table says, and nowhere else", async () => {
    const stated = "urn:shop:stated";
    const extra = "<t:EncryptWith>urn:cipher</t:EncryptWith>";
    for (const [card, asks, told] of [
      ["always", true, stated],
      ["always", false, shop.url],
      ["if_site_asks", true, stated],
      ["if_site_asks", false, undefined],
      ["never", false, undefined],
    ]) {
      const args = token(
        card,
        ...password,
        ...service({ template: BEARER + extra + (asks ? appliesTo(stated) : "") }),
      );
      const { status, stderr } = await bank.with(null, () => ada.run(...args));
      assert.equal(status, 0, stderr);
      assert.equal(between("Address", between("AppliesTo", last()) ?? ""), told);
      assert.equal(/the issuer was told that the token is for (\S+)/.exec(stderr)?.[1], told);
      assert.equal(/this site could use it at another/.test(stderr), !told);
      assert.equal(between("EncryptWith", last()), "urn:cipher");
      assert.equal(last().includes(der(shopLeaf.cert)), told === shop.url);
    }
    const forbidden = token("never", ...password, ...service({ template: appliesTo(stated) }));
    await bank.with(null, () => ada.refused(/wants its name sent to the issuer/, ...forbidden));
    assert.deepEqual(bank.front.requests, []);
  });

  await t.test("an AppliesTo that readers could take in two ways reaches no issuer", async () => {
    const [own, other] = [appliesTo(shop.url), "https://other.example/"];
    for (const template of [
      `<wsp:AppliesTo><wsp:URI>${other}</wsp:URI></wsp:AppliesTo>`,
      own.replace("</wsp:AppliesTo>", `<wsp:URI>${other}</wsp:URI>$&`),
      own.replace("</a:Address>", `$&<a:Address>${other}</a:Address>`),
      own.replace("<a:Address>", `<t:Address>${shop.url}</t:Address><a:Address>${other}`),
      own.replace("</a:Address>", `<t:More>${other}</t:More>$&`),
      `<wsp:AppliesTo>${other}</wsp:AppliesTo>`,
    ]) {
      const args = token("always", ...password, ...service({ template }));
      await bank.with(null, () => ada.refused(/AppliesTo is not one plain address/, ...args));
      assert.deepEqual(bank.front.requests, []);
    }
    const said = async (template) =>
      (await ada.run(...token("always", ...password, ...service({ template })))).stderr;
    assert.match(
      await said(appliesTo(other)),
      /warning: .* for https:\/\/other.example\/, which is not its own/,
    );
    assert.doesNotMatch(await said(appliesTo(`${shop.origin}/other`)), /warning/);
  });

  await t.test("a site's KeyWrapAlgorithm reaches the issuer, wherever its policy has it", async () => {
    const trust13 = 'xmlns:w="http://docs.oasis-open.org/ws-sx/ws-trust/200512"';
    const wrap = (prefix) => `<${prefix}:KeyWrapAlgorithm ${trust13}>urn:wrap</${prefix}:KeyWrapAlgorithm>`;
    const nested = `<w:SecondaryParameters ${trust13}>${wrap("w")}</w:SecondaryParameters>`;
    for (const template of [wrap("w"), wrap("t"), wrap("ic"), nested]) {
      await bank.with(null, () => ada.ok(...token("always", ...password, ...service({ template }))));
      assert.equal(between("KeyWrapAlgorithm", last()), "urn:wrap");
    }
  });

  await t.test("a password over TLS is not refused for a suite that it never uses", async () => {
    const asFediz = onMetadata((wsdl) => wsdl.replaceAll("sp:Basic256", "sp:TripleDes"));
    await bank.accept(
      await bank.with(asFediz, () => ada.ok(...token("always", ...password, "--site", shop.url))),
    );
  });

  await t.test("promise 36: no byte for a card that does not ask gives the site away", async () => {
    let heard = "";
    const listen = (call) => (
      (heard += call.request.url + call.request.rawHeaders + call.body),
      call.forward()
    );
    const wants = { template: "<t:EncryptWith>urn:cipher</t:EncryptWith>", certificate: shopLeaf.cert };
    for (const args of [["--site", shop.url], service(wants)])
      await bank.with(listen, () => ada.ok(...token("never", ...password, ...args)));
    const thumbprint = createHash("sha1").update(der(shopLeaf.cert), "base64").digest("base64");
    assert.match(heard, /ClientPseudonym/);
    for (const trace of ["shop.localhost", "Corner Shop", der(shopLeaf.cert).slice(40, 80), thumbprint])
      assert.ok(!heard.includes(trace), trace);
  });

  await t.test("the pseudonym is the profile's, and goes only when the identifier is wanted", async () => {
    await bank.enrolEdited("never", (card) => card);
    await ada.ok(...token("never", ...password, "--site", shop.url));
    const seed = createHash("sha256").update('|O="Corner Shop"|L=""|S=""|C=""|', "utf16le").digest();
    const expected = createHash("sha256")
      .update(Buffer.concat([MASTER_KEY, seed, SALT]))
      .digest("base64");
    assert.equal(between("PPID", last()), expected);
    await ada.ok(
      ...token("never", ...password, ...service({ template: claims(["givenname"], ["surname"]) })),
    );
    assert.doesNotMatch(last(), /Pseudonym|surname/);
  });

  await t.test("a service gets a fresh RSA key unless it asks for another", async () => {
    const moduli = new Set();
    shop.routes["/service"] = wsdl(shop.url, { template: claims(["givenname"]) });
    const bare = ["--site", shop.url, "--policy", ada.file(policy({ template: claims(["givenname"]) }))];
    for (const args of [["--policy", `${shop.origin}/service`], bare]) {
      const got = await ada.json(...token("never", ...password, ...args));
      const assertion = await decrypt(got.token);
      const key = createPrivateKey({
        key: Buffer.from(got.proof_key, "base64"),
        format: "der",
        type: "pkcs8",
      });
      assert.equal(bytes("Modulus", assertion).toString("base64url"), key.export({ format: "jwk" }).n);
      for (const reference of [got.attached_reference, got.unattached_reference])
        assert.equal(between("KeyIdentifier", reference), /AssertionID="([^"]+)"/.exec(assertion)[1]);
      assert.deepEqual(got.display_token.claims, [
        { uri: claim("givenname"), label: "First name", value: "Ada" },
      ]);
      moduli.add(between("Modulus", assertion));
    }
    assert.equal(moduli.size, 2);
  });

  await t.test("a symmetric key is the issuer's, ours, or computed from both", async () => {
    const args = service({
      template: `<t:KeyType>${WST}/SymmetricKey</t:KeyType><t:KeySize>128</t:KeySize>`,
    });
    const theirs = Buffer.alloc(16, 7);
    const secret = `<t:BinarySecret>${theirs.toString("base64")}</t:BinarySecret>`;
    const proof = (content) => `<t:RequestedProofToken>${content}</t:RequestedProofToken>`;
    const hmac = (key, ...parts) => createHmac("sha1", key).update(Buffer.concat(parts)).digest();
    for (const [more, expected] of [
      [proof(secret), () => theirs],
      ["", (ours) => ours],
      [
        `${proof(`<t:ComputedKey>${WST}/CK/PSHA1</t:ComputedKey>`)}<t:Entropy>${secret}</t:Entropy>`,
        (ours) => hmac(ours, hmac(ours, theirs), theirs).subarray(0, 16),
      ],
    ]) {
      const { proof_key } = await answered(() => response("<ticket/>", more), ...args);
      assert.equal(proof_key, expected(bytes("BinarySecret", last())).toString("base64"));
    }
    const got = await ada.json(...token("always", ...password, ...args));
    const wrapped = bytes("CipherValue", await decrypt(got.token));
    assert.equal(privateDecrypt(readFileSync(shopLeaf.key), wrapped).toString("base64"), got.proof_key);
  });

  await t.test(
    "a token of any type passes through, encrypted for the service's own certificate",
    async () => {
      const ticket = `<k:Ticket xmlns:k="urn:other" b="2" a="1">\n  Zoë &amp; <![CDATA[<co>]]><k:Seat/></k:Ticket>`;
      const text = `<ic:RequestedDisplayToken><ic:DisplayToken><ic:DisplayTokenText MimeType="text/plain">One seat</ic:DisplayTokenText></ic:DisplayToken></ic:RequestedDisplayToken>`;
      const own = await place.ca.issue();
      const got = await answered(
        () => response(ticket, text),
        ...service({ template: BEARER, certificate: own.cert }),
      );
      const opened = await ok("xmlsec1", ["decrypt", "--privkey-pem", own.key, ada.file(got.token)]);
      const canonical = (xml) => ok("xmllint", ["--exc-c14n", ada.file(xml)]);
      assert.equal(await canonical(opened), await canonical(ticket));
      assert.equal(got.display_token.text, "One seat");
    },
  );

  await t.test("a claim that the display token leaves out is shown and recorded all the same", async () => {
    const attribute = `<Attribute AttributeName="dateofbirth" AttributeNamespace="${IC}/claims"><AttributeValue>1815-12-10</AttributeValue></Attribute>`;
    const subject = "<Subject><NameIdentifier>ada</NameIdentifier></Subject>";
    const assertion = `<Assertion xmlns="${SAML}" MajorVersion="1" MinorVersion="1" AssertionID="_a" Issuer="bank" IssueInstant="2020-01-01T00:00:00Z"><AttributeStatement>${subject}${attribute}</AttributeStatement></Assertion>`;
    const got = await answered(() => response(assertion), "--site", shop.url);
    assert.deepEqual(got.display_token.claims, [
      { uri: claim("dateofbirth"), label: null, value: "1815-12-10" },
    ]);
    assert.deepEqual((await ada.json("history"))[0].claims, { [claim("dateofbirth")]: "1815-12-10" });
  });

  await t.test("a new version of the privacy notice is pointed out", async () => {
    const said = [];
    for (const version of [1, 1, 2]) {
      const more = `<ic:PrivacyNotice Version="${version}">${shop.origin}/privacy</ic:PrivacyNotice>`;
      const { stderr } = await ada.run(
        ...token("always", ...password, ...service({ template: BEARER, more })),
      );
      said.push(stderr.includes("privacy notice has changed"));
    }
    assert.deepEqual(said, [false, false, true]);
  });

  await t.test("inspect explains a request and a site's policy", async () => {
    const request = await ada.json("inspect", ada.file(last()));
    assert.deepEqual([request.type, request.site, request.key_type], ["token-request", shop.url, "bearer"]);
    const { endpoints } = await ada.json(
      "inspect",
      ada.file(wsdl(shop.url, { template: claims(["surname"]) })),
    );
    assert.deepEqual(
      endpoints.map(({ address, binding, usable, wants }) => [
        address,
        binding,
        usable,
        wants.required_claims,
      ]),
      [[shop.url, "transport", true, [claim("surname")]]],
    );
  });
});

test("WS-Trust 1.3 over SOAP 1.1", async (t) => {
  const place = await world(t);
  const cards = { bank: { tell_site: "always" }, sealed: { tell_site: "always", bindings: ["symmetric"] } };
  const bank = await (await issuer(t, place, { cards, settings: { ws_trust: "1.3", soap: "1.1" } })).enrol();
  const trust = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
  for (const card of Object.keys(cards)) {
    let headers;
    const listen = onRequest((call) => (({ headers } = call.request), call.forward()));
    await bank.accept(
      await bank.with(listen, () =>
        place.ada.ok(...token(card, ...place.password, "--site", place.shop.url)),
      ),
    );
    assert.deepEqual(
      [headers["content-type"], headers.soapaction],
      ["text/xml; charset=utf-8", `"${trust}/RST/Issue"`],
    );
    assert.equal(between("KeyType", bank.asked()[0].body), card === "bank" ? `${trust}/Bearer` : undefined);
  }
});
