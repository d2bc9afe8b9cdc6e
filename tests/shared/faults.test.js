// The inputs in ../shared/faults that concern a site.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { attempt, SITE } from "../cli/support/saml.js";
import { claim, verify } from "../support/cardcase.js";
import { assertRefused, repository } from "../support/process.js";

const path = (name) => join(repository, "../shared/faults", name);
const inputs = (token, certificate = "issuer.pem") => [
  readFileSync(path(token)),
  ...["--at", "2026-12-24T12:01:00Z", "--key", path("shop.key.pem"), "--issuer-cert", path(certificate)],
];
function accept(...files) {
  const [token, ...args] = inputs(...files);
  return verify(token, SITE, ...args);
}

test("other issuers' tokens give their claims and subject", async () => {
  for (const file of ["uri-as-name.xml", "gcm.xml", "oaep-sha256.xml", "encrypted-assertion.xml"])
    assert.deepEqual((await accept(file)).claims[claim("emailaddress")], ["robin@mail.example"], file);
  const { claims } = await accept("scoped-value.xml");
  assert.deepEqual(claims["urn:mace:dir:attribute-def:eduPersonPrincipalName"], ["robin@campus.example"]);
  assert.equal((await accept("subject-only.xml")).subject, "robin");
  assertRefused(await attempt(...inputs("empty-uri.xml")), /empty reference/);
});

test("the form of a token or of its issuer's certificate makes no difference", async () => {
  const expected = await accept("subject.xml");
  assert.deepEqual([expected.subject, expected.account], ["kim", null]);
  for (const file of ["url-encoded.txt", "base64.txt", "in-response.xml"])
    assert.deepEqual(await accept(file), expected, file);
  for (const file of ["bare-base64.txt", "federation-metadata.xml", "old-and-new.pem"])
    assert.deepEqual(await accept("subject.xml", file), expected, file);
  assertRefused(await attempt(...inputs("subject.xml", "bundle.p7b")), /not genuine/);
});
