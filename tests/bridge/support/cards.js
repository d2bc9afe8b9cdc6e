// Cards whose tokens xmlsec1 signs and encrypts, so that they can say anything.
import { generateKeyPairSync, randomBytes, randomUUID } from "node:crypto";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SELF } from "../../support/cardcase.js";
import { ok } from "../../support/process.js";

export const CLAIMS = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims";
export const DS = "http://www.w3.org/2000/09/xmldsig#";
const SAML = "urn:oasis:names:tc:SAML:1.0:assertion";
const XENC = "http://www.w3.org/2001/04/xmlenc#";
const C14N = "http://www.w3.org/2001/10/xml-exc-c14n#";

const ESCAPES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;" };
const escape = (text) => text.replace(/[&<>\r]/g, (special) => ESCAPES[special]);
const algorithm = (name, uri) => `<${name} Algorithm="${uri}"></${name}>`;

// These three write canonical XML, which lets the load benchmark sign without a process a token.
export function assertion({ id, audience, claims, issuer = SELF, issued = Date.now() }, signature = "") {
  const [from, to] = [issued, issued + 300_000].map((time) => new Date(time).toISOString());
  const audiences = [audience ?? []]
    .flat()
    .map((uri) => `<Audience>${uri}</Audience>`)
    .join("");
  const restriction =
    audiences && `<AudienceRestrictionCondition>${audiences}</AudienceRestrictionCondition>`;
  const attributes = Object.entries(claims).map(
    ([name, value]) =>
      `<Attribute AttributeName="${name}" AttributeNamespace="${CLAIMS}"><AttributeValue>${escape(value)}</AttributeValue></Attribute>`,
  );
  return [
    `<Assertion xmlns="${SAML}" AssertionID="${id}" IssueInstant="${from}" Issuer="${issuer}" MajorVersion="1" MinorVersion="1">`,
    `<Conditions NotBefore="${from}" NotOnOrAfter="${to}">${restriction}</Conditions>`,
    "<AttributeStatement><Subject><SubjectConfirmation><ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:bearer</ConfirmationMethod></SubjectConfirmation></Subject>",
    `${attributes.join("")}</AttributeStatement>${signature}</Assertion>`,
  ].join("");
}

export const signedInfo = (id, digest = "") =>
  [
    `<SignedInfo xmlns="${DS}">${algorithm("CanonicalizationMethod", C14N)}${algorithm("SignatureMethod", `${DS}rsa-sha1`)}`,
    `<Reference URI="#${id}"><Transforms>${algorithm("Transform", `${DS}enveloped-signature`)}${algorithm("Transform", C14N)}</Transforms>`,
    `${algorithm("DigestMethod", `${DS}sha1`)}<DigestValue>${digest}</DigestValue></Reference></SignedInfo>`,
  ].join("");

export const encryptedData = (key = "", data = "") =>
  [
    `<EncryptedData xmlns="${XENC}" Type="${XENC}Element">${algorithm("EncryptionMethod", `${XENC}aes256-cbc`)}`,
    `<KeyInfo xmlns="${DS}"><EncryptedKey xmlns="${XENC}">${algorithm("EncryptionMethod", `${XENC}rsa-oaep-mgf1p`)}`,
    `<CipherData><CipherValue>${key}</CipherValue></CipherData></EncryptedKey></KeyInfo>`,
    `<CipherData><CipherValue>${data}</CipherValue></CipherData></EncryptedData>`,
  ].join("");

/** A personal card, or with `issuer` and its `key` a managed one. */
export function card(parentDir, claims = {}, { issuer, key } = {}) {
  const dir = mkdtempSync(join(parentDir, "card-"));
  if (!key) {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    writeFileSync((key = join(dir, "key.pem")), privateKey.export({ type: "pkcs8", format: "pem" }));
  }
  const all = { privatepersonalidentifier: randomBytes(32).toString("base64"), ...claims };
  const file = (text) => {
    const path = join(dir, randomUUID());
    writeFileSync(path, text);
    return path;
  };

  /** `recipient` is a certificate's path. `alter` changes the signed text; `omit` leaves out a claim; the rest change what is signed. */
  return async function token(audience, recipient, { alter = (text) => text, omit, ...changes } = {}) {
    const id = `_${randomUUID()}`;
    const blank = `<Signature xmlns="${DS}">${signedInfo(id)}<SignatureValue/><KeyInfo><KeyValue/></KeyInfo></Signature>`;
    const claims = Object.fromEntries(Object.entries(all).filter(([name]) => name !== omit));
    const template = file(assertion({ id, audience, issuer, claims, ...changes }, blank));
    const sign = ["--sign", "--privkey-pem", key, "--id-attr:AssertionID", "Assertion", template];
    const signed = file(alter(await ok("xmlsec1", sign)));
    const encrypt = ["--encrypt", "--pubkey-cert-pem", recipient, "--session-key", "aes-256"];
    return ok("xmlsec1", [...encrypt, "--xml-data", signed, file(encryptedData())]);
  };
}
