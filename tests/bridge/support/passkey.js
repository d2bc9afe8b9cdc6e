// A passkey in software, for tests that need no browser, or a response that no browser would send.
import { createHash, createPrivateKey, createPublicKey, randomBytes, sign } from "node:crypto";

const sha256 = (data) => createHash("sha256").update(data).digest();
const hex = (text) => Buffer.from(text, "hex");
const [PRESENT, VERIFIED, ATTESTED] = [0x01, 0x04, 0x40];

/**
 * Gives a function that answers a sign-in page for a `Visitor`: it registers or signs, as asked.
 * One that is registered already is made again from its `seed` and `userHandle`.
 */
export function passkey({ seed = randomBytes(32), userHandle } = {}) {
  const pkcs8 = Buffer.concat([hex("302e020100300506032b657004220420"), seed]);
  const privateKey = createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" });
  const [publicKey, id] = [createPublicKey(privateKey), sha256(seed).subarray(0, 16)];

  return async function show(visitor, from = { prompt: "login" }, { verified = true, origin, postTo } = {}) {
    const page = await visitor.page(from);
    const { create, get, state } = (await visitor.send(page, { form: { passkey: "start" } })).json;
    const type = create ? "webauthn.create" : "webauthn.get";
    const client = JSON.stringify({
      type,
      challenge: (create ?? get).challenge,
      origin: origin ?? visitor.at.url,
    });
    const flags = PRESENT | (verified ? VERIFIED : 0) | (create ? ATTESTED : 0);
    const data = Buffer.concat([sha256(create?.rp.id ?? get.rpId), Buffer.of(flags, 0, 0, 0, 0)]);
    const parts = { clientDataJSON: Buffer.from(client) };
    if (create) {
      userHandle = Buffer.from(create.user.id, "base64url");
      const key = [
        hex("a4010103272006215820"),
        Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url"),
      ];
      const attested = Buffer.concat([data, Buffer.alloc(16), Buffer.of(0, id.length), id, ...key]);
      // CBOR for { fmt: "none", attStmt: {}, authData: the bytes that follow }.
      const start = hex("a363666d74646e6f6e656761747453746d74a068617574684461746158");
      parts.attestationObject = Buffer.concat([start, Buffer.of(attested.length), attested]);
    } else {
      const signature = sign(null, Buffer.concat([data, sha256(client)]), privateKey);
      Object.assign(parts, { authenticatorData: data, signature, userHandle });
    }
    const response = Object.fromEntries(
      Object.entries(parts).map(([name, it]) => [name, it.toString("base64url")]),
    );
    const json = JSON.stringify({ id: id.toString("base64url"), type: "public-key", response });
    return visitor.send(postTo ?? page, { form: { passkey: json, state } });
  };
}
