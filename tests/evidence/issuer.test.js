// What a configured issuer makes of certificates, and holder-of-key assertions against OpenSAML.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { issuer, token, world } from "../managed/support/issuer.js";
import { pkcs12 } from "../managed/support/keys.js";
import { claim } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import { site } from "../support/site.js";
import { NS, element, peers } from "./support/saml.js";
import { ROLE, SACI, office, pyasn1, refused, samlContext, tool } from "./support/world.js";

test("an issuer with stronger evidence", async (t) => {
  const around = await world(t);
  const { ada, ca, dir, keys, shop, shopLeaf, password } = around;
  const certify = async (critical, ...contexts) => {
    const extension = `1.2.752.201.5.1=${critical ? "critical," : ""}DER:${await pyasn1("write_contexts", ...contexts)}`;
    return ca.issue({
      subject: "/O=Engines, Ltd/GN=Augusta/CN=Ada/emailAddress=ada@mail.example",
      hosts: [],
      extensions: [extension],
    });
  };
  const own = await certify(true, ...samlContext("urn:level:3"));
  const personnel = await office(dir, ca, own);
  const members = await ca.issue({
    subject: "/CN=Members",
    hosts: [],
    extensions: ["basicConstraints=critical,CA:true"],
  });
  const certified = (evidence) => ({ credential: "certificate", claims: [], tell_site: "always", evidence });
  const forms = ["certificate", "key_identifier", "subject_name", "issuer_serial"];
  const demands = {
    levels: ["urn:level:3", "urn:level:4"],
    from_certificate: { givenname: "urn:oid:2.5.4.42" },
  };
  const cards = {
    staff: {
      claims: ["givenname", "emailaddress", "dateofbirth"],
      tell_site: "always",
      evidence: { earns_certificate_at: "urn:level:2" },
    },
    guest: { tell_site: "always" },
    badge: certified({ levels: ["urn:level:2"], from_certificate: { dateofbirth: "dateofbirth" } }),
    eid: certified({ ...demands, from_attribute_certs: { [ROLE]: "role" } }),
    ...Object.fromEntries(forms.map((form) => [form, certified({ bind_by: [form] })])),
  };
  const settings = {
    certificates: {
      key: members.key,
      certificate: members.cert,
      card: "badge",
      folder: "certified",
      minutes: 30,
    },
    attribute_certs: { roots: ca.cert, authorities: [personnel.authority.cert] },
  };
  const claims = { givenname: "Zoë", emailaddress: "ada@mail.example", dateofbirth: "1985-12-10" };
  const bank = await issuer(t, around, { cards, settings, user: { certificate: own.cert, claims } });
  await ada.ok("import", ...(await Promise.all(["staff", "guest", "eid", ...forms].map(bank.card))));
  const withKey = async (card, leaf, ...more) =>
    token(card, "--site", shop.url, "--certificate", await pkcs12(dirname(leaf.cert), leaf, ""), ...more);
  const outside = peers(ada.file);

  await t.test("it validates attribute certificates, and turns them into claims", async () => {
    const imported = async (...args) => (await ada.json("import", await personnel.issue(...args)))[0].id;
    const editor = await imported("--role", "urn:editor", "--target", bank.url, "--audit-identity", "a7");
    const sealed = await imported("--role", "urn:auditor", "--encrypt-for", keys.cert);
    const elsewhere = await imported("--role", "urn:admin", "--target", "other.example");
    const ask = (...ids) =>
      withKey("eid", own, "--require", ROLE, ...ids.flatMap((id) => ["--attribute-cert", id]));
    assert.deepEqual((await bank.accept(await ada.ok(...(await ask(editor, sealed))))).claims, {
      [ROLE]: ["urn:editor", "urn:auditor"],
    });
    await bank.server.printed(
      /accepted the attribute certificate number \d+ from CN=Personnel,O=Engines, audit identity 6137/,
    );
    await ada.refused(/fails the rule targeting/, ...(await ask(editor, elsewhere)));

    const [web, list] = [await site(t), join(dir, "roles.crl")];
    web.routes["/roles.crl"] = (_, response) => response.end(readFileSync(list));
    const revocable = await personnel.issue("--role", "urn:temporary", "--crl", `${web.origin}/roles.crl`);
    const withRevocable = await ask((await ada.json("import", revocable))[0].id);
    await tool("attribute-cert", "revoke", ...personnel.signing, "--list", list);
    assert.deepEqual((await bank.accept(await ada.ok(...withRevocable))).claims, {
      [ROLE]: ["urn:temporary"],
    });
    await tool("attribute-cert", "revoke", revocable, ...personnel.signing, "--list", list);
    await ada.refused(/fails the rule revoked/, ...withRevocable);

    await ada.refused(/role/, ...(await ask()));
    assert.doesNotMatch(String(bank.asked().at(-1).body), /urn:ietf:rfc:5755/);
  });

  await t.test("it binds assertions in all four ways, as OpenSAML and the schema expect", async () => {
    for (const form of forms) {
      const sealed = await ada.ok(...(await withKey(form, own, "--token-type", NS.saml2)));
      const plain = await ok("xmlsec1", ["--decrypt", "--privkey-pem", shopLeaf.key, ada.file(sealed)]);
      await outside.accept(element(plain, "saml2:Assertion"), keys);
      assert.match((await ada.json("inspect", ada.file(plain))).summary, /Only the holder of .* can use it/);
      assert.ok((await bank.accept(sealed, "--client-cert", own.cert, "--client-ca", ca.cert)).account);
      await assert.rejects(
        bank.accept(sealed, "--client-cert", shopLeaf.cert, "--client-ca", ca.cert),
        /another certificate/,
      );
      const untrusted = bank.accept(sealed, "--client-cert", own.cert);
      await (forms.indexOf(form) < 2
        ? untrusted
        : assert.rejects(untrusted, /only from a trusted authority/));
      await assert.rejects(bank.accept(sealed), /cannot be read/);
    }
  });

  await t.test(
    "a site confirms assertions that samlsign and xmlsec1 signed, with OpenSSL's names",
    async () => {
      const print = async (...args) =>
        (await ok("openssl", ["x509", "-in", own.cert, "-noout", "-nameopt", "RFC2253", ...args])).replace(
          /^\w+=|\n/g,
          "",
        );
      const serial = BigInt(`0x${await print("-serial")}`);
      const data = [
        `<ds:X509SubjectName>${await print("-subject")}</ds:X509SubjectName>`,
        `<ds:X509IssuerSerial><ds:X509IssuerName>${await print("-issuer")}</ds:X509IssuerName><ds:X509SerialNumber>${serial}</ds:X509SerialNumber></ds:X509IssuerSerial>`,
      ];
      const assertion = (
        bound,
        audience = shop.url,
        minutes = 5,
      ) => `<Assertion xmlns="${NS.saml2}" ID="_a" Version="2.0"
      IssueInstant="${new Date().toISOString()}"><Issuer>urn:peer</Issuer><SIGNATURE/><Subject><SubjectConfirmation
      Method="urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"><SubjectConfirmationData><ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#">
      <ds:X509Data>${bound}</ds:X509Data></ds:KeyInfo></SubjectConfirmationData></SubjectConfirmation></Subject>
      <Conditions NotOnOrAfter="${new Date(Date.now() + minutes * 6e4).toISOString()}"><AudienceRestriction><Audience>${audience}</Audience>
      </AudienceRestriction></Conditions></Assertion>`;
      const present = async (signing) =>
        bank.accept(await signing, "--client-cert", own.cert, "--client-ca", ca.cert);
      assert.equal(
        (await present(outside.samlsign(assertion(data[0]).replace("<SIGNATURE/>", ""), keys))).issuer,
        "urn:peer",
      );
      assert.equal((await present(outside.xmlsec1(assertion(data[1]), keys))).issuer, "urn:peer");
      await assert.rejects(present(outside.xmlsec1(assertion(data[1]), shopLeaf)), /not genuine/);
      await assert.rejects(
        present(outside.xmlsec1(assertion(data[1], "urn:other"), keys)),
        /meant for another site/,
      );
      await assert.rejects(
        present(outside.xmlsec1(assertion(data[1], shop.url, -6), keys)),
        /outside its time/,
      );
    },
  );

  await t.test("a sign-in earns one certificate, which OpenSSL and pyasn1-modules read", async () => {
    const [address, key] = [`${bank.url}/certificate`, ada.file("")];
    const request = await ok("openssl", [
      "req",
      "-newkey",
      "rsa:2048",
      "-nodes",
      "-subj",
      "/CN=admin",
      "-keyout",
      key,
    ]);
    // Over elliptic-curve TLS there is no key to encrypt the token to.
    bank.front.renew(await ca.issue({ key: "ec" }));
    const signIn = (card, site, ...names) =>
      ada.ok(...token(card, "--site", site, ...password, ...names.flatMap((name) => ["--require", name])));
    const post = (fields) =>
      ok("curl", ["-sS", "--cacert", ca.cert, address, "--data", String(new URLSearchParams(fields))]);
    const signedIn = await signIn("staff", address, ...Object.keys(claims));
    assert.match(await post({ token: signedIn, request: "none" }), /holds no certificate request/);
    assert.match(await post({ token: await signIn("guest", address), request }), /does not earn/);
    assert.match(await post({ token: await signIn("staff", `${bank.url}/other`), request }), /not accepted/);
    const { certificate, card } = JSON.parse(await post({ token: signedIn, request }));
    assert.match(await post({ token: signedIn, request }), /not accepted/);

    const cert = ada.file(certificate);
    await ok("openssl", ["verify", "-purpose", "sslclient", "-partial_chain", "-CAfile", members.cert, cert]);
    const { subject, subjectAltName, validTo } = new X509Certificate(certificate);
    assert.deepEqual([subject, subjectAltName], ["GN=Zoë\nCN=ada", "email:ada@mail.example"]);
    assert.ok(Date.parse(validTo) <= Date.now() + 30 * 6e4);
    const [[kind, xml]] = JSON.parse(await pyasn1("contexts", cert));
    const xpath =
      'concat(//@IdentityProvider, " ", //@AuthnContextClassRef, " ", //@AssertionRef, " ", (//@Type)[1], (//@Type)[2], (//@Type)[3])';
    const read = await ok("xmllint", ["--xpath", xpath, ada.file(xml)]);
    assert.deepEqual(
      [kind, read],
      [SACI, `${bank.url} urn:level:2 ${/AssertionID="([^"]+)"/.exec(signedIn)[1]} rdnsansda\n`],
    );

    await ada.ok("import", ada.file(card));
    const dated = await ada.ok(...(await withKey("badge", { cert, key }, "--require", "dateofbirth")));
    assert.deepEqual((await bank.accept(dated)).claims, { [claim("dateofbirth")]: ["1985-12-10"] });
  });

  await t.test("it demands a level, and minds an unknown context only if that is critical", async () => {
    const unknown = ["urn:unknown", "?", ...samlContext("urn:level:4")];
    for (const [leaf, refusal] of [
      [await certify(false, ...unknown)],
      [await certify(true, ...unknown), /critical authentication context urn:unknown/],
      [
        await certify(false, ...samlContext("urn:level:1")),
        /no sign-in at the level urn:level:3 or urn:level:4/,
      ],
      [await certify(false, SACI, "<broken"), /authentication context cannot be read/],
      [await ca.issue(), /no sign-in at the level/],
      [await ca.issue({ extensions: ["1.2.3.4=critical,DER:0500"] }), /critical extension 1\.2\.3\.4/],
    ]) {
      bank.setUser({ certificate: leaf.cert });
      await ada.ok("import", "--replace", await bank.card("eid"));
      const args = await withKey("eid", leaf, "--require", "givenname");
      if (refusal) await ada.refused(refusal, ...args);
      else
        assert.deepEqual((await bank.accept(await ada.ok(...args))).claims, {
          [claim("givenname")]: ["Augusta"],
        });
    }
  });

  await t.test("settings that cannot work are refused by name", async () => {
    const files = `key="${keys.key}"\ncertificate="${keys.cert}"\nsecret="secret"\nusers="${ada.file("")}"`;
    const authority = `[issuer.certificates]\nkey="${members.key}"\ncertificate="${members.cert}"\ncard="a"\nfolder="f"`;
    for (const [message, card] of [
      [/not a certificate/, 'evidence.levels=["urn:1"]'],
      [/needs \[issuer.certificates\]/, 'evidence.earns_certificate_at="urn:1"'],
      [
        /must not earn the next/,
        `credential="certificate"\nevidence.earns_certificate_at="urn:1"\n${authority}`,
      ],
      [/no more than a week/, `credential="certificate"\n${authority}\nminutes=20000`],
    ]) {
      const config = ada.file(
        `url="https://localhost/"\nlisten="127.0.0.1:0"\n[issuer]\n${files}\n[issuer.cards.a]\nname="A"\n${card}`,
      );
      await refused(message, tool("card", "issue", "--config", config, "--user", "ada"));
    }
  });
});
