// Keys and certificates in the forms that people have them, as OpenSSL and keytool write those.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person, PPID, verify } from "../support/cardcase.js";
import { assertRefused, freePort, ok, program, run, scratch, start } from "../support/process.js";
import { site } from "../support/site.js";
import { attempt, base64Of, DS, signed, SITE } from "./support/saml.js";

const text = (...files) => files.map((file) => readFileSync(file, "utf8")).join("");

test("files of keys and certificates", async (t) => {
  const root = await authority(scratch(t));
  const middle = await authority(scratch(t), { subject: "/CN=Middle", parent: root });
  const hosts = ["shop.localhost", "localhost"];
  const [own, old, ec] = [
    await middle.issue({ hosts }),
    await middle.issue({ hosts }),
    await middle.issue({ hosts, key: "ec" }),
  ];
  const ada = person(t, { roots: root.cert });
  async function openssl(...args) {
    const out = ada.file("");
    await ok("openssl", [...args, "-out", out]);
    return out;
  }
  const pkcs7 = (files, ...args) =>
    openssl("crl2pkcs7", "-nocrl", ...files.flatMap((file) => ["-certfile", file]), ...args);
  const savedForms = (pem) =>
    [
      `\ufeff${pem}`,
      Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le"),
      pem.replace(/^/gm, "    "),
      pem.replaceAll("\n", " "),
      JSON.stringify(pem),
    ].map((content) => ada.file(content));
  const entity = (use, file) =>
    `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"><RoleDescriptor><KeyDescriptor ${use}>
    <KeyInfo xmlns="${DS}"><X509Data><X509Certificate>${base64Of(file)}</X509Certificate></X509Data></KeyInfo>
    </KeyDescriptor></RoleDescriptor></EntityDescriptor>`;
  const token = await signed(ada, own);
  const card = await ada.card("Home");
  const sealed = await ada.token(card, SITE, "--site-cert", own.chain, "--require", PPID);

  await t.test("give an issuer's key", async () => {
    const pair = ["-signer", own.cert, "-inkey", own.key, "-in", own.cert];
    for (const file of [
      ...savedForms(text(own.cert)),
      await openssl("x509", "-in", own.cert, "-outform", "der"),
      await openssl("x509", "-in", own.cert, "-text", "-trustout", "-addtrust", "serverAuth"),
      await openssl("rsa", "-in", own.key, "-pubout", "-outform", "der"),
      await openssl("rsa", "-in", own.key, "-RSAPublicKey_out"),
      await pkcs7([root.cert, middle.cert, own.cert]),
      await pkcs7([own.cert], "-outform", "der"),
      // Streaming makes it BER.
      await openssl("cms", "-sign", ...pair, "-stream", "-nodetach", "-outform", "der"),
      ada.file(base64Of(own.cert)),
      ada.file(text(ec.cert, old.chain, own.key, own.chain)),
      ada.file(entity('use="signing"', own.cert)),
      ada.file(entity("", own.cert)),
    ])
      await verify(token, SITE, "--issuer-cert", file);
  });

  await t.test("let only the leaf of a chain sign", async () => {
    const extensions = ["basicConstraints=critical,CA:true"];
    const above = await root.issue({ subject: "/CN=RSA authority", extensions });
    const under = ["-CA", above.cert, "-CAkey", above.key, "-addext", "basicConstraints=CA:false"];
    const leaf = await openssl("req", "-x509", "-key", own.key, "-subj", "/CN=sts", ...under);
    const forged = await signed(ada, above);
    for (const chain of [text(leaf, above.cert), text(above.cert, leaf), text(own.cert, above.cert)]) {
      await verify(token, SITE, "--issuer-cert", ada.file(chain));
      assertRefused(await attempt(forged, "--issuer-cert", ada.file(chain)), /not genuine/);
    }
  });

  await t.test("give a site's key", async () => {
    for (const file of [
      ...savedForms(text(own.key)),
      await openssl("rsa", "-in", own.key, "-traditional"),
      await openssl("rsa", "-in", own.key, "-traditional", "-outform", "der"),
      await openssl("pkcs8", "-topk8", "-nocrypt", "-in", own.key, "-outform", "der"),
      ada.file(base64Of(own.key)),
      ada.file(text(own.chain, ec.key, old.key, own.key)),
    ])
      await verify(sealed, SITE, "--key", file);
  });

  await t.test("are named when they are encrypted, damaged or of the wrong kind", async () => {
    const locked = ["-in", own.key, "-passout", "pass:secret"];
    const store = join(ada.dir, "store.jks");
    const keytool = ["-keystore", store, "-storetype", "jks", "-storepass", "secret", "-file", own.cert];
    await ok("keytool", ["-importcert", "-noprompt", ...keytool]);
    const two = `<EntitiesDescriptor>${entity("", own.cert)}${entity("", old.cert)}</EntitiesDescriptor>`;
    for (const [option, file, message] of [
      ["--key", await openssl("pkcs8", "-topk8", ...locked), /private key is encrypted; `openssl pkey/],
      ["--key", await openssl("pkcs8", "-topk8", ...locked, "-outform", "der"), /is encrypted/],
      ["--key", await openssl("rsa", "-aes128", "-traditional", ...locked), /is encrypted/],
      ["--key", await openssl("pkcs12", "-export", "-nocerts", ...locked), /but a PKCS #12 archive/],
      ["--key", own.cert, /no private key, but a certificate/],
      ["--key", await openssl("rsa", "-in", own.key, "-pubout"), /but a public key/],
      ["--key", ec.key, /not an RSA private key/],
      ["--key", store, /but a Java key store/],
      ["--key", ada.file(text(own.key).slice(0, 900)), /private key in it is damaged or cut off/],
      ["--issuer-cert", own.key, /no certificate, but a private key/],
      ["--issuer-cert", own.cert.replace(/pem$/, "csr"), /but a request for a certificate/],
      ["--issuer-cert", ada.file(await root.crl()), /but a list of revocations/],
      ["--issuer-cert", ada.file(text(own.chain).slice(0, -99)), /certificate in it is damaged/],
      ["--issuer-cert", ada.file("<html>Not found"), /but XML or a web page/],
      ["--issuer-cert", ada.file(entity('use="encryption"', own.cert)), /no signing certificate/],
      ["--issuer-cert", ada.file(two), /metadata of several parties/],
    ])
      assertRefused(await attempt(token, option, file), message);
  });

  await t.test("serve the selector as roots and as a site's chain", async () => {
    const bob = person(t, { roots: await pkcs7([root.cert], "-outform", "der") });
    const shop = await site(t, { leaf: own, host: "shop.localhost" });
    const id = await bob.card("Home");
    const given = await bob.identity(id, shop.url, "--site-cert", await pkcs7([middle.cert, own.cert]));
    assert.equal(given.ppid, (await bob.identity(id, shop.url)).ppid);
  });

  await t.test("serve [tls], with the whole chain", async (t) => {
    const port = await freePort();
    const serve = (certificate, key) => {
      const settings = `url = "https://localhost:${port}"\nlisten = "127.0.0.1:${port}"
        tls = { certificate = "${certificate}", key = "${key}" }`;
      return [program("cardcase-site"), ["serve", "--config", ada.file(settings)]];
    };
    const everything = ada.file(text(middle.cert, old.cert, own.cert, own.key));
    for (const files of [
      [ada.file(`\ufeff${text(own.chain)}`), savedForms(text(own.key))[1]],
      [await pkcs7([middle.cert, ec.cert]), await openssl("ec", "-in", ec.key, "-outform", "der")],
      [everything, everything],
    ]) {
      const server = start(t, ...serve(...files));
      await server.printed(/https:/);
      assert.equal(
        await ok("curl", ["-sS", "--cacert", root.cert, `https://localhost:${port}/health`]),
        "ok\n",
      );
      await server.stop();
    }
    const locked = await openssl("pkcs8", "-topk8", "-in", own.key, "-passout", "pass:secret");
    assertRefused(await run(...serve(own.chain, locked)), /file\d+: its private key is encrypted/);
    assertRefused(await run(...serve(own.chain, old.key)), /does not fit its certificate/);
  });
});

test("a system root that is no authority vouches only for itself, in both programs", async (t) => {
  const dir = scratch(t);
  async function certify(name, ...signer) {
    const [cert, key] = [join(dir, `${name}.pem`), join(dir, `${name}.key`)];
    const extensions = ["-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=DNS:localhost"];
    const request = ["-newkey", "rsa:2048", "-nodes", "-subj", `/CN=${name}`, ...extensions, ...signer];
    await ok("openssl", ["req", "-x509", ...request, "-keyout", key, "-out", cert]);
    return { cert, key, chain: cert };
  }
  const snakeOil = await certify("snake-oil");
  const other = await certify("other", "-CA", snakeOil.cert, "-CAkey", snakeOil.key);
  const ada = person(t, { env: { SSL_CERT_FILE: snakeOil.cert } });
  const card = await ada.card("Home");
  const [pinned, forged] = [await site(t, { leaf: snakeOil }), await site(t, { leaf: other })];

  await verify(await ada.token(card, pinned.url, "--require", PPID), pinned.url, "--key", snakeOil.key);
  await ada.refused(
    /not signed by a trusted authority/,
    "token",
    "--card",
    card,
    "--yes",
    "--site",
    forged.url,
  );

  const caller = ["--caller", "urn:shop", "--key", other.key, "--issuer-cert", other.cert];
  const query = ({ url }) =>
    run(program("cardcase-site"), ["query", "--url", url, ...caller, "attributes", "ada"], { env: ada.env });
  assertRefused(await query(forged), /not signed by a trusted authority/);
  await query(pinned);
  assert.deepEqual([pinned.posts().length, forged.posts().length], [1, 0]);
});
