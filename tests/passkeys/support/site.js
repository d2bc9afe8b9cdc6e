// A site's half of a ceremony, and `cardcase passkey` as the other half.
import assert from "node:assert/strict";
import { createPublicKey, createHash, verify } from "node:crypto";
import { join } from "node:path";
import { ok, peer, program, run } from "../../support/process.js";

export const ORIGIN = "https://login.shop.example";
export const RP_ID = "shop.example";
export const url64 = (bytes) => Buffer.from(bytes).toString("base64url");
export const bytes = (text) => Buffer.from(text, "base64url");
const challenge = url64("a challenge of the site's");

export const creation = (name = "ada", more = {}) => ({
  rp: { id: RP_ID, name: "Shop" },
  user: { id: url64(name), name, displayName: "" },
  challenge,
  pubKeyCredParams: [{ type: "public-key", alg: -7 }],
  authenticatorSelection: { residentKey: "required" },
  ...more,
});
export const request = (more = {}) => ({ rpId: RP_ID, challenge, ...more });
export const naming = ({ id }) => [{ type: "public-key", id }];
export const PRF = { extensions: { prf: { eval: { first: url64("salt") } } } };

/** Runs `cardcase passkey METHOD`. Without `--yes` among the arguments it opens the picker. */
export function attempt(me, method, options, ...args) {
  const input = Buffer.isBuffer(options) ? options : JSON.stringify(options);
  const origin = args.includes("--origin") ? [] : ["--origin", ORIGIN];
  return run(program("cardcase"), ["passkey", method, ...origin, ...args], { env: me.env, input });
}

export async function credential(running) {
  const { status, stdout, stderr } = await running;
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

export const create = (me, options = creation(), ...args) =>
  credential(attempt(me, "create", options, "--yes", ...args));
export const get = (me, options = request(), ...args) =>
  credential(attempt(me, "get", options, "--yes", ...args));

export function flags({ response }) {
  const data = bytes(response.authenticatorData);
  return { UV: !!(data[32] & 4), BE: !!(data[32] & 8), counter: data.readUInt32BE(33) };
}

/** Whether an assertion is signed by this key, given as SubjectPublicKeyInfo. */
export function isSignedBy({ response }, spki) {
  const key = createPublicKey({ key: spki, format: "der", type: "spki" });
  const digest = createHash("sha256").update(bytes(response.clientDataJSON)).digest();
  const signed = Buffer.concat([bytes(response.authenticatorData), digest]);
  return verify(
    key.asymmetricKeyType === "ed25519" ? null : "sha256",
    signed,
    key,
    bytes(response.signature),
  );
}

export const python = (script, ...rest) =>
  ok(peer("passkeys", "python"), [join(import.meta.dirname, script)], ...rest);

/** What py_webauthn and python-fido2 make of a registration and its sign-ins, which must be good. */
export async function checkedByOthers(registration, ...assertions) {
  const input = JSON.stringify({ origin: ORIGIN, rpId: RP_ID, challenge, registration, assertions });
  return JSON.parse(await python("verify.py", { input }));
}
