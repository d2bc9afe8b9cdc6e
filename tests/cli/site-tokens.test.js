// `cardcase-site verify`, with tokens as other issuers write them and as sites have them.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import test from "node:test";
import { authority } from "../support/authority.js";
import { claim, person, PPID, verify } from "../support/cardcase.js";
import { assertRefused, ok, scratch } from "../support/process.js";
import * as saml from "./support/saml.js";

const { attribute, DS, ppid, SAML, SITE, stating, subject } = saml;
const XENC = "http://www.w3.org/2001/04/xmlenc#";
const XENC11 = "http://www.w3.org/2009/xmlenc11#";
const TRUST = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
const base64 = (text, encoding) => Buffer.from(text, encoding).toString("base64");

test("another issuer's tokens", async (t) => {
  const ca = await authority(scratch(t));
  const [issuer, shop, user] = [await ca.issue(), await ca.issue(), person(t)];
  const keys = ["--issuer-cert", issuer.cert, "--key", shop.key];
  const sign = (...args) => saml.signed(user, issuer, ...args);
  const accept = (token, ...args) => verify(token, SITE, ...keys, ...args);
  const refuse = async (message, token, ...args) =>
    assertRefused(await saml.attempt(token, ...keys, ...args), message);

  const name = `Zoë "O'Neil" \\ 100% + &amp; more`;
  const token = await sign(stating(ppid() + attribute("urn:corp", "name", name)));
  const expected = await accept(token);
  assert.deepEqual(expected.claims["urn:corp/name"], [name.replace("&amp;", "&")]);
  const response = (inner) =>
    `<t:RequestSecurityTokenResponse xmlns:t="${TRUST}"><t:RequestedSecurityToken>${inner}</t:RequestedSecurityToken></t:RequestSecurityTokenResponse>`;
  const collection = (inner) =>
    `<RequestSecurityTokenResponseCollection xmlns="${TRUST}">${inner}</RequestSecurityTokenResponseCollection>`;
  const form = (fields) => String(new URLSearchParams(fields));

  await t.test("are the same however they were escaped or wrapped", async () => {
    for (const [how, text] of Object.entries({
      "as a form's value": form({ a: token }).slice(2),
      "by encodeURIComponent": encodeURIComponent(token),
      "by encodeURI": encodeURI(token),
      twice: encodeURIComponent(encodeURIComponent(token)),
      "in a form's body": form({ csrf: base64("<random"), xmlToken: token, go: "" }),
      "as base64 in lines": base64(token).replace(/.{76}/g, "$&\r\n"),
      "as base64url": Buffer.from(token).toString("base64url"),
      "as base64 of UTF-16": base64(token, "utf16le"),
      "as escaped base64": encodeURIComponent(base64(token)),
      "for HTML": token.replace(/[&<>"']/g, (c) => (c === "<" ? "&lt;" : `&#${c.charCodeAt(0)};`)),
      "as a JSON string": JSON.stringify(token),
      "by PHP's addslashes": token.replace(/["'\\]/g, "\\$&"),
      "by WS-Federation": form({ wa: "wsignin1.0", wresult: collection(response(token)) }),
      "in SOAP": `<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Header/><Body>${response(token)}</Body></Envelope>`,
      "in a SAML response": form({
        SAMLResponse: base64(`<Response xmlns="${SAML}:protocol"><Status/>${token}</Response>`),
      }),
    }))
      assert.deepEqual(await accept(text), expected, how);
  });

  await t.test("are refused when wrapped in pairs, altered, or signed with no reference", async () => {
    await refuse(/single child/, collection(response(token).repeat(2)));
    await refuse(/more than one <Assertion>/, `<Response>${token}${token}</Response>`);
    await refuse(/cannot be read/, form({ a: token, b: token }));
    await refuse(/altered after signing/, base64(response(token.replace("100%", "200%"))));
    await refuse(/empty reference/, await sign(undefined, ""));
  });

  await t.test("are decrypted from AES-GCM, and from OAEP with SHA-2", async () => {
    const cipherData = (value) => `<CipherData><CipherValue>${value}</CipherValue></CipherData>`;
    async function encrypted(cipher, digest, mask) {
      const key = user.file(randomBytes(/\d+/.exec(cipher.split("#")[1]) / 8));
      const template = `<EncryptedData xmlns="${XENC}" Type="${XENC}Element"><EncryptionMethod Algorithm="${cipher}"/>${cipherData("")}</EncryptedData>`;
      const input = ["--aeskey", key, "--xml-data", user.file(token), user.file(template)];
      const data = saml.undeclared(await ok("xmlsec1", ["encrypt", ...input]));
      const padding = ["rsa_padding_mode:oaep", `rsa_oaep_md:${digest}`, `rsa_mgf1_md:${mask ?? "sha1"}`];
      const files = ["-certin", "-inkey", shop.cert, "-in", key, "-out", `${key}.out`];
      await ok("openssl", ["pkeyutl", "-encrypt", ...files, ...padding.flatMap((it) => ["-pkeyopt", it])]);
      const wrapped = `<EncryptedKey xmlns="${XENC}">
        <EncryptionMethod Algorithm="${mask ? `${XENC11}rsa-oaep` : `${XENC}rsa-oaep-mgf1p`}">
        <DigestMethod xmlns="${DS}" Algorithm="${digest === "sha1" ? DS : XENC}${digest}"/>
        ${mask ? `<MGF xmlns="${XENC11}" Algorithm="${XENC11}mgf1${mask}"/>` : ""}
        </EncryptionMethod>${cipherData(readFileSync(`${key}.out`, "base64"))}</EncryptedKey>`;
      return {
        inside: data.replace("<CipherData>", `<KeyInfo xmlns="${DS}">${wrapped}</KeyInfo>$&`),
        beside: `<EncryptedAssertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion">${data}${wrapped}</EncryptedAssertion>`,
      };
    }
    for (const algorithms of [
      [`${XENC11}aes128-gcm`, "sha1"],
      [`${XENC11}aes192-gcm`, "sha256"],
      [`${XENC11}aes256-gcm`, "sha256", "sha256"],
      [`${XENC}aes128-cbc`, "sha512", "sha256"],
    ]) {
      const { inside, beside } = await encrypted(...algorithms);
      for (const text of [inside, beside, response(inside)]) assert.deepEqual(await accept(text), expected);
      const damaged = beside.replace(/(?<=<CipherValue>\s*)\S/, (c) => (c === "A" ? "Q" : "A"));
      await refuse(/cannot be decrypted: it is damaged, or was encrypted for another key/, damaged);
    }
  });

  await t.test("name claims and scope values in their own ways", async () => {
    const attributes = [
      ppid('Scope="campus.example"'),
      attribute(
        "urn:mace:shibboleth:1.0:attributeNamespace:uri",
        "urn:a:b",
        "robin",
        'Scope="campus.example"',
      ),
      attribute("http://www.ja-sig.org/products/cas/", claim("emailaddress"), "robin@mail.example"),
      attribute("https://corp.example/claims/", "role", "cook"),
    ];
    const { claims, account } = await accept(await sign(stating(attributes.join(""))));
    assert.deepEqual(claims, {
      [PPID]: ["a+b/"],
      "urn:a:b": ["robin@campus.example"],
      [claim("emailaddress")]: ["robin@mail.example"],
      "https://corp.example/claims/role": ["cook"],
    });
    assert.equal(account, expected.account);
  });

  await t.test("give their subject, which is no account", async () => {
    const signIn = `<AuthenticationStatement AuthenticationMethod="${SAML}:am:password"
      AuthenticationInstant="2020-01-01T00:00:00Z">${subject("kim")}</AuthenticationStatement>`;
    for (const statements of [signIn, stating(attribute("urn:corp", "a", "b"), subject("kim")) + signIn]) {
      const nameless = await sign(statements);
      const { status, stdout, stderr } = await saml.attempt(nameless, ...keys);
      const { account, subject } = JSON.parse(stdout);
      assert.deepEqual([status, account, subject], [0, null, "kim"]);
      assert.match(stderr, /warning: the token gives no account.*--require-account/);
      await refuse(/gives no account/, nameless, "--require-account");
    }
    assert.equal(expected.subject, null);
    assert.deepEqual(await accept(token, "--require-account"), expected);
    assert.equal((await saml.attempt(token, ...keys)).stderr, "");
  });

  await t.test("may give a proof key as a certificate", async () => {
    const certificate = `<X509Certificate>${saml.base64Of(shop.cert)}</X509Certificate>`;
    const holder = (data) =>
      sign(
        stating(
          ppid(),
          subject("", "holder-of-key", `<KeyInfo xmlns="${DS}"><X509Data>${data}</X509Data></KeyInfo>`),
        ),
      );
    assert.equal((await accept(await holder(certificate), "--holder-of-key")).account, expected.account);
    await refuse(/possession of its key was not proved/, await holder(certificate));
    await refuse(
      /<X509Data> is not one certificate/,
      await holder("<X509SKI>AA==</X509SKI>"),
      "--holder-of-key",
    );
  });
});
