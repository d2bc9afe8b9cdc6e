import assert from "node:assert/strict";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { assertRefused, scratch } from "../support/process.js";
import { site } from "../support/site.js";

const CRL = (origin) => `crlDistributionPoints=URI:${origin}/crl`;
const OCSP = (origin) => `authorityInfoAccess=OCSP;URI:${origin}/ocsp`;

/** A site whose certificate names these sources, which OpenSSL answers for. */
async function world(t, ...sources) {
  const ca = await authority(scratch(t));
  const routes = {
    "/crl": async (_, response) => response.end(await ca.crl()),
    "/ocsp": async (_, response, body) => response.end(await ca.ocsp(body)),
  };
  const { origin } = await site(t, { routes });
  const leaf = await ca.issue({ key: "ec", extensions: sources.map((source) => source(origin)) });
  const [shop, ada] = [await site(t, { leaf }), person(t, { roots: ca.cert })];
  const card = await ada.card("Home");
  const signIn = () => ada.run("token", "--card", card, "--yes", "--site", shop.url);
  /** What a sign-in that must succeed says about revocation. */
  async function warning() {
    const { status, stderr } = await signIn();
    assert.equal(status, 0, stderr);
    return /revocation could not be checked: (.*)/.exec(stderr)?.[1] ?? "";
  }
  return { ca, leaf, routes, signIn, warning };
}

for (const [name, source] of Object.entries({ CRL, OCSP }))
  test(`${name}: a revoked certificate stops the sign-in, and a forged answer is shown`, async (t) => {
    const { ca, leaf, routes, signIn, warning } = await world(t, source);
    assert.equal(await warning(), "");
    await ca.revoke(leaf);
    assertRefused(await signIn(), /has been revoked by its issuer/);

    const forger = await authority(scratch(t));
    routes["/crl"] = await forger.crl();
    routes["/ocsp"] = async (_, response, body) => response.end(await ca.ocsp(body, forger));
    assert.match(await warning(), /signature does not match/);
  });

test("a responder that fails gives way to the list, and silence stops nothing", async (t) => {
  const { ca, leaf, routes, signIn, warning } = await world(t, OCSP, CRL);
  await ca.revoke(leaf);
  routes["/ocsp"] = (_, response) => response.writeHead(503).end();
  assertRefused(await signIn(), /revoked/);
  routes["/crl"] = () => {};
  assert.match(await warning(), /did not finish answering within the limit of 4 seconds/);
});

test("limit: five redirects are followed, and not six", async (t) => {
  const { ca, routes, warning } = await world(t, CRL);
  const to = (location) => (_, response) => response.writeHead(302, { location }).end();
  routes["/0"] = await ca.crl();
  for (let left = 1; left <= 5; left++) routes[`/${left}`] = to(`/${left - 1}`);
  routes["/crl"] = to("/4");
  assert.equal(await warning(), "");
  routes["/crl"] = to("/5");
  assert.match(await warning(), /limit of 5/);
});
