// A site with token services of its own.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { capped } from "../cli/support/running.js";
import { claim, SELF, verify } from "../support/cardcase.js";
import { assertRefused, ok } from "../support/process.js";
import { site } from "../support/site.js";
import { appliesTo, BEARER, claims, envelope, fault, response, WST, wsdl } from "./support/documents.js";
import { issuer, token, world } from "./support/issuer.js";

test("a chain of token services", async (t) => {
  const place = await world(t);
  const { ada, shop, shopLeaf, ca } = place;
  const leaf = await ca.issue({ subject: "/CN=gate.localhost", hosts: ["gate.localhost"] });
  const gate = await site(t, { leaf, host: "gate.localhost" });
  const at = (name) => ({ issuer: `${gate.origin}/${name}`, mex: `${gate.origin}/${name}/mex` });
  function serve(name, wants, reply = { body: envelope(response(`<Assertion AssertionID="_${name}"/>`)) }) {
    gate.routes[`/${name}/mex`] = wsdl(at(name).issuer, wants);
    gate.routes[`/${name}`] = (_, http) => http.writeHead(reply.status ?? 200).end(reply.body);
  }
  const heard = (name) => String(gate.posts().findLast(({ path }) => path === `/${name}`).body);
  const credential = (name) => /<enc:EncryptedData.*<\/enc:EncryptedData>/.exec(heard(name))[0];
  const decrypt = (xml, key) => ok("xmlsec1", ["decrypt", "--privkey-pem", key, ada.file(xml)]);
  const ask = (card, first) =>
    token(card, "--policy", ada.file(wsdl(shop.url, { ...at(first), template: BEARER })));
  const me = await ada.card("Me", { givenname: "Augusta" });

  await t.test("is followed out to the card, and back with each token as the next credential", async () => {
    const symmetric = `<t:KeyType>${WST}/SymmetricKey</t:KeyType>`;
    serve("near", { ...at("far"), template: symmetric + appliesTo("urn:somebody:else") });
    serve("far", { issuer: SELF, template: claims(["givenname"]) });
    assert.match(await decrypt(await ada.ok(...ask(me, "near")), shopLeaf.key), /AssertionID="_near"/);

    const first = await decrypt(credential("far"), leaf.key);
    assert.ok(first.includes(`Audience>${at("far").issuer}<`) && first.includes(">Augusta<"));
    assert.match(await decrypt(credential("near"), leaf.key), /AssertionID="_far"/);
    assert.ok(heard("far").includes(`Address>${at("near").issuer}<`) && !heard("far").includes("somebody"));
    assert.ok(heard("near").includes(`Address>${shop.url}<`));

    const signedInfo = /<ds:SignedInfo>.*<\/ds:SignedInfo>/.exec(heard("near"))[0];
    const alone = signedInfo.replace(">", ' xmlns:ds="http://www.w3.org/2000/09/xmldsig#">');
    const key = Buffer.from(/BinarySecret[^>]*>([^<]+)/.exec(heard("far"))[1], "base64");
    const code = createHmac("sha1", key).update(await ok("xmllint", ["--exc-c14n", ada.file(alone)]));
    assert.ok(heard("near").includes(`SignatureValue>${code.digest("base64")}<`));
    assert.equal((await ada.json("history"))[0].site, gate.origin);
  });

  await t.test("may start with a managed card, and ends at a card issuer's metadata", async () => {
    const bank = await (await issuer(t, place, { cards: { bank: { tell_site: "always" } } })).enrol();
    serve("near", { issuer: bank.url, mex: `${bank.url}/mex`, template: claims(["surname"]) });
    await ada.ok(...ask("bank", "near"), ...place.password);
    const assertion = await decrypt(credential("near"), leaf.key);
    assert.ok(assertion.includes(`Issuer="${bank.url}"`) && assertion.includes(">Lovelace<"));
    await ada.refused(/wants a card from another issuer/, ...ask(me, "near"));
  });

  await t.test("passes on a service's fault", async () => {
    serve(
      "near",
      { issuer: SELF },
      fault("ic:InvalidClaimValue", `<ic:ClaimType Uri="${claim("country")}"/>`),
    );
    await ada.refused(/does not accept the value of a claim \(country\)/, ...ask(me, "near"));
  });

  await t.test("has at most five links, and no circle", async () => {
    for (let n = 1; n <= 6; n++) serve(`s${n}`, n < 6 ? at(`s${n + 1}`) : { issuer: SELF });
    const from = (first) => capped(ada, { seconds: 30, mebibytes: 256 }, ask(me, first));
    assertRefused(await from("s1"), /more token services than the limit of 5/);
    assert.equal((await from("s2")).status, 0);
    serve("s3", at("s2"));
    await ada.refused(/lead in a circle/, ...ask(me, "s2"));
  });

  await t.test("cannot give another host's tokens a key of its choosing", async () => {
    gate.routes["/stranger"] = wsdl(shop.url, { template: BEARER, certificate: leaf.cert });
    const xml = await ada.ok(...token(me, "--policy", `${gate.origin}/stranger`));
    assert.equal((await verify(xml, shop.url, "--key", shopLeaf.key)).issuer, SELF);
  });
});
