// Other providers' files of passkeys, with keys that Node makes.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { RP_ID, url64 } from "./site.js";

export function foreign(name, { type = "ec", rpId = RP_ID } = {}) {
  const { privateKey, publicKey } = generateKeyPairSync(type, { namedCurve: "P-256" });
  const key = (format) => privateKey.export({ type: "pkcs8", format });
  const spki = publicKey.export({ type: "spki", format: "der" });
  return {
    name,
    rpId,
    id: url64(randomBytes(16)),
    handle: url64(name),
    pkcs8: url64(key("der")),
    pem: key("pem"),
    spki,
  };
}

export function cxf(passkeys, ...others) {
  const credentials = passkeys.map(({ id, rpId, name, handle, pkcs8 }) => ({
    type: "passkey",
    credentialId: id,
    rpId,
    username: name,
    userDisplayName: name,
    userHandle: handle,
    key: pkcs8,
  }));
  const items = [...credentials, ...others].map((credential) => ({
    id: "AA",
    title: "",
    credentials: [credential],
  }));
  const accounts = [{ id: "AA", username: "", email: "", collections: [], items }];
  return JSON.stringify({
    version: { major: 1, minor: 0 },
    exporterRpId: "other.example",
    exporterDisplayName: "Other",
    timestamp: 0,
    accounts,
  });
}

export function bitwarden({ id, rpId, name, handle, pkcs8 }, counter = 0) {
  const passkey = {
    credentialId: `b64.${id}`,
    keyType: "public-key",
    keyAlgorithm: "ECDSA",
    keyCurve: "P-256",
    keyValue: pkcs8,
    rpId,
    userHandle: handle,
    userName: name,
    counter: String(counter),
    discoverable: "true",
  };
  const login = { username: name, password: "a password", fido2Credentials: [passkey] };
  return JSON.stringify({ encrypted: false, items: [{ type: 1, name: rpId, notes: "a note", login }] });
}

export const keepassxc = ({ id, rpId, name, handle, pem }) =>
  JSON.stringify({
    relyingParty: rpId,
    url: `https://${rpId}`,
    username: name,
    credentialId: id,
    userHandle: handle,
    privateKey: pem,
  });
