// The SAML 1.1 responder and `cardcase-site query`, each against the other and against OpenSAML.
import assert from "node:assert/strict";
import { test } from "node:test";
import { issuer, token, world } from "../managed/support/issuer.js";
import { claim } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import { NS, element, envelope, peers } from "./support/saml.js";
import { refused, tool } from "./support/world.js";

const ADA = "<saml:Subject><saml:NameIdentifier>ada</saml:NameIdentifier></saml:Subject>";
const ATTRIBUTES = `<samlp:AttributeQuery>${ADA}</samlp:AttributeQuery>`;

test("queries", async (t) => {
  const around = await world(t);
  const { ada, ca, keys, shop, shopLeaf, password } = around;
  const [otherLeaf, stranger] = [await ca.issue(), await ca.issue()];
  const [name, other, reports] = [`${shop.origin}/`, "https://other.example/", `${shop.origin}/reports`];
  const callers = {
    [name]: {
      certificate: shopLeaf.cert,
      users: ["ada", "gone"],
      claims: ["givenname"],
      sign_ins: true,
      resources: [reports],
    },
    [other]: { certificate: otherLeaf.cert, users: ["*"] },
  };
  const user = { may: { [`${reports}/2020`]: ["Read", "GET"] } };
  const bank = await issuer(t, around, {
    cards: { bank: { tell_site: "always" } },
    user,
    settings: { callers },
  });
  await bank.enrol();
  const outside = peers(ada.file);

  const as =
    (caller, { key }) =>
    (...args) =>
      tool(
        "query",
        "--url",
        `${bank.url}/saml`,
        "--ca-file",
        ca.cert,
        "--issuer-cert",
        keys.cert,
        "--caller",
        caller,
        "--key",
        key,
        ...args,
      );
  const [ask, askAsOther] = [as(name, shopLeaf), as(other, otherLeaf)];
  const assertions = async (running) => {
    const { stdout, stderr } = await running;
    assert.ok(stdout, stderr);
    return JSON.parse(stdout).assertions;
  };
  const signIn = async (...args) => {
    const sealed = await ada.ok(
      ...token("bank", "--site", shop.url, "--require", "surname", ...password, ...args),
    );
    return ok("xmlsec1", ["--decrypt", "--privkey-pem", shopLeaf.key, ada.file(sealed)]);
  };

  await t.test("a caller learns only the claims, users and sign-ins that it may", async () => {
    const [{ claims }] = await assertions(ask("attributes", "ada", "--json"));
    assert.deepEqual(claims, { [claim("givenname")]: ["Ada"] });
    for (const nothing of [
      ask("attributes", "ada", "--claim", "surname", "--json"),
      ask("attributes", "gone", "--json"),
      askAsOther("attributes", "ada", "--json"),
      ask("authentication", "ada", "--json"),
    ])
      assert.deepEqual(await assertions(nothing), []);
    await refused(/Requester\/RequestDenied.*that subject/, ask("attributes", "eve"));
    await refused(/Responder\/ResourceNotRecognized/, ask("attributes", "ada", "--resource", other));
    await refused(/RequestDenied.*sign-ins/, askAsOther("authentication", "ada"));
    await refused(/RequestDenied.*known caller/, as(name, stranger)("attributes", "ada"));
    await refused(/is meant for https:\/\/other/, as(name, otherLeaf)("attributes", "ada"));

    await signIn();
    assert.match(
      (await ask("authentication", "ada")).stdout,
      /signed in at 2.* by urn:oasis:names:tc:SAML:1.0:am:password/,
    );
    assert.deepEqual(
      await assertions(ask("authentication", "ada", "--method", "urn:ietf:rfc:1510", "--json")),
      [],
    );
  });

  await t.test("a decision is Permit, Deny or Indeterminate, and is not to be cached", async () => {
    for (const [decision, path, ...actions] of [
      ["Permit", "/2020/may", "Read", "GET", "~Write"],
      ["Deny", "/2020/may", "Read", "Write"],
      ["Deny", "/2020/../2021", "Read"],
      ["Indeterminate", "/2020", "urn:own#Read"],
    ]) {
      const running = ask("authorization", "ada", reports + path, ...actions, "--json");
      const [{ decisions, do_not_cache }] = await assertions(running);
      assert.deepEqual(
        [decisions[0].decision, do_not_cache, (await running).status],
        [decision, true, decision === "Permit" ? 0 : 1],
      );
    }
    await refused(/not permitted/, ask("authorization", "gone", reports, "Read"));
    await refused(/ResourceNotRecognized/, askAsOther("authorization", "ada", reports, "Read"));
  });

  await t.test("only its own site looks up an assertion, and an artifact serves once", async () => {
    const [, id] = /AssertionID="([^"]+)"/.exec(await signIn());
    assert.deepEqual(await assertions(askAsOther("id", id, "--json")), []);
    const found = await assertions(ask("id", "_unknown", id, id, "--json"));
    assert.deepEqual(
      found.map(({ claims }) => claims),
      [{ [claim("surname")]: ["Lovelace"] }],
    );

    const { artifact } = await ada.json(
      "inspect",
      ada.file(await signIn("--token-type", "urn:oasis:names:tc:SAML:1.0:cm:artifact")),
    );
    assert.deepEqual(await assertions(askAsOther("artifact", artifact, "--json")), []);
    assert.match((await ask("artifact", artifact)).stdout, /surname: Lovelace/);
    assert.deepEqual(await assertions(ask("artifact", artifact, "--json")), []);
    await refused(/TooManyResponses/, ask("id", ...Array.from({ length: 33 }, (_, n) => `_${n}`)));
  });

  await t.test(
    "samlsign, xmlsec1 and the schemas accept our requests, responses and assertions",
    async () => {
      for (const [summary, ...question] of [
        [/for the givenname of ada/, "attributes", "ada", "--claim", "givenname"],
        [/when ada signed in/, "authentication", "ada"],
        [/whether ada may Read/, "authorization", "ada", reports, "Read"],
        [/for the assertions _1/, "id", "_1"],
        [/behind the artifacts/, "artifact", "AAE="],
      ]) {
        const response = (await ask(...question, "--xml")).stdout;
        const request = String(bank.asked().at(-1).body);
        await outside.accept(element(request, "samlp:Request"), shopLeaf);
        await outside.accept(response, keys);
        if (question[1] === "ada") await outside.accept(element(response, "saml:Assertion"), keys);
        assert.match((await ada.json("inspect", ada.file(request))).summary, summary);
        assert.equal((await ada.json("inspect", ada.file(response))).status, "Success");
      }
    },
  );

  await t.test("the issuer judges requests that samlsign and xmlsec1 signed", async () => {
    let count = 0;
    const request = (body, { minutes = 0, major = 1, minor = 1, before = "" } = {}) =>
      `<samlp:Request xmlns:samlp="${NS.samlp}" xmlns:saml="${NS.saml}" RequestID="_q${count++}" MajorVersion="${major}"
      MinorVersion="${minor}" IssueInstant="${new Date(Date.now() + minutes * 6e4).toISOString()}">${before}<SIGNATURE/>${body}</samlp:Request>`;
    const post = (body) =>
      ok("curl", ["-sS", "--cacert", ca.cert, `${bank.url}/saml`, "--data-binary", "@-"], { input: body });
    const outcome = async (xml) => {
      const { status, assertions } = await ada.json("inspect", ada.file(await post(envelope(xml))));
      return `${status} ${assertions.length}`;
    };
    const signed = async (...args) => outcome(await outside.xmlsec1(request(...args), shopLeaf));

    const byOpenSaml = await outside.samlsign(request(ATTRIBUTES).replace("<SIGNATURE/>", ""), shopLeaf);
    assert.match(await outcome(byOpenSaml.replace(">ada<", ">gone<")), /^Requester: it was altered/);
    assert.equal(await outcome(byOpenSaml), "Success 1");
    assert.match(await outcome(byOpenSaml), /RequestDenied: the request has been answered before/);
    assert.match(await outcome(request(ATTRIBUTES).replace("<SIGNATURE/>", "")), /RequestDenied/);
    assert.equal(await signed(ATTRIBUTES, { minor: 2 }), "Success 1");
    assert.equal(
      await signed(ATTRIBUTES, {
        before: "<samlp:RespondWith>saml:AuthenticationStatement</samlp:RespondWith>",
      }),
      "Success 0",
    );
    const confirmed =
      "<saml:SubjectConfirmation><saml:ConfirmationMethod>urn:own</saml:ConfirmationMethod></saml:SubjectConfirmation>";
    assert.equal(await signed(ATTRIBUTES.replace("</saml:Subject>", `${confirmed}$&`)), "Success 0");
    assert.match(await signed(ATTRIBUTES, { minutes: -6 }), /RequestDenied.*clocks/);
    assert.match(await signed(ATTRIBUTES, { major: 2 }), /^VersionMismatch\/RequestVersionTooHigh/);
    assert.match(await signed(ATTRIBUTES, { minor: 0 }), /^VersionMismatch\/RequestVersionDeprecated/);
    assert.match(await signed("<samlp:Query/>"), /^Responder: this kind of query/);
    for (const broken of ["", "<a", "<!DOCTYPE a><a/>", envelope("<a/>")])
      assert.match(await post(broken), /soap:Client/);
  });

  await t.test("the command judges responses that samlsign signed", async () => {
    const answered = (signer, edit = (xml) => xml) =>
      bank.with(
        async ({ body }) => {
          const common = `MajorVersion="1" MinorVersion="1" IssueInstant="${new Date().toISOString()}"`;
          const response = `<samlp:Response xmlns:samlp="${NS.samlp}" xmlns:saml="${NS.saml}" ResponseID="_r" ${common}
            InResponseTo="${/RequestID="([^"]+)"/.exec(body)[1]}"><samlp:Status><samlp:StatusCode Value="samlp:Success"/></samlp:Status>
            <saml:Assertion AssertionID="_a" Issuer="urn:peer" ${common}><saml:Conditions/><saml:AttributeStatement>${ADA}
            <saml:Attribute AttributeNamespace="urn:a" AttributeName="b"><saml:AttributeValue>c</saml:AttributeValue></saml:Attribute>
            </saml:AttributeStatement></saml:Assertion></samlp:Response>`;
          return { body: envelope(await outside.samlsign(edit(response), signer)) };
        },
        () => ask("attributes", "ada"),
      );
    assert.equal((await answered(keys)).stdout, "assertion _a from urn:peer\n  urn:a/b: c\n");
    await refused(/signature does not match/, answered(stranger));
    for (const [message, from, to] of [
      [/answers another request/, 'InResponseTo="', 'InResponseTo="_'],
      [/not asked for/, ">ada<", ">eve<"],
      [/is Invalid: it expired/, "<saml:Conditions", '$& NotOnOrAfter="2020-01-01T00:00:00Z"'],
    ])
      await refused(
        message,
        answered(keys, (xml) => xml.replace(from, to)),
      );
  });
});
