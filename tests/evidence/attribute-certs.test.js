// Attribute certificates against Bouncy Castle, strongSwan, pyasn1-modules and OpenSSL.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { ok, program, scratch } from "../support/process.js";
import { site } from "../support/site.js";
import { office, pyasn1, refused, tool } from "./support/world.js";

const EDITOR = ["--role", "urn:role:editor"];

test("attribute certificates", async (t) => {
  const dir = scratch(t);
  const ca = await authority(dir);
  const { authority: own, holder, signing, issue, verify } = await office(dir, ca);
  const [ada, web] = [person(t), await site(t)];
  const serve = (path, file) => (web.routes[path] = (_, response) => response.end(readFileSync(file)));
  const opening = { more: ["--decrypt-with", holder.cert, holder.key] };

  await t.test("pyasn1-modules reads every attribute type and extension as strict DER", async () => {
    const attributes = [
      ...[...EDITOR, "--group", "staff", "--charging-identity", "Växjö", "--defined-by", "O=Engines"],
      ...["--clearance", "1.2.1:secret,restricted", "--access-identity", "db.example", "CN=ada"],
    ];
    const limits = [
      "--target",
      "sts.example",
      "--target-group",
      "urn:all",
      "--proxy-set",
      "a.example sts.example",
    ];
    const clear = await issue(...attributes, ...limits, "--audit-identity", "a7");
    assert.deepEqual(JSON.parse(await pyasn1("attribute_cert", clear)), [
      ...["RoleSyntax", "IetfAttrSyntax", "Clearance", "IetfAttrSyntax", "SvceAuthInfo"],
      ...["AuthorityKeyIdentifier", "OctetString", "ProxyInfo", "ProxyInfo", "Null"],
    ]);
    assert.deepEqual(await verify(clear, { more: ["--name", "sts.example", "--via", "a.example"] }), {
      role: ["urn:role:editor (O=Engines)"],
      group: ["staff (O=Engines)"],
      "charging-identity": ["Växjö (O=Engines)"],
      clearance: ["1.2.1:restricted", "1.2.1:secret"],
      "access-identity": ["CN=ada at db.example"],
    });
    assert.equal(await verify(clear, { more: ["--name", "other.example"] }), "targeting");
    assert.equal(await verify(clear, { more: ["--name", "sts.example", "--via", "b.example"] }), "proxying");

    const secret = ["--authentication-info", "db.example", "CN=ada", ada.file("hunter2\n")];
    const sealed = await issue(...secret, "--encrypt-for", holder.cert);
    assert.deepEqual(JSON.parse(await pyasn1("attribute_cert", sealed)).slice(0, 2), [
      "ContentInfo",
      "EnvelopedData",
    ]);
    assert.deepEqual(await verify(sealed), {});
    assert.deepEqual(await verify(sealed, opening), { "authentication-info": ["CN=ada at db.example"] });
  });

  await t.test("Bouncy Castle accepts ours, and we judge its own", async () => {
    const forms = ["issuer-serial", "name", "key-digest", "certificate-digest"];
    const ours = await Promise.all(
      forms.map((form) => issue(...EDITOR, "--group", "staff", "--holder-form", form)),
    );
    ours.push(await issue(...EDITOR, "--encrypt-for", holder.cert, "--crl", `${web.origin}/ours.crl`));
    const list = join(dir, "for-castle.crl");
    await ok(program("cardcase-site"), ["attribute-cert", "revoke", ours[4], ...signing, "--list", list]);
    const jars = ["bcprov", "bcpkix", "bcutil"].map((name) => `/usr/share/java/${name}.jar`).join(":");
    const read = await ok("java", [
      ...["-XX:TieredStopAtLevel=1", "-cp", jars, join(import.meta.dirname, "support/Castle.java"), dir],
      ...[own.cert, own.key, holder.cert, holder.key, `${web.origin}/castle.crl`, list, ...ours],
    ]);
    const plain = forms.map(() => "signed current held urn:role:editor staff");
    assert.deepEqual(read.trim().split("\n"), [...plain, "signed current held revoked urn:role:editor"]);

    serve("/castle.crl", join(dir, "castle.crl"));
    const keeper = { role: ["urn:role:keeper"] };
    const encrypted = { ...keeper, clearance: ["1.2.3:secret"] };
    const expected = { number: keeper, name: keeper, digest: keeper, listed8: keeper, encrypted };
    const failing = {
      targeted: "targeting",
      critical: "critical-extension",
      copied: "decryption",
      listed9: "revoked",
    };
    for (const [name, outcome] of Object.entries({ ...expected, ...failing }))
      assert.deepEqual(await verify(join(dir, `${name}.der`), opening), outcome, name);
    assert.deepEqual(await verify(join(dir, "targeted.der"), { more: ["--name", "sts.example"] }), keeper);
    for (const name of ["number", "name", "digest"])
      assert.equal(await verify(join(dir, `${name}.der`), { as: own }), "holder");
  });

  await t.test("strongSwan reads ours, and we accept its own", async () => {
    const printed = await ok("pki", [
      "--print",
      "--type",
      "ac",
      "--in",
      await issue("--group", "night shift"),
    ]);
    assert.match(
      printed,
      /issuer: +"O=Engines, CN=Personnel".*hissuer: +"O=Test Trust, CN=Test Root".*groups: +night shift/s,
    );
    const by = await ca.issue({ subject: "/CN=Canteen", hosts: [] });
    const theirs = [
      "--acert",
      "--in",
      holder.cert,
      "--issuercert",
      by.cert,
      "--issuerkey",
      by.key,
      "--outform",
      "pem",
    ];
    const file = ada.file(await ok("pki", [...theirs, "--group", "cooks", "--group", "tasters"]));
    assert.deepEqual(await verify(file, { by }), { group: ["cooks", "tasters"] });
    assert.equal(await verify(file), "issuer-trust");
    assert.equal(
      await verify(file, { by, more: ["--at", new Date(Date.now() + 2 * 864e5).toISOString()] }),
      "validity",
    );
    const weak = ada.file(await ok("pki", [...theirs, "--group", "cooks", "--digest", "sha1"]));
    assert.equal(await verify(weak, { by }), "signature");
  });

  await t.test("critical AA controls from pyasn1-modules limit an authority", async () => {
    const controls = `1.3.6.1.5.5.7.1.6=critical,DER:${await pyasn1("permit_only", "2.5.4.72")}`;
    const by = await ca.issue({ subject: "/CN=Limited", hosts: [], extensions: [controls] });
    const issuing = ["attribute-cert", "issue", "--key", by.key, "--cert", by.cert, "--holder", holder.cert];
    const file = ada.file(
      await ok(program("cardcase-site"), [...issuing, ...EDITOR, "--clearance", "1.2.3:top-secret"]),
    );
    assert.deepEqual(await verify(file, { by }), { role: ["urn:role:editor"] });
  });

  await t.test("a list of revocations is followed, and silence is not taken for good", async () => {
    const [first, second] = [
      await issue(...EDITOR, "--crl", `${web.origin}/a.crl`),
      await issue(...EDITOR, "--crl", `${web.origin}/a.crl`),
    ];
    assert.equal(await verify(first), "revocation-unknown");
    const list = join(dir, "a.crl");
    const revoke = (...files) => tool("attribute-cert", "revoke", ...files, ...signing, "--list", list);
    serve("/a.crl", list);
    await revoke();
    assert.deepEqual(await verify(first), { role: ["urn:role:editor"] });
    await revoke(first);
    await revoke();
    assert.deepEqual([await verify(first), await verify(second)], ["revoked", { role: ["urn:role:editor"] }]);
    await refused(/never revoked/, revoke(await issue(...EDITOR)));
  });

  await t.test("OpenSSL's OCSP responder is followed", async () => {
    const file = await issue(...EDITOR, "--ocsp", `${web.origin}/ocsp`);
    const serial = BigInt((await ada.json("inspect", file)).serial)
      .toString(16)
      .toUpperCase();
    const answer = (line, signer) => async (_, response, body) => {
      writeFileSync(join(dir, "request"), body);
      const files = ["-index", ada.file(line), "-reqin", "request", "-respout", "response", "-ndays", "1"];
      await ok("openssl", ["ocsp", "-CA", own.cert, "-rsigner", signer.cert, "-rkey", signer.key, ...files], {
        cwd: dir,
      });
      response.end(readFileSync(join(dir, "response")));
    };
    const [good, revoked] = ["V\t491231000000Z\t", "R\t491231000000Z\t200101000000Z"].map(
      (state) => `${state}\t${serial}\tunknown\t/CN=Ada\n`,
    );
    for (const [line, signer, outcome] of [
      [good, own, { role: ["urn:role:editor"] }],
      [revoked, own, "revoked"],
      ["", own, "revocation-unknown"],
      [good, holder, "revocation-unknown"],
    ]) {
      web.routes["/ocsp"] = answer(line, signer);
      assert.deepEqual(await verify(file), outcome);
    }
  });

  await t.test("what would steer a terminal is escaped in JSON, and parses back", async () => {
    const group = "a\u009b2J\u202eb";
    const trust = ["--holder", holder.cert, "--authority", own.cert, "--roots", ca.cert];
    const file = await issue("--group", group);
    const { stdout } = await tool("attribute-cert", "verify", file, ...trust, "--json");
    assert.doesNotMatch(stdout, /[\u009b\u202e]/);
    assert.deepEqual(JSON.parse(stdout).attributes, { group: [group] });
  });

  await t.test("a person inspects, imports, backs up and deletes one", async () => {
    const file = await issue(...EDITOR, "--group", "a\u001b[2Jb");
    assert.match(
      await ada.ok("inspect", file),
      /summary: CN=Personnel, O=Engines gives role urn:role:editor; group a\\u\{1b\}\[2Jb to certificate number/,
    );
    const [{ id, outcome }] = await ada.json("import", file);
    const resaved = ada.file(
      Buffer.from(`\ufeffNotes\n${readFileSync(file, "utf8")}`.replaceAll("\n", "\r\n"), "utf16le"),
    );
    assert.deepEqual([outcome, (await ada.json("import", resaved))[0].outcome], ["added", "unchanged"]);

    const [backup, locked] = [join(dir, "backup"), ["--password-file", ada.file("for the backup")]];
    await ada.ok("backup", backup, ...locked);
    await ada.ok("attribute-cert", "delete", id);
    assert.deepEqual(await ada.json("attribute-cert", "list"), []);
    await ada.ok("restore", backup, ...locked);
    assert.equal((await ada.json("attribute-cert", "list"))[0].id, id);

    const cut = ada.file(readFileSync(join(dir, "number.der")).subarray(0, 300));
    for (const command of ["inspect", "import"]) await ada.refused(/not valid DER/, command, cut);
    await ada.refused(/critical extension 1\.2\.3\.4/, "import", join(dir, "critical.der"));
    await refused(
      /the role editor is not a URI/,
      tool("attribute-cert", "issue", ...signing, "--holder", holder.cert, "--role", "editor"),
    );
  });
});
