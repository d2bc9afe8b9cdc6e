// Our tokens, as other people's software reads them.
import assert from "node:assert/strict";
import { createPrivateKey, createPublicKey, privateDecrypt } from "node:crypto";
import { readFileSync } from "node:fs";
import test from "node:test";
import { authority } from "../support/authority.js";
import { claim, person, PPID, verify } from "../support/cardcase.js";
import { ok, run, scratch } from "../support/process.js";

const SITE = "https://shop.localhost/login?a=1&b=2";
const SAML = "urn:oasis:names:tc:SAML:1.0";
const SCHEMA = "/usr/share/xml/opensaml/cs-sstc-schema-assertion-1.1.xsd";
const AWKWARD = {
  givenname: `<b>&amp; "quoted" 'too' ]]>`,
  surname: "Ἀθηνᾶ 山田 محمد 🦊",
  streetaddress: "one\r\ntwo\nthree\rfour\tfive\u2028six  seven",
};

// Site libraries of CardSpace's time match these names as text.
const SEALED_BY_CARDSPACE = `enc:EncryptedData enc:EncryptionMethod KeyInfo e:EncryptedKey e:EncryptionMethod
  DigestMethod KeyInfo o:SecurityTokenReference o:KeyIdentifier e:CipherData e:CipherValue
  enc:CipherData enc:CipherValue`.split(/\s+/);

const tags = (xml) => xml.match(/(?<=<)[\w:]+/g);
const path = (...names) => names.map((name) => `//*[local-name()="${name}"]`).join("");
const read = async (file, xpath) => (await ok("xmllint", ["--xpath", `string(${xpath})`, file])).slice(0, -1);
const url64 = (base64) => Buffer.from(base64, "base64").toString("base64url");

test("xmlsec1, samlsign and xmllint accept each kind of token", async (t) => {
  const ca = await authority(scratch(t));
  const leaf = await ca.issue({ subject: "/CN=shop.localhost", hosts: ["shop.localhost"] });
  const ada = person(t, { roots: ca.cert });
  const card = await ada.card("Awkward", AWKWARD);
  const { modulus, ppid } = await ada.identity(card, SITE, "--site-cert", leaf.chain);

  // The peers are given the key that `identity` names, and may not take one from the token.
  const key = createPublicKey({ format: "jwk", key: { kty: "RSA", n: url64(modulus), e: "AQAB" } });
  const publicKey = ada.file(key.export({ type: "spki", format: "pem" }));
  const forced = ["-force_pubkey", publicKey, "-key", ca.key, "-subj", "/CN=card"];
  const certificate = ada.file(await ok("openssl", ["x509", "-new", ...forced]));
  const ids = ["--id-attr:AssertionID", `${SAML}:assertion:Assertion`];
  const verifiers = (file) => [
    run("xmlsec1", ["--verify", "--enabled-key-data", "rsa", "--pubkey-pem", publicKey, ...ids, file]),
    run("samlsign", ["-c", certificate, "-f", file]),
  ];
  const catalog = ada.file(`<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
    <system systemId="http://www.w3.org/TR/xmldsig-core/xmldsig-core-schema.xsd" uri="/usr/share/xml/xmltooling/xmldsig-core-schema.xsd"/>
    </catalog>`);

  const proofs = {
    bearer: (_, proofKey) => assert.equal(proofKey, null),
    async symmetric(file, proofKey) {
      const wrapped = Buffer.from(await read(file, path("SubjectConfirmation", "CipherValue")), "base64");
      assert.equal(privateDecrypt(readFileSync(leaf.key), wrapped).toString("base64"), proofKey);
    },
    async asymmetric(file, proofKey) {
      const pair = createPrivateKey({ key: Buffer.from(proofKey, "base64"), format: "der", type: "pkcs8" });
      const named = await read(file, path("SubjectConfirmation", "Modulus"));
      assert.equal(url64(named), pair.export({ format: "jwk" }).n);
      assert.notEqual(named, modulus);
    },
  };
  const required = [...Object.keys(AWKWARD), PPID].flatMap((name) => ["--require", name]);
  const request = ["--site-cert", leaf.chain, ...required, "--json"];

  for (const [type, checkProof] of Object.entries(proofs))
    await t.test(type, async () => {
      const issued = JSON.parse(await ada.token(card, `${SITE}#top`, ...request, "--key-type", type));
      const plain = await ok("xmlsec1", ["--decrypt", "--privkey-pem", leaf.key, ada.file(issued.token)]);
      const file = ada.file(plain);
      assert.deepEqual(tags(issued.token), SEALED_BY_CARDSPACE);
      assert.ok(plain.includes('<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>'));
      assert.doesNotMatch(plain, /<(ds|xenc|wsse):/);
      for (const { status, stderr } of await Promise.all(verifiers(file))) assert.equal(status, 0, stderr);
      const changed = ada.file(plain.replace("quoted", "Quoted"));
      for (const { status } of await Promise.all(verifiers(changed))) assert.notEqual(status, 0);
      const env = { XML_CATALOG_FILES: catalog };
      await ok("xmllint", ["--nonet", "--noout", "--schema", SCHEMA, file], { env });

      for (const [name, value] of Object.entries({ ...AWKWARD, privatepersonalidentifier: ppid }))
        assert.equal(await read(file, `//*[@AttributeName="${name}"]/*`), value);
      assert.equal(await read(file, path("Audience")), SITE);
      const time = async (name) => Date.parse(await read(file, `//@${name}`));
      assert.equal((await time("NotOnOrAfter")) - (await time("NotBefore")), 5 * 60_000);
      const method = type === "bearer" ? "bearer" : "holder-of-key";
      assert.equal(await read(file, path("ConfirmationMethod")), `${SAML}:cm:${method}`);
      await checkProof(file, issued.proof_key);

      const { claims } = await verify(issued.token, SITE, "--key", leaf.key, "--holder-of-key");
      assert.deepEqual(claims[claim("streetaddress")], [AWKWARD.streetaddress]);
    });
});

test("promise 18: only the required claims go, and the history holds just those", async (t) => {
  const [ada, site] = [person(t), "http://localhost/login"];
  const card = await ada.card("Home", { givenname: "Ada", surname: "Byron", locality: "Leeds" });
  const started = Date.now();
  const token = await ada.token(card, site, "--require", "givenname", "--optional", "surname");
  assert.deepEqual((await verify(token, site)).claims, { [claim("givenname")]: ["Ada"] });
  assert.doesNotMatch(token, /Byron|Leeds|Home/);

  const lacking = ["token", "--card", card, "--yes", "--site", site, "--require", "emailaddress"];
  await ada.refused(/lacks what the site requires: emailaddress/, ...lacking);
  const [{ time, ...entry }, ...rest] = await ada.json("history");
  const claims = { [claim("givenname")]: "Ada" };
  assert.deepEqual([entry, rest], [{ site: "http://localhost", card, card_name: "Home", claims }, []]);
  assert.ok(started <= Date.parse(time) && Date.parse(time) <= Date.now());
});

test("the command line gives the picker's warnings of a look-alike, and of a site that asks for more", async (t) => {
  const ada = person(t);
  const card = await ada.card("Home", { givenname: "Ada", surname: "Lovelace" });
  const warnings = async (site, ...more) =>
    (await ada.run("token", "--card", card, "--yes", "--site", site, "--require", "givenname", ...more))
      .stderr;
  assert.doesNotMatch(await warnings("http://paypal.example/"), /looks like|asks for more/);
  assert.match(await warnings("http://paypa1.example/"), /warning: the site looks like paypal.example/);
  assert.match(
    await warnings("http://paypal.example/", "--require", "surname"),
    /warning: the site asks for more than last time: surname/,
  );
});
