// People's computers that share a folder, and the passkeys that they use.
import assert from "node:assert/strict";
import { createHash, randomBytes, verify } from "node:crypto";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { CARDCASE } from "../../cli/support/running.js";
import { ok } from "../../support/process.js";

export const SHOP = "https://shop.example";

/** Gives the recovery code. */
export const startSync = async (user, folder, name = "First") =>
  (await user.json("sync", "start", folder, "--name", name)).recovery_code;

export const joinArguments = (user, folder, code) => [
  "sync",
  "join",
  folder,
  "--password-file",
  user.file(`${code}\n`),
];

export const joinSync = (user, folder, code, name = "Second") =>
  user.json(...joinArguments(user, folder, code), "--name", name);

export const cardNames = async (user) => (await user.json("card", "list")).map(({ name }) => name).sort();

/** By name. */
export const filesIn = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));

const challenge = () => randomBytes(32).toString("base64url");

async function passkey(user, action, options, args) {
  const command = ["passkey", action, "--origin", SHOP, ...args];
  return JSON.parse(await ok(CARDCASE, command, { env: user.env, input: JSON.stringify(options) }));
}

/** Gives what the site would keep. */
export const register = (user, name, ...args) =>
  passkey(
    user,
    "create",
    {
      rp: { name: "Shop" },
      user: { id: challenge(), name, displayName: name },
      challenge: challenge(),
      pubKeyCredParams: [{ type: "public-key", alg: -7 }],
      authenticatorSelection: { residentKey: "required", userVerification: "discouraged" },
    },
    args,
  );

/** Signs in, and checks the signature as the site would, against the key that was registered. */
export async function signInWith(user, registered, ...args) {
  const options = { challenge: challenge(), userVerification: "discouraged" };
  const { id, response } = await passkey(user, "get", options, args);
  const bytes = (text) => Buffer.from(text, "base64url");
  const [data, client] = [bytes(response.authenticatorData), bytes(response.clientDataJSON)];
  const key = { key: bytes(registered.response.publicKey), format: "der", type: "spki" };
  const signed = Buffer.concat([data, createHash("sha256").update(client).digest()]);
  assert.deepEqual([id, JSON.parse(client).challenge], [registered.id, options.challenge]);
  assert.ok(verify("sha256", signed, key, bytes(response.signature)));
  // BE and BS.
  assert.equal(data[32] & 0x18, bytes(registered.response.authenticatorData)[32] & 0x18);
}
