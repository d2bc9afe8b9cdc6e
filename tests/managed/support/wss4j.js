// Apache WSS4J as the token service's security layer. See Peer.java.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch, start } from "../../support/process.js";
import { PASSWORD } from "./issuer.js";
import { pkcs12 } from "./keys.js";

const JARS = [
  "wss4j",
  "xmlsec",
  "commons-logging",
  "commons-codec",
  "slf4j-api",
  "slf4j-nop",
  "woodstox-core",
  "stax2-api",
];

/** Gives a function from the fields that Peer.java takes to those that it gives. */
export async function wss4j(t, { service, user, realm, principal }) {
  const dir = scratch(t);
  const [login, password] = [join(dir, "login.conf"), join(dir, "password")];
  writeFileSync(password, PASSWORD);
  writeFileSync(
    login,
    `service { com.sun.security.auth.module.Krb5LoginModule required isInitiator=false storeKey=true
      useKeyTab=true keyTab="${realm.keytab}" principal="${principal}"; };`,
  );
  const stores = await Promise.all([service, user].map((leaf) => pkcs12(dir, leaf, "store", "-name", "own")));
  const peer = start(t, "java", [
    ...["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"],
    ...["-cp", JARS.map((name) => `/usr/share/java/${name}.jar`).join(":")],
    ...[`-Djava.security.krb5.conf=${realm.config}`, `-Djava.security.auth.login.config=${login}`],
    ...[join(import.meta.dirname, "Peer.java"), ...stores, password, principal],
  ]);
  const [, port] = await peer.printed(/port (\d+)/);
  return async (fields) => {
    const reply = await fetch(`http://127.0.0.1:${port}/`, {
      method: "POST",
      body: new URLSearchParams(fields),
    });
    return Object.fromEntries(new URLSearchParams(await reply.text()));
  };
}
