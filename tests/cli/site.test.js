// `cardcase-site verify` and `cardcase-site demo`.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import https from "node:https";
import { text } from "node:stream/consumers";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person, PPID, SELF, verify } from "../support/cardcase.js";
import { assertRefused, program, run, scratch } from "../support/process.js";
import { demo } from "../support/site.js";

const SITE = "https://localhost/login";
const REQUIRED = ["--require", "givenname", "--require", PPID];

test("promise 25: `verify` names why a token is refused", async (t) => {
  const ca = await authority(scratch(t));
  const [leaf, other, keyless] = [await ca.issue(), await ca.issue(), await ca.issue({ key: "ec" })];
  const ada = person(t, { roots: ca.cert });
  const card = await ada.card("Home", { givenname: "Ada" });
  const token = ({ chain }, ...args) => ada.token(card, SITE, "--site-cert", chain, ...REQUIRED, ...args);
  const [sealed, plain] = [await token(leaf), await token(keyless)];
  const { issuer, account } = await verify(sealed, SITE, "--key", other.key, "--key", leaf.key);
  assert.deepEqual([issuer, account], [SELF, (await verify(plain, SITE)).account]);
  await verify(plain, "https://localhost/other", "--match-origin");

  const at = (minutes) => ["--at", new Date(Date.now() + minutes * 60_000).toISOString()];
  const managed = plain.replace(SELF, "urn:bank");
  for (const [message, input, args = [], audience = SITE] of [
    [/outside its time/, plain, at(11)],
    [/outside its time/, plain, at(-60)],
    [/meant for another site/, plain, [], "https://localhost/other"],
    [/altered after signing/, plain.replace(">Ada<", ">Eve<")],
    [/no certificate or key of that issuer is trusted/, managed],
    [/not genuine/, managed, ["--issuer-cert", other.cert]],
    [/no key was given/, sealed],
    [/cannot be decrypted/, sealed, ["--key", other.key]],
    [/possession of its key was not proved/, await token(keyless, "--key-type", "asymmetric")],
    [/no token was sent/, ""],
    [/cut off/, plain.slice(0, 900)],
  ]) {
    const command = ["verify", ada.file(input), "--audience", audience, ...args];
    assertRefused(await run(program("cardcase-site"), command), message);
  }
});

test("the demo knows a card again under a new certificate, and takes a token only once", async (t) => {
  const first = await demo(t);
  const ada = person(t, { roots: first.root });
  const card = await ada.card("Home", { givenname: "<Ada>" });
  async function post(xmlToken) {
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const options = { method: "POST", headers, ca: readFileSync(first.root), family: 4, agent: false };
    const request = https.request(`${first.url}sign-in`, options).end(`${new URLSearchParams({ xmlToken })}`);
    const [response] = await once(request, "response");
    return `${response.statusCode} ${await text(response)}`;
  }
  const token = await ada.token(card, first.url, ...REQUIRED);
  assert.match(await post(token), /^200 .*Welcome, <bdi>&lt;Ada&gt;/s);
  assert.match(await post(token), /^403 .*not accepted/s);
  assert.match(await post(""), /^200 .*No card was sent/s);

  await first.stop();
  await demo(t, { dir: first.dir, args: ["--port", first.port, "--certificate", "ec"] });
  const next = await ada.token(card, first.url, ...REQUIRED);
  assert.match(next, /^<enc:EncryptedData/);
  assert.match(await post(next), /^200 .*Welcome back.*visit 2/s);
});
