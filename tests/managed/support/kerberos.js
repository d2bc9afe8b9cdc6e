// An MIT KDC on loopback, with a realm in which Ada has logged in.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, ok, run, scratch, start, until } from "../../support/process.js";

export const REALM = "CARDCASE.TEST";

/** `env` makes a program use this realm and no other. The keytab has the keys of `services`. */
export async function kerberos(t, services) {
  const [dir, port] = [scratch(t), await freePort()];
  const [config, keytab] = [join(dir, "krb5.conf"), join(dir, "keytab")];
  writeFileSync(
    config,
    `[libdefaults]
default_realm = ${REALM}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
[realms]
${REALM} = {
kdc = 127.0.0.1:${port}
kdc_listen = 127.0.0.1:${port}
kdc_tcp_listen = 127.0.0.1:${port}
database_name = ${dir}/principals
key_stash_file = ${dir}/stash
}
[logging]
kdc = STDERR
`,
  );
  const env = {
    KRB5_CONFIG: config,
    KRB5_KDC_PROFILE: config,
    KRB5CCNAME: `FILE:${dir}/tickets`,
    KRB5RCACHEDIR: dir,
  };
  const options = { env: { ...env, PATH: `${process.env.PATH}:/usr/sbin` } };
  await ok("kdb5_util", ["create", "-s", "-P", "master"], options);
  const added = services.flatMap((name) => [`addprinc -randkey ${name}`, `ktadd -k ${keytab} ${name}`]);
  await ok("kadmin.local", [], { ...options, input: ["addprinc -pw secret ada", ...added, ""].join("\n") });
  start(t, "krb5kdc", ["-n"], options);
  await until("the KDC", async () => (await run("kinit", ["ada"], { env, input: "secret\n" })).status === 0);
  return { env, config, keytab, logOut: () => ok("kdestroy", [], { env }) };
}
