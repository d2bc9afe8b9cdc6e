// Files as people save and send them, and files that are not what they should be.
import assert from "node:assert/strict";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { ok, scratch } from "../support/process.js";
import { managedCard, password, personalCard, signed, store, utf16 } from "./support/files.js";
import { CARDCASE } from "./support/running.js";

const wrap = (text, lineEnd) =>
  text.replace(/(?<=<(?:CipherValue|SignatureValue|X509Certificate)>)[^<]+/g, (base64) =>
    base64.replace(/\s/g, "").replace(/.{1,76}/g, `${lineEnd}$&`),
  );
const FORMS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "UTF-16 big-endian": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": (text) => utf16(text.replace(/utf-8/i, "UTF-16")),
  "declared Latin-1": (text) => Buffer.from(text.replace(/utf-8/i, "ISO-8859-1"), "latin1"),
  "no declaration": (text) => text.replace(/<\?.*/, ""),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "wrapped base64": (text) => wrap(text, "\r\n\t"),
  "base64 wrapped by a serializer": (text) => wrap(text, "&#13;\n"),
  "blank lines around it": (text) => `\r\n \n${text}\n\n`,
};
/** Moves every unprefixed element under the prefix `p`, for a text that has no other prefixes. */
const prefixed = (text) => text.replace(/<(\/?)(?=\w)/g, "<$1p:").replaceAll("xmlns=", "xmlns:p=");

async function world(t) {
  const ca = await authority(scratch(t));
  const [bank, ada] = [await ca.issue(), person(t, { roots: ca.cert })];
  const crds = store([personalCard({ values: { givenname: "Zoë" } })]);
  return { bank, ada, crds, crd: await signed(ada, managedCard(), bank) };
}

test("each way of saving a file gives the same cards", async (t) => {
  const { bank, ada, crd, crds } = await world(t);
  const files = (text) =>
    Object.entries(FORMS).map(([name, save]) => ada.file(save(text), `${text.length} ${name}.CRD`));
  await ada.ok("import", ada.file(crd), ada.file(crds), ...password(ada));
  const saved = [
    ...files(crd),
    ...files(crds),
    ada.file(prefixed(crds), "cards.txt"),
    ada.file(await signed(ada, prefixed(managedCard()), bank), "card.crds"),
  ];
  const outcomes = (await ada.json("import", ...saved, ...password(ada))).map((card) => card.outcome);
  assert.deepEqual(
    outcomes,
    saved.map(() => "unchanged"),
  );
});

test("a password file may be saved in any of those ways, or be a pipe", async (t) => {
  const ada = person(t);
  const secret = " Zoë's 🔑 ";
  const file = ada.file(store([personalCard()], secret));
  for (const saved of [
    secret,
    `${secret}\r\n`,
    `\ufeff${secret}\n`,
    utf16(`\ufeff${secret}\r\n`),
    secret.normalize("NFD"),
  ])
    assert.equal((await ada.json("inspect", file, "--password-file", ada.file(saved))).cards.length, 1);
  await ada.refused(/password is wrong/, "inspect", file, ...password(ada, secret.trim()));

  const piped = `CARDCASE_PASSPHRASE_FILE=<(echo "$2") "$0" import "$1" "$1" --password-file <(echo "$2") &&
    CARDCASE_PASSPHRASE_FILE=<(echo "$2") "$0" backup "$1.backup"`;
  assert.match(await ok("bash", ["-c", piped, CARDCASE, file, secret], { env: ada.env }), /Backed up 1 card/);
});

test("each bad file has its own message, and the vault stays as it was", async (t) => {
  const { ada, crd, crds } = await world(t);
  await ada.card("Home");
  await ada.ok("backup", join(ada.dir, "backup"));
  const before = ada.vaultBytes();
  const garbled = crds.replace(/(?<=<CipherValue>.{200}).{24}/, "A".repeat(24));
  for (const [message, content] of [
    [/it is empty/, ""],
    [/it is cut off/, crd.slice(0, -200)],
    [/it is cut off/, crds.slice(0, -200)],
    [/it is a web page/, "<!DOCTYPE html>\n<html><meta charset=utf-8><p>Please log in"],
    [/it is a web page/, Buffer.from("\n<!-- saved from url -->\n<html><p>Bitte anmelden, Zoë", "latin1")],
    [/not a card, a card store or a backup/, "%PDF-1.7"],
    [/not a card, a card store or a backup/, "<invoice/>"],
    [/not valid UTF-8/, Buffer.from(crd, "latin1")],
    [/is not signed/, managedCard()],
    [/altered after signing/, crd.replaceAll("\n<", "\n  <")],
    [/altered after signing/, crd.replace(/<InformationCard .*<\/InformationCard>/s, prefixed)],
    [/lacks the signer's certificate/, crd.replace(/<X509Data>.*<\/X509Data>/s, "")],
    [/the password is wrong/, store([personalCard()], "other")],
    [/password is right, but the content is damaged/, garbled],
    [/lacks any card/, store([])],
  ]) {
    const file = ada.file(content);
    await ada.refused(new RegExp(`${file}: .*${message.source}`), "import", file, ...password(ada));
  }
  await ada.refused(/needs its password; give it with --password-file/, "import", ada.file(crds));
  await ada.refused(/use `cardcase restore`/, "import", join(ada.dir, "backup"));
  await ada.refused(/absent.crd: No such file/, "import", ada.file(crd), join(ada.dir, "absent.crd"));
  assert.deepEqual(ada.vaultBytes(), before);
});
