// 200 connections sign in to a bridge on loopback, over and over, for 60 s on each database.
import assert from "node:assert/strict";
import * as crypto from "node:crypto";
import { readFileSync } from "node:fs";
import { Agent } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { Visitor, bridge, returned } from "../../tests/bridge/support/bridge.js";
import { DS, assertion, encryptedData, signedInfo } from "../../tests/bridge/support/cards.js";
import { postgres } from "../../tests/bridge/support/postgres.js";
import { benchmark, count, cpuSeconds, mb, memory, ms, row } from "./support/measure.js";

const [CONNECTIONS, SECONDS, MAX_SIGN_INS] = [200, 60, 200_000];

/** Makes tokens in this process, since starting xmlsec1 for each would leave the bridge idle. */
function minter(certificate) {
  const site = crypto.createPublicKey(readFileSync(certificate));
  const { privateKey, publicKey } = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
  const modulus = Buffer.from(publicKey.export({ format: "jwk" }).n, "base64url").toString("base64");
  const keyInfo = `<KeyInfo><KeyValue><RSAKeyValue><Modulus>${modulus}</Modulus><Exponent>AQAB</Exponent></RSAKeyValue></KeyValue></KeyInfo>`;
  return (audience, claims) => {
    const content = { id: `_${crypto.randomUUID()}`, audience, claims, issued: Date.now() };
    const signed = signedInfo(
      content.id,
      crypto.createHash("sha1").update(assertion(content)).digest("base64"),
    );
    const value = crypto.sign("sha1", signed, privateKey).toString("base64");
    const signature = `<Signature xmlns="${DS}">${signed}<SignatureValue>${value}</SignatureValue>${keyInfo}</Signature>`;
    const [key, iv] = [crypto.randomBytes(32), crypto.randomBytes(16)];
    const cipher = crypto.createCipheriv("aes-256-cbc", key, iv);
    const data = Buffer.concat([iv, cipher.update(assertion(content, signature)), cipher.final()]);
    return encryptedData(crypto.publicEncrypt(site, key).toString("base64"), data.toString("base64"));
  };
}

async function load(t, name, database) {
  const server = await bridge(t, { scheme: "https", settings: { database, requests_per_minute: 1e9 } });
  const mint = minter(server.certificate);
  const bytes = (field) => memory(server.child.pid, "status", field);
  const [end, errors, resident] = [Date.now() + SECONDS * 1000, [], []];
  let [begun, done] = [0, 0];

  async function signIn(visitor, person) {
    const page = await visitor.page({ prompt: "login" });
    assert.equal((await visitor.send(page)).status, 200);
    const token = mint(page, { privatepersonalidentifier: btoa(person), givenname: person });
    const { json } = await visitor.exchange(returned(await visitor.post(page, token)).code);
    assert.equal((await visitor.userinfo(json.access_token)).json.given_name, person);
    done++;
  }
  async function connection() {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    // About half of the sign-ins make an account.
    while (Date.now() < end && begun++ < MAX_SIGN_INS)
      await signIn(new Visitor(server, agent), `Person ${begun >> 1}`).catch((error) => errors.push(error));
    agent.destroy();
  }
  async function watch() {
    for (let n = 0; n < 3; n++) resident.push(await sleep((SECONDS * 1000) / 3).then(() => bytes("VmRSS")));
  }
  await Promise.all([watch(), ...Array.from({ length: CONNECTIONS }, connection)]);

  const [cpu, peak] = [cpuSeconds(server.child.pid) / done, bytes("VmHWM")];
  row(
    `The bridge under 200 connections for 60 s, on ${name}`,
    `${count(done)} sign-ins at ${ms(cpu)} of CPU each, ${errors.length} errors; ${resident.map(mb).join(", ")} after each 20 s, peak ${mb(peak)}`,
    "No errors; memory flat and under 100 MB",
    errors.length === 0 && peak < 100e6 && resident[2] < 1.1 * resident[0],
  );
  assert.ifError(errors[0]);
}

await benchmark((t) => load(t, "SQLite", "bridge.sqlite"));
await benchmark(async (t) => load(t, "PostgreSQL", (await postgres(t)).url));
