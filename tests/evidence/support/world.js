// An attribute authority and a holder, both certified by OpenSSL.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ok, program, run } from "../../support/process.js";

export const ROLE = "http://schemas.microsoft.com/ws/2008/06/identity/claims/role";
export const tool = (...args) => run(program("cardcase-site"), args);
export const pyasn1 = async (...args) =>
  (await ok("/usr/bin/python3", [join(import.meta.dirname, "structures.py"), ...args])).trim();

/** The command must fail with this message. */
export async function refused(message, running) {
  const { status, stdout, stderr } = await running;
  assert.equal(status, 1, stdout + stderr);
  assert.match(stderr, message);
}

/** `ca` certifies both. `holder` is made unless it is given. */
export async function office(dir, ca, holder) {
  const authority = await ca.issue({ subject: "/O=Engines/CN=Personnel", hosts: [] });
  holder ??= await ca.issue({ subject: "/O=Engines/CN=Ada", hosts: [] });
  const signing = ["--key", authority.key, "--cert", authority.cert];
  let issued = 0;
  /** Gives the file. */
  async function issue(...args) {
    const file = join(dir, `attributes${issued++}.pem`);
    await ok(program("cardcase-site"), [
      "attribute-cert",
      "issue",
      ...signing,
      "--holder",
      holder.cert,
      "--out",
      file,
      ...args,
    ]);
    return file;
  }
  /** The attributes, or the name of the rule that fails. */
  async function verify(file, { more = [], as = holder, by = authority } = {}) {
    const trust = ["--holder", as.cert, "--authority", by.cert, "--roots", ca.cert];
    const { status, stdout, stderr } = await tool(
      "attribute-cert",
      "verify",
      file,
      ...trust,
      ...more,
      "--json",
    );
    assert.ok(stdout, stderr);
    const report = JSON.parse(stdout);
    assert.equal(status, report.valid ? 0 : 1);
    if (!report.valid) assert.ok(stderr.includes(`${report.rule} (RFC 5755 ${report.section})`), stderr);
    return report.attributes ?? report.rule;
  }
  return { authority, holder, signing, issue, verify };
}

export const SACI = "http://id.elegnamnden.se/auth-cont/1.0/saci";

/** The type and the content of a context, as another issuer might write it. */
export const samlContext = (level) => [
  SACI,
  `<SAMLAuthContext xmlns="${SACI}"><AuthContextInfo IdentityProvider="https://eid.example/"
  AuthenticationInstant="2026-01-02T03:04:05+01:00" AuthnContextClassRef="${level}"/><IdAttributes><AttributeMapping Type="rdn"
  Ref="2.5.4.42"><Attribute xmlns="urn:oasis:names:tc:SAML:2.0:assertion" Name="urn:oid:2.5.4.42"/></AttributeMapping></IdAttributes></SAMLAuthContext>`,
];
