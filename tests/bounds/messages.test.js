// A token, a SOAP message or metadata costs at most 20 times its size and 20 MB.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import test from "node:test";
import { assertion, card, DS, signedInfo } from "../bridge/support/cards.js";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { assertRefused, ok } from "../support/process.js";
import { accepted, bounded, calibrate } from "./support/measure.js";
import {
  densest,
  flood,
  GROWS,
  inCodePage,
  longNamespace,
  PIECES,
  shortDeclarations,
  SIZE,
  times,
  TOO_MANY_NODES,
  underLongNamespace,
} from "./support/shapes.js";

const SITE = "https://shop.example/";
const SOAP = "http://www.w3.org/2003/05/soap-envelope";
const envelope = (body, declarations = "") =>
  `<s:Envelope xmlns:s="${SOAP}"${declarations}><s:Body>${body}</s:Body></s:Envelope>`;
const unsigned = (signature) => assertion({ id: "_1", audience: SITE, claims: { surname: "A" } }, signature);
const before = (tag, content) => (xml) => xml.replace(tag, () => content + tag);
const advice = (content) => before("<AttributeStatement>", `<Advice>${content}</Advice>`);

test("tokens", async (t) => {
  const ada = person(t);
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const key = ada.file(privateKey.export({ type: "pkcs8", format: "pem" }));
  /** A personal card's token that xmlsec1 signs after `change`. */
  function token(change) {
    const blank = `<Signature xmlns="${DS}">${signedInfo("_1")}<SignatureValue/><KeyInfo><KeyValue/></KeyInfo></Signature>`;
    const sign = ["--sign", "--privkey-pem", key, "--id-attr:AssertionID", "Assertion"];
    return ok("xmlsec1", [
      ...sign,
      ada.file(`<?xml version="1.0" encoding="UTF-8"?>${change(unsigned(blank))}`),
    ]);
  }
  const verify = (t, file, ...args) =>
    bounded(t, ada, file, ["cardcase-site", "verify", file, "--audience", SITE, ...args]);
  const ordinary = ada.file(await token((xml) => xml));
  await calibrate(ada, ["cardcase-site", "verify", ordinary, "--audience", SITE]);
  await calibrate(ada, ["cardcase", "inspect", ordinary]);
  async function opens(t, content) {
    const file = ada.file(await content);
    accepted(await verify(t, file));
    accepted(await bounded(t, ada, file, ["cardcase", "inspect", file]));
  }

  for (const [kind, piece] of Object.entries(PIECES))
    await t.test(`${kind} under a long namespace`, async (t) => {
      const within = await token(advice(underLongNamespace(densest(piece))));
      await opens(t, within);
      const past = within.replace("<n>", `<n>${flood(piece, 2 * SIZE)}`);
      assertRefused(await verify(t, ada.file(past)), TOO_MANY_NODES);
    });

  const value = "<AttributeValue>x</AttributeValue>";
  const confirmation = "<ConfirmationMethod/>";
  for (const [kind, change] of Object.entries({
    values: before("</Attribute>", densest(value)),
    "empty values": before("</Attribute>", densest("<AttributeValue/>")),
    audiences: before("</AudienceRestrictionCondition>", densest("<Audience>x</Audience>")),
    "ways of confirming": before("</SubjectConfirmation>", densest(confirmation)),
    IDs: advice(underLongNamespace(times(SIZE / 48, (n) => `<a id="${n}"/>`.padEnd(48)))),
    "children of one piece of advice": advice(`<n xmlns="urn:n">${densest("<a/>x")}</n>`),
    "characters that are shown as escapes": before("</AttributeValue>", flood("\x7f")),
    "pieces of advice that inherit many namespaces": (xml) =>
      before(
        "<AttributeStatement>",
        `<Advice${shortDeclarations(250, "m")}>${"<n0:a/>".repeat(250)}</Advice>`,
      )(xml.replace("<Assertion", `$&${shortDeclarations(240)}`)),
  }))
    await t.test(`many ${kind}`, (t) => opens(t, token(change)));

  await t.test("a value that decoding makes three times as long", async (t) =>
    opens(t, inCodePage(await token(before("</AttributeValue>", "€".repeat(SIZE))))),
  );

  await t.test("many unknown conditions", async (t) => {
    const file = ada.file(await token(before("</Conditions>", densest("<a/>"))));
    assertRefused(await verify(t, file), /cannot be evaluated/);
    accepted(await bounded(t, ada, file, ["cardcase", "inspect", file]));
  });

  await t.test("a canonical form that repeats a namespace, before any key is tried", async (t) => {
    const repeating = `<n xmlns:p="${longNamespace()}">${densest("<p:a/>")}</n>`;
    const good = await token((xml) => xml);
    for (const tag of ["</SignedInfo>", "</AttributeValue>"])
      assertRefused(await verify(t, ada.file(before(tag, repeating)(good))), GROWS);
  });

  await t.test("a token that is lifted out of a message", async (t) => {
    const wrapped = async (change) => envelope((await token(change)).replace(/^<\?xml .*?>/, ""));
    accepted(await verify(t, ada.file(await wrapped(advice(underLongNamespace(densest("<a/>x")))))));
    const escaping = await wrapped(before("</AttributeValue>", flood("\n")));
    assertRefused(await verify(t, ada.file(escaping)), /limit of 4 MiB/);
  });

  await t.test("an encrypted token", async (t) => {
    const site = await (await authority(ada.dir)).issue();
    const sealed = async (content) => {
      const alter = before("</Signature>", `<Object>${underLongNamespace(content)}</Object>`);
      return ada.file(await card(ada.dir)(SITE, site.cert, { alter }));
    };
    accepted(await verify(t, await sealed(densest("<a/>", SIZE / 2)), "--key", site.key));
    assertRefused(
      await verify(t, await sealed(flood("<a/>", SIZE / 2)), "--key", site.key),
      /cannot be decrypted/,
    );
  });
});

test("other messages", async (t) => {
  const ada = person(t);
  function inspect(t, content, ...args) {
    const file = ada.file(content);
    return bounded(t, ada, file, ["cardcase", "inspect", file, ...args]);
  }
  const wsdl = (policy, ports = 1) => `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"
    xmlns:p="http://www.w3.org/ns/ws-policy" xmlns:sp="http://schemas.xmlsoap.org/ws/2005/07/securitypolicy"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap12/" xmlns:t="urn:t" targetNamespace="urn:t">
    <p:Policy xml:id="wide">${"<t:A/>".repeat(4000)}</p:Policy>
    <binding name="b"><p:Policy>${policy}</p:Policy></binding><service>
    ${'<port binding="t:b"><soap:address location="https://sts.test/"/></port>'.repeat(ports)}
    </service></definitions>`;
  const transport = (token) =>
    `<sp:TransportBinding/><sp:SignedSupportingTokens><p:Policy>${token}</p:Policy></sp:SignedSupportingTokens>`;
  const template = (content) =>
    transport(
      `<sp:IssuedToken><sp:RequestSecurityTokenTemplate>${content}</sp:RequestSecurityTokenTemplate></sp:IssuedToken>`,
    );
  await calibrate(ada, ["cardcase", "inspect", ada.file(wsdl(transport("<sp:UsernameToken/>")))]);
  const optional = '<t:B p:Optional="1"/>'.repeat(8);
  async function lastPort(t, text) {
    const result = await inspect(t, text, "--json");
    accepted(result);
    return JSON.parse(result.stdout).endpoints.at(-1);
  }

  await t.test("ports", async (t) => {
    assert.equal((await lastPort(t, wsdl(transport("<sp:UsernameToken/>"), 256))).usable, true);
    assertRefused(await inspect(t, wsdl("", 257)), /more ports than the limit of 256/);
  });

  await t.test("what ports and alternatives each copy", async (t) => {
    assert.equal((await lastPort(t, wsdl(template("<t:a/>".repeat(800))))).usable, true);
    for (const text of [
      wsdl(`<p:PolicyReference URI="#wide"/>${optional}`),
      wsdl(template("<t:a/>".repeat(800)), 256),
      wsdl(template("<t:a/>".repeat(800)) + optional),
      wsdl(template("<t:a/>".repeat(1000))),
      wsdl(template(densest("<t:a/>", SIZE, 0))),
      wsdl(`<t:${"a".repeat(SIZE / 4)}/>`, 256),
    ])
      assert.match((await lastPort(t, text)).unusable, /expand past the limit of 2 MiB/);
    const undefinedPolicy = wsdl(`<p:PolicyReference URI="${"a".repeat(SIZE / 4)}"/>`, 256);
    assert.match((await lastPort(t, undefinedPolicy)).unusable, /a{256}(?!a)/);
  });

  await t.test("a fault's codes, inside each other or side by side", async (t) => {
    for (const codes of [
      "<Value>".repeat(60) + flood("x") + "</Value>".repeat(60),
      densest("<Value>x</Value>"),
    ])
      accepted(await inspect(t, envelope(`<s:Fault><Code>${codes}</Code></s:Fault>`)));
  });

  await t.test("a response's display claims", async (t) => {
    const response = (claims) =>
      envelope(`<RequestSecurityTokenResponse xmlns="http://schemas.xmlsoap.org/ws/2005/02/trust">
        <RequestedSecurityToken><a/></RequestedSecurityToken>
        <RequestedDisplayToken xmlns="http://schemas.xmlsoap.org/ws/2005/05/identity">
        <DisplayToken>${'<DisplayClaim Uri="a"/>'.repeat(claims)}</DisplayToken>
        </RequestedDisplayToken></RequestSecurityTokenResponse>`);
    accepted(await inspect(t, response(1000)));
    assertRefused(await inspect(t, response(1001)), /limit of 1,000 claims/);
  });
});
