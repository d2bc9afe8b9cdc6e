// Passkeys that have been imported, exported or restored, as their site then sees them.
/* global page */
import assert from "node:assert/strict";
import { generateKeyPairSync, verify, createHash } from "node:crypto";
import { join } from "node:path";
import { password } from "../../../cli/support/files.js";
import { person } from "../../../support/cardcase.js";

export async function moving(t, { name, me, host, tab, open }) {
  // The browser has no part in what a file holds, so one of them is enough.
  if (name !== "chromium") return;

  await t.test("site 11: a passkey that was registered without BE never gains it", async (t) => {
    const origin = await open("", "forge");
    const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const file = {
      relyingParty: "forge.localhost",
      url: origin,
      username: "ada",
      credentialId: "AAECAwQFBgcICQoLDA0ODw",
      userHandle: "YWRh",
      privateKey: privateKey.export({ type: "pkcs8", format: "pem" }),
    };
    const [first, second] = [person(t), person(t)];
    await first.card("Everyday");
    await first.ok("import", first.file(JSON.stringify(file), "forge.passkey"));
    await first.ok("backup", join(first.dir, "backup"));
    await second.ok("restore", join(first.dir, "backup"), ...password(second, "correct horse"));
    for (const owner of [first, second]) {
      host.answer = (request) => host.byCommandLine(request, owner);
      const { response } = await tab.evaluate(async () => (await page.get()).toJSON());
      const [data, client, signature] = ["authenticatorData", "clientDataJSON", "signature"].map((name) =>
        Buffer.from(response[name], "base64url"),
      );
      const signed = Buffer.concat([data, createHash("sha256").update(client).digest()]);
      assert.deepEqual([data[32] & 0x18, verify("sha256", signed, publicKey, signature)], [0, true]);
    }
  });

  await t.test("site 12: what a site encrypted with the PRF opens later, and after an export", async (t) => {
    await open("", "mail");
    host.answer = host.byCommandLine;
    await tab.evaluate(async () => {
      const extensions = { prf: { eval: { first: page.bytes("mailbox") } } };
      const cipher = { name: "AES-GCM", iv: new Uint8Array(12) };
      const key = ({ prf }) =>
        crypto.subtle.importKey("raw", prf.results.first, cipher, false, ["encrypt", "decrypt"]);
      const keyOf = async (asked) => key((await asked).getClientExtensionResults());
      const sealed = await crypto.subtle.encrypt(
        cipher,
        await keyOf(page.create({ extensions })),
        page.bytes("Dear Ada"),
      );
      window.read = async () =>
        page.text(await crypto.subtle.decrypt(cipher, await keyOf(page.get({ extensions })), sealed));
    });
    assert.equal(await tab.evaluate("read()"), "Dear Ada");

    const [other, file] = [person(t), join(me.dir, "passkeys.json")];
    await me.ok("passkey", "export", file, "--unencrypted");
    await other.card("Everyday");
    await other.ok("import", file);
    host.answer = (request) => host.byCommandLine(request, other);
    assert.equal(await tab.evaluate("read()"), "Dear Ada");
  });
}
