// Every binding and credential against Apache WSS4J, which opens our request and our issuer's reply,
// and protects the reply that the selector gets.
import assert from "node:assert/strict";
import { test } from "node:test";
import { claim, verify } from "../support/cardcase.js";
import { envelope, response } from "./support/documents.js";
import { issuer, onMetadata, token, world } from "./support/issuer.js";
import { kerberos, REALM } from "./support/kerberos.js";
import { readers } from "./support/keys.js";
import { wss4j } from "./support/wss4j.js";

const principal = "HTTP/localhost";
const REQUEST = "Action Body MessageID ReplyTo Timestamp To";
const REPLY = "Action Body RelatesTo Timestamp";
const CONFIRMED = "Action Body RelatesTo SignatureConfirmation Timestamp";
// Who WSS4J says is asking, and what it says each signature covers in the request and in the reply.
const CASES = [
  ["password", "transport", "ada", "", ""],
  ["password", "symmetric", "ada", `${REQUEST} UsernameToken`, REPLY],
  ["kerberos", "transport", `ada@${REALM}`, "Timestamp", ""],
  ["kerberos", "symmetric", `ada@${REALM}`, REQUEST, REPLY],
  ["certificate", "transport", "CN=Ada", "Timestamp To", ""],
  ["certificate", "symmetric", "CN=Ada", `${REQUEST}; Signature`, CONFIRMED],
  ["certificate", "asymmetric", "CN=Ada", REQUEST, CONFIRMED],
  ["personal_card", "transport", undefined, "Timestamp To", ""],
  ["personal_card", "symmetric", undefined, `${REQUEST}; Signature`, CONFIRMED],
];

test("WSS4J", async (t) => {
  const [realm, smartCards] = [await kerberos(t, [principal]), readers(t)];
  const place = await world(t, { env: { ...realm.env, ...smartCards.env } });
  const { ada, shop, keys } = place;
  const own = await place.ca.issue({ subject: "/CN=Ada", hosts: [] });
  await smartCards.insert("badge", own, "1234");
  const peer = await wss4j(t, { service: keys, user: own, realm, principal });

  const cards = Object.fromEntries(
    CASES.map(([credential, binding]) => [
      `${credential}-${binding}`,
      { credential, bindings: [binding], tell_site: "always" },
    ]),
  );
  const settings = { kerberos: { principal, keytab: realm.keytab } };
  const bank = await issuer(t, place, { cards, settings });
  const registration = await ada.token(await ada.card("Me"), bank.url);
  const { account, claims } = await verify(registration, bank.url, "--key", keys.key);
  const personal_card = { ppid: claims[claim("privatepersonalidentifier")][0], account };
  bank.setUser({ kerberos: `ada@${REALM}`, certificate: own.cert, personal_card });
  await bank.enrol();

  const given = [
    ...place.password,
    "--pin-file",
    ada.file("1234"),
    "--site",
    shop.url,
    "--require",
    "givenname",
  ];
  /** `reply` stands in for our issuer, whose policy is fixed. */
  async function exchange(card, options, { args = [], edit = (wsdl) => wsdl, reply } = {}) {
    let seen;
    async function answer({ body, forward }) {
      seen = await peer({ ...options, request: body, reply: reply?.(body) ?? (await forward()).body });
      return { body: seen.reply };
    }
    const result = await bank.with(onMetadata(edit, answer), () =>
      ada.run(...token(card, ...given, ...args)),
    );
    assert.ok(seen, result.stderr);
    assert.ok(!seen.error, seen.error);
    return { ...result, seen };
  }
  const usual = (credential, binding) => ({
    binding,
    derive: binding === "symmetric",
    encryptSignature: true,
    bareKeys: credential === "personal_card",
    confirm: ["certificate", "personal_card"].includes(credential),
  });

  for (const [credential, binding, ...expected] of CASES)
    await t.test(`${credential} with the ${binding} binding`, async () => {
      const { seen, stdout, stderr, status } = await exchange(
        `${credential}-${binding}`,
        usual(credential, binding),
      );
      assert.equal(status, 0, stderr);
      assert.deepEqual([seen.who, seen.requestSigns, seen.replySigns], expected);
      assert.equal(Boolean(seen.assertion), credential === "personal_card");
      assert.match(seen.request, /<ic:InformationCardReference/);
      assert.deepEqual((await bank.accept(stdout)).claims[claim("givenname")], ["Ada"]);
    });

  await t.test("a proof key endorses the request", async () => {
    const args = ["--key-type", "asymmetric"];
    const { seen, status, stderr } = await exchange(
      "certificate-symmetric",
      { ...usual("certificate", "symmetric"), bareKeys: true },
      { args },
    );
    assert.equal(status, 0, stderr);
    assert.equal(seen.requestSigns, `${REQUEST}; Signature; Signature`);
  });

  const plain = () => envelope(response("<ticket/>"));
  const sha256 = (wsdl) => wsdl.replaceAll("sp:Basic256", "sp:Basic256Sha256");

  await t.test("a policy with no derived keys, readable signatures and SHA-256", async () => {
    const edit = (wsdl) => sha256(wsdl).replace(/<sp:(RequireDerivedKeys|EncryptSignature)\/>/g, "");
    const options = { binding: "symmetric", sha256: true };
    const { status, stderr } = await exchange("password-symmetric", options, { edit, reply: plain });
    assert.equal(status, 0, stderr);
    assert.doesNotMatch(String(bank.asked()[0].body), /DerivedKeyToken/);
    assert.match(String(bank.asked()[0].body), /#hmac-sha256/);
  });

  await t.test("a reply that is sound, but less protected than the policy says, is refused", async () => {
    for (const [less, message, more] of [
      [{ confirm: false }, /does not confirm the signatures/],
      [{ derive: false }, /its keys are not derived/],
      [{ encryptSignature: false }, /<Signature> is not encrypted/],
      [{ binding: "transport" }, /its body is not encrypted/, { reply: plain }],
      [{}, /it uses SHA-1 where the suite has SHA-256/, { edit: sha256, reply: plain }],
    ]) {
      const options = { ...usual("certificate", "symmetric"), ...less };
      const { status, stdout, stderr } = await exchange("certificate-symmetric", options, more);
      assert.deepEqual([status, stdout], [1, ""]);
      assert.match(stderr, message);
    }
  });
});
