// Another issuer's tokens: written here, and signed and encrypted by xmlsec1 and OpenSSL.
import { readFileSync } from "node:fs";
import { PPID } from "../../support/cardcase.js";
import { ok, program, run } from "../../support/process.js";

export const ISSUER = "https://sts.example/trust";
export const SITE = "https://shop.localhost/login";
export const DS = "http://www.w3.org/2000/09/xmldsig#";
export const SAML = "urn:oasis:names:tc:SAML:1.0";
const EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#";

export const subject = (name, method = "bearer", keyInfo = "") =>
  `<Subject>${name ? `<NameIdentifier>${name}</NameIdentifier>` : ""}<SubjectConfirmation>
  <ConfirmationMethod>${SAML}:cm:${method}</ConfirmationMethod>${keyInfo}</SubjectConfirmation></Subject>`;

export const attribute = (namespace, name, value, more = "") =>
  `<Attribute AttributeNamespace="${namespace}" AttributeName="${name}"><AttributeValue ${more}>${value}</AttributeValue></Attribute>`;

export const ppid = (more) => attribute(...PPID.split(/\/(?=\w+$)/), "a+b/", more);
export const stating = (attributes, about = subject()) =>
  `<AttributeStatement>${about}${attributes}</AttributeStatement>`;

/** A token with these statements. `user` lends a folder. */
export function signed(user, { key }, statements = stating(ppid()), reference = "#_1") {
  const [now, end] = [0, 600_000].map((later) => new Date(Date.now() + later).toISOString());
  const template = `<Assertion xmlns="${SAML}:assertion" MajorVersion="1" MinorVersion="1" AssertionID="_1"
    Issuer="${ISSUER}" IssueInstant="${now}"><Conditions NotOnOrAfter="${end}"><AudienceRestrictionCondition>
    <Audience>${SITE}</Audience></AudienceRestrictionCondition></Conditions>${statements}<Signature xmlns="${DS}">
    <SignedInfo><CanonicalizationMethod Algorithm="${EXCLUSIVE}"/><SignatureMethod Algorithm="${DS}rsa-sha1"/>
    <Reference URI="${reference}"><Transforms><Transform Algorithm="${DS}enveloped-signature"/>
    <Transform Algorithm="${EXCLUSIVE}"/></Transforms><DigestMethod Algorithm="${DS}sha1"/><DigestValue/></Reference>
    </SignedInfo><SignatureValue/></Signature></Assertion>`;
  const ids = ["--id-attr:AssertionID", "Assertion"];
  return ok("xmlsec1", ["sign", "--privkey-pem", key, ...ids, user.file(template)]).then(undeclared);
}

export const undeclared = (xml) => xml.replace(/^<\?xml.*\n/, "");
export const base64Of = (pemFile) => readFileSync(pemFile, "utf8").replace(/-----[^-]+-----/g, "");

/** The status and output of `cardcase-site verify`. */
export const attempt = (token, ...args) =>
  run(program("cardcase-site"), ["verify", "-", "--json", "--audience", SITE, ...args], { input: token });
