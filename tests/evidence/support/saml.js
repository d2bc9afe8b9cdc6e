// OpenSAML, xmlsec1 and the OASIS schemas, as judges and as signers.
import assert from "node:assert/strict";
import { ok, run } from "../../support/process.js";

export const NS = {
  saml: "urn:oasis:names:tc:SAML:1.0:assertion",
  samlp: "urn:oasis:names:tc:SAML:1.0:protocol",
  saml2: "urn:oasis:names:tc:SAML:2.0:assertion",
};
const IDS = [
  ["AssertionID", `${NS.saml}:Assertion`],
  ["RequestID", `${NS.samlp}:Request`],
  ["ResponseID", `${NS.samlp}:Response`],
  ["ID", `${NS.saml2}:Assertion`],
].flatMap(([attribute, element]) => [`--id-attr:${attribute}`, element]);
const SCHEMAS = {
  "http://www.w3.org/TR/xmldsig-core/xmldsig-core-schema.xsd": "xmldsig-core-schema.xsd",
  "http://www.w3.org/TR/2002/REC-xmldsig-core-20020212/xmldsig-core-schema.xsd": "xmldsig-core-schema.xsd",
  "http://www.w3.org/TR/2002/REC-xmlenc-core-20021210/xenc-schema.xsd": "xenc-schema.xsd",
};

/** `file` writes content to a new file, and gives its path. */
export function peers(file) {
  const entries = Object.entries(SCHEMAS).map(
    ([id, name]) => `<system systemId="${id}" uri="/usr/share/xml/xmltooling/${name}"/>`,
  );
  const catalog = file(
    `<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">${entries.join("")}</catalog>`,
  );
  const verify = (path, { cert }) =>
    Promise.all([
      run("xmlsec1", ["--verify", "--enabled-key-data", "rsa", "--pubkey-cert-pem", cert, ...IDS, path]),
      run("samlsign", ["-c", cert, "-f", path]),
    ]);
  return {
    /** All three accept it, and neither verifier accepts it once changed. */
    async accept(xml, signer) {
      const path = file(xml);
      const schema = xml.includes(NS.saml2)
        ? "saml-schema-assertion-2.0.xsd"
        : "cs-sstc-schema-protocol-1.1.xsd";
      await ok("xmllint", ["--nonet", "--noout", "--schema", `/usr/share/xml/opensaml/${schema}`, path], {
        env: { XML_CATALOG_FILES: catalog },
      });
      for (const { status, stdout, stderr } of await verify(path, signer))
        assert.equal(status, 0, stdout + stderr);
      const changed = file(xml.replace('IssueInstant="2', 'IssueInstant="3'));
      for (const { status } of await verify(changed, signer)) assert.notEqual(status, 0);
    },
    samlsign: (xml, { key, cert }) => ok("samlsign", ["-s", "-k", key, "-c", cert, "-f", file(xml)]),
    /** Signs where `xml` has `<SIGNATURE/>`. */
    async xmlsec1(xml, { key }) {
      const [, id] = /ID="([^"]+)"/.exec(xml);
      const method = (name, uri) => `<${name} Algorithm="http://www.w3.org/${uri}"/>`;
      const template = `<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo>
        ${method("CanonicalizationMethod", "2001/10/xml-exc-c14n#")}${method("SignatureMethod", "2000/09/xmldsig#rsa-sha1")}
        <Reference URI="#${id}"><Transforms>${method("Transform", "2000/09/xmldsig#enveloped-signature")}
        ${method("Transform", "2001/10/xml-exc-c14n#")}</Transforms>${method("DigestMethod", "2000/09/xmldsig#sha1")}
        <DigestValue/></Reference></SignedInfo><SignatureValue/></Signature>`;
      const signed = await ok("xmlsec1", [
        "--sign",
        "--privkey-pem",
        key,
        ...IDS,
        file(xml.replace("<SIGNATURE/>", template)),
      ]);
      return signed.replace(/^<\?xml.*\n/, "");
    },
  };
}

export const envelope = (message) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${message}</s:Body></s:Envelope>`;

/** The outermost element of that name, which must declare its own namespaces. */
export const element = (xml, name) => new RegExp(`<${name} .*</${name}>`, "s").exec(xml)[0];
