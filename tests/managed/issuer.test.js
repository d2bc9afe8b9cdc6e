// Running an issuer.
import assert from "node:assert/strict";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import { demo } from "../support/site.js";
import { issuer, PASSWORD, token, world } from "./support/issuer.js";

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
