// Signed cards.
import assert from "node:assert/strict";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { claim, person, PPID, SELF } from "../support/cardcase.js";
import { scratch } from "../support/process.js";
import { site } from "../support/site.js";
import { decryptStore, DS, EXCLUSIVE, hash, managedCard, password, signed, utf16 } from "./support/files.js";
import { atTerminal, traced } from "./support/running.js";

async function world(t) {
  const ca = await authority(scratch(t));
  const [bank, ada] = [await ca.issue({ subject: "/C=CH/O=Bank" }), person(t, { roots: ca.cert })];
  const text = (fields, signer = bank, options) => signed(ada, managedCard(fields), signer, options);
  const crd = async (...args) => ada.file(await text(...args));
  async function exported() {
    await ada.ok("export", join(ada.dir, "out.crds"), "--force", ...password(ada));
    return decryptStore(join(ada.dir, "out.crds"));
  }
  return { ca, bank, ada, text, crd, exported };
}

const field = (xml, name) => xml.match(`<${name}>([^<]*)`)[1];

test("cards that xmlsec1 signs import: plain, with a prefix list, with SHA-256 and with a chain", async (t) => {
  const { ca, bank, ada, crd } = await world(t);
  const middle = await authority(scratch(t), { subject: "/CN=Middle", parent: ca });
  const inclusive = {
    declarations: 'xmlns:unused="urn:unused"',
    transform: `<Transform Algorithm="${EXCLUSIVE}"><InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="unused #default"/></Transform>`,
  };
  const sha256 = {
    method: "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
    digest: "http://www.w3.org/2001/04/xmlenc#sha256",
  };
  const files = [
    await crd({ id: "urn:1" }),
    await crd({ id: "urn:2" }, bank, inclusive),
    await crd({ id: "urn:3" }, bank, sha256),
    await crd({ id: "urn:4" }, await middle.issue(), { certificates: [middle.cert, ca.cert] }),
  ];
  await ada.ok("import", ...files);
  const cards = await ada.json("card", "list");
  assert.deepEqual(
    cards.map((card) => card.id),
    ["urn:1", "urn:2", "urn:3", "urn:4"],
  );
  const { kind, name, issuer, issuer_name, claims } = cards[0];
  assert.deepEqual(
    [kind, name, issuer, issuer_name, claims],
    [
      "managed",
      "Bank Zoë",
      "https://bank.localhost/issuer",
      "Bank",
      { [PPID]: null, [claim("surname")]: null },
    ],
  );
  await ada.refused(/is its issuer's/, "card", "edit", "urn:1", "--claim", "surname=King");
});

test("a doubtful signer needs a yes, and a broken signature is never accepted", async (t) => {
  const { ca, ada, text, crd } = await world(t);
  const stranger = await (
    await authority(scratch(t), { subject: "/CN=Stranger" })
  ).issue({ subject: "/O=Odd" });
  const [good, unknown] = [await crd({ id: "urn:good" }), await crd({}, stranger)];
  const expired = await crd({ id: "urn:old" }, await ca.issue({ days: [-9, -2] }));
  await ada.refused(
    /signer, Odd, is not signed by a trusted authority; --trust-issuer/,
    "import",
    good,
    unknown,
  );
  await ada.refused(/expired on/, "import", expired);
  const altered = ada.file((await text()).replace("/sts<", "/other<"));
  await ada.refused(/altered after signing/, "import", altered, "--trust-issuer");

  const { status, screen } = await atTerminal(t, ada.env, ["import", unknown], [["Keep this card?", "n"]]);
  assert.equal(status, 3);
  for (const shown of [
    "O=Odd",
    "surname",
    "bank.localhost/sts",
    "bank.localhost/privacy",
    "not signed by a trusted",
  ])
    assert.ok(screen.includes(shown), `${shown} in ${screen}`);
  assert.deepEqual(await ada.json("card", "list"), []);

  assert.equal((await atTerminal(t, ada.env, ["import", unknown], [["Keep this card?", "y"]])).status, 0);
  await ada.ok("import", expired, "--trust-issuer");
  assert.equal((await ada.json("card", "list")).length, 2);
});

test("only a higher version from the same issuer replaces a card unasked, and its secrets stay", async (t) => {
  const { ca, ada, crd, exported } = await world(t);
  const outcome = async (...args) => (await ada.json("import", ...args))[0].outcome;
  const secrets = (xml) => ["MasterKey", "HashSalt", "IssuerId"].map((name) => field(xml, name));
  const [first, second] = [
    await crd(),
    await crd({ version: 2, name: "Two" }, await ca.issue({ subject: "/C=CH/O=Bank" })),
  ];
  assert.equal(await outcome(first), "added");
  const before = secrets(await exported());
  assert.deepEqual(
    before.map((value) => Buffer.from(value, "base64").length),
    [32, 16, 32],
  );
  assert.equal(before[2], hash("sha256", utf16('|O="Bank"|L=""|S=""|C="CH"|')).toString("base64"));
  assert.deepEqual([await outcome(second), await outcome(second)], ["updated", "unchanged"]);
  assert.deepEqual(secrets(await exported()), before);

  const [vault, rival] = [ada.vaultBytes(), await ca.issue({ subject: "/O=Rival" })];
  await ada.refused(/older version; choose with --replace/, "import", first);
  await ada.refused(/other content/, "import", await crd({ version: 2, name: "Other" }));
  await ada.refused(/another signer/, "import", await crd({ version: 3 }, rival), "--trust-issuer");
  assert.equal(await outcome(first, "--keep-existing"), "kept");
  assert.deepEqual(ada.vaultBytes(), vault);
  assert.equal(await outcome(first, "--replace"), "replaced");
  assert.equal((await ada.json("card", "show", "urn:bank:1")).version, 1);

  await ada.refused(/can never replace/, "import", await crd({ id: await ada.card("Mine") }), "--replace");
  await ada.refused(/poses as a personal one/, "import", await crd({ issuer: SELF }));
});

test("a card that cannot be used is kept whole, and says why", async (t) => {
  const { ada, crd, exported } = await world(t);
  const [credential, more] = [
    '<Iris xmlns="urn:eyes">left</Iris>',
    '<x:Perk xmlns:x="urn:x" level="2">tea</x:Perk>',
  ];
  await ada.ok(
    "import",
    await crd({ id: "urn:1", expires: "2021-01-01T00:00:00Z" }),
    await crd({ id: "urn:2", credentials: [] }),
    await crd({ id: "urn:3", credentials: [credential], more }),
  );
  assert.match(
    await ada.ok("card", "list"),
    /\(expired\)\n.*\(it names no token service.*\n.*kind of credential/,
  );
  await ada.refused(/it has expired/, "token", "--card", "urn:1", "--yes", "--site", "http://localhost/");
  const xml = await exported();
  assert.ok(xml.includes(credential) && xml.includes(more), xml);
});

test("signed XML", async (t) => {
  const { bank, ada, text, crd } = await world(t);
  const [good, evil] = [await text(), managedCard({ name: "Evil" })];
  const object = good.match(/<Object.*<\/Object>/s)[0];
  const inspect = (xml) => ada.json("inspect", ada.file(xml));
  const refused = (message, xml) => ada.refused(message, "inspect", ada.file(xml));
  const outside = await site(t);

  await t.test("promise 19: unsigned content around a signature is never read", async () => {
    const hidden = good
      .replace(object, `<Object>${evil}</Object>`)
      .replace("</KeyInfo>", `${object}</KeyInfo>`);
    await refused(/does not cover/, hidden);
    await refused(/more than one <Object>/, good.replace("<Object", `<Object>${evil}</Object><Object`));
    await refused(/not signed/, evil.replace("</InformationCard>", `${good.replace(/<\?.*/, "")}$&`));
    assert.equal((await inspect(good.replace("<Object", `${evil}<Object`))).name, "Bank Zoë");
  });
  await t.test(
    "promise 20: a shared ID or an outside reference is refused, and nothing is fetched",
    async () => {
      await refused(/two elements have the ID "card"/, good.replace("<KeyInfo", '<KeyInfo Id="card"'));
      await refused(/not an element of this document/, good.replace("#card", outside.url));
      assert.deepEqual(outside.requests, []);
    },
  );
  await t.test("promise 21: a comment does not cut a value short", async () => {
    const { issuer } = await inspect(good.replace("localhost/issuer", "local<!-- -->host/issuer"));
    assert.equal(issuer, "https://bank.localhost/issuer");
  });
  await t.test("promise 22: a DTD is refused, and nothing that it names is opened", async () => {
    const dtd = `<!DOCTYPE Signature SYSTEM "${outside.url}" [<!ENTITY e SYSTEM "${ada.file("x", "planted")}">]>`;
    const file = ada.file(good.replace("<Signature ", `${dtd}$&`).replace("Zoë", "&e;"));
    const { stderr, calls } = await traced(
      ada,
      ["-s", "999", "-e", "trace=%file,connect"],
      ["inspect", file],
    );
    assert.match(stderr, /document type declaration/);
    assert.ok(calls.some((call) => call.includes("open") && call.includes(file)));
    assert.deepEqual(
      calls.filter((call) => /planted|connect/.test(call)),
      [],
    );
  });
  await t.test("promise 24: a valid signature by another algorithm is refused, as is an HMAC", async () => {
    for (const options of [
      { method: "http://www.w3.org/2001/04/xmldsig-more#rsa-md5" },
      { digest: "http://www.w3.org/2001/04/xmldsig-more#md5" },
      { transform: '<Transform Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>' },
    ])
      await ada.refused(/algorithm .* is not accepted/, "inspect", await crd({}, bank, options));
    await refused(/hmac-sha1" is not accepted/, good.replace(`${DS}rsa-sha1`, `${DS}hmac-sha1`));
  });
});
