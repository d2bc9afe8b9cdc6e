// A certificate's key as people have it: in a PKCS #12 file, or on a smart card (SoftHSM).
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ok, scratch } from "../../support/process.js";

const MODULE = "/usr/lib/softhsm/libsofthsm2.so";

export async function pkcs12(dir, { cert, key }, password, ...options) {
  const file = join(mkdtempSync(join(dir, "p12-")), "key.p12");
  await ok("openssl", [
    "pkcs12",
    "-export",
    "-in",
    cert,
    "-inkey",
    key,
    "-out",
    file,
    "-passout",
    `pass:${password}`,
    ...options,
  ]);
  return file;
}

/** Readers with no card in them. `env` makes a program use these and no others. */
export function readers(t) {
  const dir = scratch(t);
  const env = { SOFTHSM2_CONF: join(dir, "softhsm2.conf"), CARDCASE_PKCS11_MODULE: MODULE };
  mkdirSync(join(dir, "tokens"));
  writeFileSync(env.SOFTHSM2_CONF, `directories.tokendir = ${dir}/tokens\nlog.level = ERROR\n`);
  async function insert(label, { cert, key }, pin) {
    await ok(
      "softhsm2-util",
      ["--init-token", "--free", "--label", label, "--pin", pin, "--so-pin", "87654321"],
      { env },
    );
    await ok(
      "softhsm2-util",
      ["--import", key, "--token", label, "--label", label, "--id", "01", "--pin", pin],
      { env },
    );
    const token = ["--module", MODULE, "--token-label", label, "--login", "--pin", pin];
    await ok("pkcs11-tool", [...token, "--write-object", cert, "--type", "cert", "--id", "01"], { env });
  }
  return { env, insert };
}
