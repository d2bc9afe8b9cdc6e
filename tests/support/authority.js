// A certificate authority run by OpenSSL, so that no certificate in the tests is of our making.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ok } from "./process.js";

const stamp = (days) => new Date(Date.now() + days * 864e5).toISOString().replace(/[-:T]|\.\d+/g, "");
const keyOptions = (key) => (key === "ec" ? ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"] : [key]);
const CA = ["basicConstraints=critical,CA:true", "keyUsage=critical,keyCertSign,cRLSign"];

/** A root, or with `parent` an intermediate that has `more` extensions. `cert`, `key` and `chain` are paths, here and below. */
export async function authority(
  parentDir,
  { subject = "/O=Test Trust/CN=Test Root", parent, more = [] } = {},
) {
  const dir = mkdtempSync(join(parentDir, "ca-"));
  const openssl = (...args) => ok("openssl", args, { cwd: dir });
  let own = { cert: join(dir, "root.pem"), key: join(dir, "root.key") };
  if (parent) own = await parent.issue({ subject, hosts: [], key: "ec", extensions: [...CA, ...more] });
  else {
    const request = ["-newkey", ...keyOptions("ec"), "-nodes", "-subj", subject, "-addext", CA[1]];
    await openssl("req", "-x509", ...request, "-keyout", own.key, "-out", own.cert);
  }
  const settings = [
    "database=index",
    "new_certs_dir=.",
    "rand_serial=yes",
    "unique_subject=no",
    "default_md=sha256",
  ];
  const files = [
    `certificate=${own.cert}`,
    `private_key=${own.key}`,
    "default_crl_days=1",
    "policy=any",
    "[any]",
  ];
  writeFileSync(join(dir, "ca.cnf"), ["[ca]", "default_ca=own", "[own]", ...settings, ...files].join("\n"));
  writeFileSync(join(dir, "index"), "");
  const ca = (...args) => openssl("ca", "-config", "ca.cnf", "-batch", ...args);
  let issued = 0;

  async function issue({
    subject = "/CN=localhost",
    hosts = ["localhost"],
    key = "rsa:2048",
    days = [-1, 30],
    extensions = [],
  } = {}) {
    const path = (suffix) => `${name}.${suffix}`;
    const name = join(dir, `leaf${issued++}`);
    const names = hosts.map((host) => `${/^[\d.]+$/.test(host) ? "IP" : "DNS"}:${host}`);
    writeFileSync(
      path("ext"),
      ["subjectKeyIdentifier=hash", ...(names.length ? [`subjectAltName=${names}`] : []), ...extensions].join(
        "\n",
      ),
    );
    await openssl(
      "req",
      "-utf8",
      "-newkey",
      ...keyOptions(key),
      "-nodes",
      "-subj",
      subject,
      "-keyout",
      path("key"),
      "-out",
      path("csr"),
    );
    const dates = ["-startdate", stamp(days[0]), "-enddate", stamp(days[1])];
    await ca(
      "-preserveDN",
      "-notext",
      ...dates,
      "-extfile",
      path("ext"),
      "-in",
      path("csr"),
      "-out",
      path("pem"),
    );
    writeFileSync(
      path("chain"),
      readFileSync(path("pem"), "utf8") + (parent ? readFileSync(own.chain, "utf8") : ""),
    );
    return { cert: path("pem"), key: path("key"), chain: path("chain") };
  }

  async function crl() {
    await ca("-gencrl", "-out", "crl.pem");
    await openssl("crl", "-in", "crl.pem", "-outform", "der", "-out", "crl.der");
    return readFileSync(join(dir, "crl.der"));
  }

  async function ocsp(request, signer = own) {
    writeFileSync(join(dir, "ocsp.req"), request);
    const signing = ["-rsigner", signer.cert, "-rkey", signer.key, "-ndays", "1"];
    await openssl(
      "ocsp",
      "-index",
      "index",
      "-CA",
      own.cert,
      ...signing,
      "-reqin",
      "ocsp.req",
      "-respout",
      "ocsp.der",
    );
    return readFileSync(join(dir, "ocsp.der"));
  }

  return { ...own, issue, crl, ocsp, revoke: (leaf) => ca("-revoke", leaf.cert) };
}
