// The manual's own commands, run against the demo.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { ok, program, repository, run, scratch, start } from "../support/process.js";
import { ROLE } from "./support/world.js";

test("the manual's chain ends in an API call that a thief cannot repeat", async (t) => {
  const cwd = scratch(t);
  const demo = start(t, program("cardcase-site"), ["demo", "--dir", "demo"], { cwd });
  const [[SITE], [API]] = [await demo.printed(/https:\S+\/(?=\n)/), await demo.printed(/https:\S+\/api/)];
  const page = readFileSync(join(repository, "docs/stronger-evidence.md"), "utf8");
  const walk = page.slice(0, page.indexOf("## Setting up your own issuer"));
  const blocks = [...walk.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block);
  const env = { SITE, API, HOME: cwd, PATH: `${dirname(program("cardcase"))}:${process.env.PATH}` };
  const shell = (...parts) => run("sh", ["-ec", parts.join("\n")], { cwd, env });

  const { status, stdout, stderr } = await shell(...blocks);
  assert.equal(status, 0, stderr);
  assert.match(stdout, /issuer checked the subject at .*, at the level .*PasswordProtectedTransport/);
  const { claims } = JSON.parse(stdout.split("\n").at(-1));
  assert.deepEqual([claims[ROLE], Object.values(claims).length], [["urn:library:archivist"], 2]);

  // The same name and key identifier, with another key.
  const text = await ok("openssl", ["x509", "-in", "ada.pem", "-noout", "-ext", "subjectKeyIdentifier"], {
    cwd,
  });
  const copied = [
    "-subj",
    "/GN=Ada/SN=Lovelace/CN=ada",
    "-addext",
    `subjectKeyIdentifier=${text.split("\n")[1].trim()}`,
  ];
  await ok(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...copied, "-keyout", "eve.key", "-out", "eve.pem"],
    { cwd },
  );
  const call = blocks.at(-1);
  for (const [client, cause] of [
    ["", /no client certificate/],
    ["--cert eve.pem --key eve.key", /bound to another certificate/],
  ]) {
    assert.match((await shell(call.replace("--cert ada.pem --key ada.key", client))).stderr, /403/);
    await demo.printed(cause);
  }
  assert.match((await shell(call.replace("assertion.xml", "sign-in.xml"))).stderr, /403/);
  assert.equal((await shell(call)).status, 0);

  // Without consent the role stays at home; with a new certificate the old role does not fit.
  const unticked = blocks[4].replace('--attribute-cert "$role"', "");
  assert.match((await shell(blocks[0], unticked)).stderr, /role/);
  const role = "role=$(cardcase attribute-cert list --json | jq -r '.[0].id')";
  const listed = await shell(blocks[0], "cardcase attribute-cert list");
  assert.match(
    listed.stdout,
    /role urn:library:archivist, .* for the certificate of ada \(card Town Library certificate\)/,
  );
  const renewed = await shell(...blocks.slice(0, 3), role, blocks[4]);
  assert.match(renewed.stdout, /updated .*Town Library certificate/);
  assert.match(renewed.stderr, /belongs to another certificate/);
  const kept = readFileSync(join(cwd, "demo/certified/ada.pem"), "utf8");
  assert.equal(`${kept}\n`, `Certificates issued: 2\n${readFileSync(join(cwd, "ada.pem"), "utf8")}`);
});
