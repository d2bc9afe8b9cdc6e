// Running an issuer.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { claim, person } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import { demo } from "../support/site.js";
import { bare, issuer, PASSWORD, token, world } from "./support/issuer.js";

test("cardcase-site as an issuer", async (t) => {
  const place = await world(t);
  const { ada, shop, ca, password } = place;
  const settings = { requests_per_minute: 12 };
  const bank = await (
    await issuer(t, place, { cards: { bank: { tell_site: "always", version: 2 } }, settings })
  ).enrol();
  const ask = token("bank", "--site", shop.url, "--require", "givenname", ...password);

  await t.test("signs cards that xmlsec1 verifies", async () => {
    await ok("xmlsec1", ["verify", "--trusted-pem", ca.cert, await bank.card("bank")]);
  });

  await t.test("publishes metadata whose every endpoint we can use", async () => {
    const wsdl = await ok("curl", ["-sS", "--cacert", ca.cert, `${bank.url}/mex`]);
    const { endpoints } = await ada.json("inspect", ada.file(wsdl));
    const bindings = [
      "transport",
      "symmetric",
      "transport",
      "symmetric",
      "asymmetric",
      "transport",
      "symmetric",
    ];
    assert.deepEqual(
      endpoints.map(({ binding, usable }) => usable && binding),
      bindings,
    );
  });

  await t.test("refuses a stale card, which importing the new one mends", async () => {
    await bank.enrolEdited("bank", (card) => card.replace("CardVersion>2", "CardVersion>1"));
    await ada.refused(/out of date/, ...ask);
    await ada.ok("import", "--replace", await bank.card("bank"));
    await bank.accept(await ada.ok(...ask));
  });

  await t.test("sees a changed users file at once, and keeps the last good one", async () => {
    bank.setUser({ claims: { givenname: "Augusta" } });
    assert.match(JSON.stringify(await bank.accept(await ada.ok(...ask))), /Augusta/);
    bank.setUser({ password: PASSWORD });
    assert.match(JSON.stringify(await bank.accept(await ada.ok(...ask))), /Augusta/);
    await bank.server.printed(/not an Argon2 hash/);
    assert.doesNotMatch(bank.server.output.stderr, /Зоя|Augusta/);
  });

  await t.test("limits how often one address may ask", async () => {
    const statuses = await ok("curl", [
      "-s",
      "--cacert",
      ca.cert,
      "-o",
      `${ada.dir}/#1`,
      "-w",
      "%{http_code} ",
      `${bank.url}/mex?[1-26]`,
    ]);
    assert.match(statuses, /429/);
  });
});

test("an issuer signs with RSA-SHA256, or for old sites with RSA-SHA1 and its bare key", async (t) => {
  for (const [settings, hash] of [
    [{}, "sha256"],
    [{ token_signature: "rsa-sha1" }, "sha1"],
  ]) {
    const place = await world(t);
    const { ada, shop, shopLeaf, keys, password } = place;
    const bank = await (
      await issuer(t, place, { cards: { bank: { tell_site: "always" } }, settings })
    ).enrol();
    const sealed = await ada.ok(...token("bank", "--site", shop.url, "--require", "givenname", ...password));
    await bank.accept(sealed);
    assert.match(sealed, /^<enc:EncryptedData .*<e:EncryptedKey /);
    const plain = await ok("xmlsec1", ["decrypt", "--privkey-pem", shopLeaf.key, ada.file(sealed)]);
    assert.match(plain, new RegExp(`<SignatureMethod [^>]*#rsa-${hash}".*<DigestMethod [^>]*#${hash}"`));
    assert.equal(plain.includes("<KeyValue><RSAKeyValue>"), hash === "sha1");
    const key = ["--enabled-key-data", "rsa", "--pubkey-cert-pem", keys.cert];
    await ok("xmlsec1", ["verify", ...key, "--id-attr:AssertionID", "Assertion", ada.file(plain)]);
  }
});

test("an issuer's files as people write them", async (t) => {
  const place = await world(t);
  const { ada, shop, password } = place;
  const names = ["givenname", "gender", "dateofbirth", "country", "postalcode", "emailaddress", "surname"];
  const bank = await issuer(t, place, {
    top: { proxies: "127.0.0.1", metrics_from: ["192.0.2.7", "2001:db8::/32"] },
    settings: { ws_trust: bare("1.3"), soap: bare("1.1") },
    cards: {
      bank: {
        claims: names,
        tell_site: "always",
        bindings: "transport",
        expires: bare("2099-01-02T03:04:05Z"),
      },
      day: { claims: "givenname", expires: bare("2099-01-02") },
    },
    user: {
      claims: {
        givenname: " Ada\n",
        gender: "female",
        dateofbirth: bare("1990-05-04"),
        country: "Germany",
        postalcode: 10115,
      },
    },
  });
  writeFileSync(
    join(bank.dir, "passwords"),
    "The operator's own notes, where the issuer would have a folder.",
  );
  await bank.enrol();
  async function values(...wanted) {
    const required = wanted.flatMap((name) => ["--require", name]);
    const { claims } = await bank.accept(
      await ada.ok(...token("bank", "--site", shop.url, ...required, ...password)),
    );
    return wanted.flatMap((name) => claims[claim(name)]);
  }

  await t.test("have bare times and versions, and one value for a list", async () => {
    assert.match(readFileSync(await bank.card("bank"), "utf8"), /TimeExpires>2099-01-02T03:04:05/);
    assert.match(readFileSync(await bank.card("day"), "utf8"), /TimeExpires>2099-01-02T00:00:00/);
    await values("givenname");
    assert.match(String(bank.asked()[0].body), /xmlsoap.org\/soap\/envelope.*ws-trust\/200512/s);
  });

  await t.test("have plain claim values, which are converted", async () => {
    assert.deepEqual(await values(...names.slice(0, 5)), ["Ada", "2", "1990-05-04", "DE", "10115"]);
    assert.doesNotMatch(bank.server.output.stderr, /WARN/);
  });

  await t.test("have others, which are named and stop nothing", async () => {
    bank.setUser({ claims: { dateofbirth: "04/05/1990", emailaddress: "ada.example", surname: "a\u0007b" } });
    assert.deepEqual(await values("dateofbirth", "emailaddress"), ["04/05/1990", "ada.example"]);
    await bank.server.printed(
      /the user ada: dateofbirth .* day or month first; it is signed as it is written/,
    );
    await bank.server.printed(/the user ada: emailaddress has no @/);
    await bank.server.printed(/the user ada: surname holds a control character.*it is left out/);
    assert.doesNotMatch(bank.server.output.stderr, /1990|ada\.example/);
  });
});

test("the demo hands out a card, and takes its token", async (t) => {
  const { url, root } = await demo(t);
  const ada = person(t, { roots: root });
  const curl = (...args) => ok("curl", ["-sSf", "--cacert", root, ...args]);
  await ada.ok("import", ada.file(await curl(`${url}library.crd`)));
  const claims = ["--require", "givenname", "--require", "privatepersonalidentifier"];
  const xml = await ada.token("Town Library", url, ...claims, "--password-file", ada.file("bookworm"));
  assert.match(
    await curl("--data-urlencode", `xmlToken@${ada.file(xml)}`, `${url}sign-in`),
    /Welcome, <bdi>Ada/,
  );
});
