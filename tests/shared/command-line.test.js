// Other software's files and the derivation vectors, through the programs.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { decryptStore, password, personalCard, store } from "../cli/support/files.js";
import { person, SELF, verify } from "../support/cardcase.js";
import { assertRefused, ok, program, repository, run } from "../support/process.js";

const shared = (path) => join(repository, "../shared", path);
const corpus = (path) => shared(`corpus/${path}`);
const { files } = JSON.parse(readFileSync(corpus("manifest.json")));

function entries(pattern, count) {
  const found = files.filter((entry) => pattern.test(entry.path));
  assert.equal(found.length, count);
  return found;
}

function assertCard(card, expected) {
  const personal = expected.self_issued === true;
  assert.deepEqual(
    [card.id, card.version, card.name, card.issuer, card.kind],
    [expected.card_id, expected.version, expected.name, expected.issuer, personal ? "personal" : "managed"],
  );
  assert.equal(card.expired, Date.parse(expected.time_expires) < Date.now());
  for (const uri of expected.claim_types)
    assert.equal(card.claims[uri], expected.claim_values?.[uri] || null, uri);
  if (personal) return;
  assert.deepEqual(
    card.endpoints.map(({ address, metadata }) => [address, metadata]),
    expected.token_services.map(({ address, mex }) => [address, mex]),
  );
  assert.equal(card.privacy_notice, expected.privacy_notice);
  assert.equal(/no token service/.test(card.unusable), expected.token_services.length === 0);
}

/** Each innermost element with its text, as xmllint reads them, in no particular order. */
async function leaves(user, xml) {
  const canonical = await ok("xmllint", ["--exc-c14n", user.file(xml)]);
  const found = canonical.matchAll(/<(?:\w+:)?(\w+)([^>]*)>([^<]*)<\//g);
  const words = ([, name, attributes, text]) =>
    name + attributes.replace(/ xmlns\S*/g, "") + text.replace(/\s/g, "");
  return [...found]
    .filter(([tag]) => !tag.startsWith("</"))
    .map(words)
    .sort();
}

for (const { path, expect } of entries(/^crd\//, 5))
  test(path, async (t) => {
    const ada = person(t);
    await ada.refused(/--trust-issuer/, "import", corpus(path));
    await ada.ok("import", corpus(path), "--trust-issuer");
    assertCard(await ada.json("card", "show", expect.card_id), expect);
  });

for (const { path, expect, password: secret = "", decrypted = path } of entries(
  /^crds\/.*(crds|plain.xml)$/,
  5,
))
  test(`${path} loses nothing on its way through two vaults`, async (t) => {
    const [ada, laptop] = [person(t), person(t)];
    const [expected, out] = [expect.cards[0], join(ada.dir, "out.crds")];
    await ada.ok("import", corpus(path), ...password(ada, secret));
    await ada.ok("export", out, ...password(ada));
    assert.deepEqual(
      await leaves(ada, decryptStore(out)),
      await leaves(ada, readFileSync(corpus(decrypted))),
    );
    await laptop.ok("import", out, ...password(laptop));
    const cards = await laptop.json("card", "list");
    assert.equal(cards.length, expect.number_of_cards);
    assertCard(cards[0], expected);
    const identity = (user) => user.identity(expected.card_id, "http://localhost/");
    if (expected.self_issued) assert.deepEqual(await identity(laptop), await identity(ada));
  });

for (const { path, expect, key_file, decrypted } of entries(/^tokens\/.*encrypted/, 3))
  test(`${path} is accepted only unchanged, in its time and at its site`, async (t) => {
    const [{ file }, { issuer, audiences, attributes, not_before }] = [person(t), expect.assertion];
    const [token, plain] = [path, decrypted].map((name) => readFileSync(corpus(name), "utf8"));
    const certificate = () => file(Buffer.from(/X509Certificate>([^<]+)/.exec(plain)[1], "base64"));
    const keys = ["--key", corpus(key_file), ...(issuer === SELF ? [] : ["--issuer-cert", certificate()])];
    const then = ["--at", not_before];
    const { claims } = await verify(token, audiences[0], ...keys, ...then);
    const expected = attributes.map(({ namespace, name, values }) => [`${namespace}/${name}`, values]);
    assert.deepEqual(claims, Object.fromEntries(expected));

    const check = (text, audience, ...args) =>
      run(program("cardcase-site"), ["verify", file(text), "--audience", audience, ...keys, ...args]);
    assertRefused(await check(token, audiences[0]), /outside its time/);
    assertRefused(await check(token, "https://other.example/", ...then), /meant for another site/);
    assertRefused(
      await check(plain.replace("</saml:AttributeValue>", "x$&"), audiences[0], ...then),
      /altered/,
    );
  });

test("`identity` gives the vectors' identifiers and keys", async (t) => {
  const { card, sites, signing_keys } = JSON.parse(readFileSync(shared("vectors/derivation.json")));
  const ada = person(t);
  const masterKey = Buffer.from(card.master_key_hex, "hex");
  await ada.ok("import", ada.file(store([personalCard({ id: card.card_id, masterKey })])), ...password(ada));
  const keys = signing_keys.filter(({ bits }) => bits === 2048);
  assert.equal(keys.length, 5);
  for (const { site: name, rules, key } of keys) {
    const { chain_pem: chain, canonical_host, [rules]: expected } = sites.find((site) => site.name === name);
    const site = `${chain?.length ? "https" : "http"}://${canonical_host}/`;
    if (chain?.length) ada.env.CARDCASE_CA_FILE = ada.file(chain.at(-1));
    const standIn = chain?.length ? ["--site-cert", ada.file(chain.join("\n"))] : [];
    assert.deepEqual(await ada.identity(card.card_id, site, "--rules", rules, ...standIn), {
      site,
      ppid: expected.ppid_b64,
      friendly_id: expected.friendly_id,
      modulus: Buffer.from(key.n, "hex").toString("base64"),
    });
  }
});
