// A card file costs at most 20 times its size and 20 MB, to read, to import and from then on.
import assert from "node:assert/strict";
import { join } from "node:path";
import test from "node:test";
import { IC, managedCard, password, personalCard, roaming, signed, store } from "../cli/support/files.js";
import { keyring } from "../cli/support/keyring.js";
import { authority } from "../support/authority.js";
import { assertRefused, scratch } from "../support/process.js";
import { accepted, bounded, calibrate } from "./support/measure.js";
import {
  densest,
  flood,
  GROWS,
  inCodePage,
  longNamespace,
  nodesIn,
  PIECES,
  SIZE,
  times,
  TOO_MANY_NODES,
  underLongNamespace,
} from "./support/shapes.js";

const IC07 = "http://schemas.xmlsoap.org/ws/2007/01/identity";
const plainStore = (cards, declarations = "") =>
  `<RoamingStore xmlns="${IC}"${declarations}>${cards}</RoamingStore>`;
const inList = (list, content) => managedCard().replace(`</${list}>`, `${content}$&`);
const leastCard = (n) =>
  `<RoamingInformationCard><InformationCardMetaData><InformationCardReference><CardId>${n}</CardId><CardVersion>1</CardVersion></InformationCardReference><Issuer/></InformationCardMetaData></RoamingInformationCard>`;

test("card files", async (t) => {
  // A passphrase would cost 64 MiB, and hide all else.
  const [ring, ca] = [await keyring(t), await authority(scratch(t))];
  const bank = await ca.issue();
  const someone = () => ring.person({ roots: ca.cert });
  const crd = (card) => signed(someone(), card, bank);

  const commands = (file) => [
    ["cardcase", "inspect", file],
    ["cardcase", "import", file],
    ["cardcase", "card", "list", "--json"],
  ];
  const first = someone();
  for (const words of commands(first.file(await crd(managedCard())))) await calibrate(first, words);

  async function opens(t, content) {
    const ada = someone();
    const file = ada.file(await content);
    for (const words of commands(file)) accepted(await bounded(t, ada, file, words));
  }
  async function refused(t, message, content) {
    const ada = someone();
    const file = ada.file(await content);
    for (const command of ["inspect", "import"])
      assertRefused(await bounded(t, ada, file, ["cardcase", command, file]), message);
  }

  await t.test("nodes of every kind under a long namespace", async (t) => {
    const mixed = Object.values(PIECES).map((piece, _, all) => densest(piece, SIZE / all.length, 0));
    const file = await crd(managedCard({ more: underLongNamespace(mixed.join("")) }));
    await opens(t, file);
    await refused(t, TOO_MANY_NODES, file.replace("<n>", `<n>${flood("<a/>", 2 * SIZE)}`));
  });

  const service =
    "<TokenService><EndpointReference><Address/></EndpointReference><UserCredential/></TokenService>";
  const entry = "<IssuerInformationEntry><EntryName>a</EntryName></IssuerInformationEntry>";
  const information = (entries) =>
    managedCard({ more: `<IssuerInformation xmlns="${IC07}">${entries}</IssuerInformation>` });
  for (const [kind, card] of Object.entries({
    "children of the card": managedCard({ more: densest("<a/>") }),
    "token types": inList("SupportedTokenTypeList", densest("<a>x</a>")),
    claims: inList(
      "SupportedClaimTypeList",
      times(SIZE / 48, (n) => `<SupportedClaimType Uri=":${n}"/>`.padEnd(48)),
    ),
    "token services": inList("TokenServiceList", densest(service)),
    "entries of issuer information": information(densest(entry)),
    "empty entries": information(densest("<IssuerInformationEntry/>")),
  }))
    await t.test(`many ${kind}`, (t) => opens(t, crd(card)));

  for (const [kind, character, growth] of [
    ["decoding makes three", "€", 3],
    ["escapes make six", "\x7f", 6],
  ])
    await t.test(`a name that ${kind} times as long`, async (t) => {
      const most = (SIZE + 2 ** 18) / (growth - 1);
      const named = (count) =>
        inCodePage(plainStore(roaming(managedCard({ name: character.repeat(count).padEnd(SIZE, "x") }))));
      await opens(t, named(most - 1000));
      await refused(t, GROWS, named(most + 1000));
    });

  await t.test("the limit on nodes, exactly", async (t) => {
    const file = await crd(managedCard({ more: "<a/>".repeat(20_000) }));
    const text = file.replace(/^<\?xml .*?>/, "").trim();
    const needed = 24 * (nodesIn(text) - 10_000) - text.length;
    const padded = (spaces) => text.replace("<KeyInfo>", `$&${" ".repeat(spaces)}`);
    await opens(t, padded(needed));
    await refused(t, TOO_MANY_NODES, padded(needed - 1));
  });

  await t.test("a canonical form that repeats a namespace", async (t) => {
    const repeating = (count) =>
      crd(managedCard({ more: `<n xmlns:p="${longNamespace()}">${"<p:a/>".repeat(count)}</n>` }));
    await opens(t, repeating(1000));
    await refused(t, GROWS, repeating(1200));
  });

  await t.test("line ends, which are stored as five bytes each", async (t) => {
    const withLines = (more) =>
      crd(managedCard({ more: `<n>${"\n".repeat(SIZE / 4 + more * 2 ** 10).padEnd(SIZE, "x")}</n>` }));
    await opens(t, withLines(62));
    await refused(t, GROWS, withLines(68));
  });

  await t.test("a store of the least cards", async (t) => {
    await opens(t, plainStore(times(2000, (n) => leastCard(n).padEnd(400))));
    await refused(t, GROWS, plainStore(times(2000, leastCard)));
  });

  await t.test("a store whose cards each inherit long namespaces", async (t) => {
    const declarations = times(30, (n) => ` xmlns:p${n}="${longNamespace(n)}"`);
    await opens(t, plainStore(times(30, leastCard), declarations));
    await refused(t, GROWS, plainStore(times(5000, leastCard), declarations));
  });

  await t.test("the nodes of an encrypted store are counted together", async (t) => {
    const ada = someone();
    const cards = (count) =>
      store([times(count, (n) => personalCard({ id: `${n}`, more: "<a/>".repeat(8000) }))]);
    const inspect = (file) => bounded(t, ada, file, ["cardcase", "inspect", file, ...password(ada)]);
    accepted(await inspect(ada.file(cards(1))));
    assertRefused(await inspect(ada.file(cards(2))), TOO_MANY_NODES);
  });

  await t.test("a stored card that is past the limit on nodes is listed, and can be moved", async (t) => {
    // It is stored as it was before the limit: only the spaces around it let it in.
    const card = roaming(managedCard({ more: underLongNamespace(flood("<a/>", SIZE / 2)) }));
    const [ada, bo] = [someone(), someone()];
    await ada.ok("import", ada.file(plainStore(card + " ".repeat(2.5 * SIZE))));
    const list = await bounded(t, ada, ada.file(card), ["cardcase", "card", "list", "--json"]);
    assert.equal(JSON.parse(list.stdout)[0].endpoints[0].address, "https://bank.localhost/sts");

    const crds = join(ada.dir, "out.crds");
    await ada.ok("export", crds, ...password(ada));
    await bo.ok("import", crds, ...password(bo));
    assert.equal(await bo.ok("card", "list", "--json"), list.stdout);
  });
});
