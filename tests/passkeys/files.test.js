// Passkeys in from other providers' files, and out as CXF.
import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { bitwarden, cxf, foreign, keepassxc } from "./support/files.js";
import {
  PRF,
  bytes,
  create,
  creation,
  flags,
  get,
  isSignedBy,
  naming,
  python,
  request,
} from "./support/site.js";

const outcomes = async (me, ...args) => (await me.json("import", ...args)).map(({ outcome }) => outcome);

async function signIn(me, passkey) {
  const signed = await get(me, request({ allowCredentials: naming(passkey) }));
  assert.ok(isSignedBy(signed, passkey.spki), passkey.name);
  return flags(signed);
}

test("each provider's file gives keys that sign in, and twice is the same as once", async (t) => {
  const me = person(t);
  await me.card("Everyday");
  const work = await me.card("Work");
  const [ada, bo, cy, di] = [
    foreign("ada"),
    foreign("bo"),
    foreign("cy", { type: "ed25519" }),
    foreign("di"),
  ];
  const [path, password] = [join(me.dir, "keys.kdbx"), "p\u00e4ss"];
  const entry = {
    USERNAME: di.name,
    CREDENTIAL_ID: di.id,
    PRIVATE_KEY_PEM: di.pem,
    RELYING_PARTY: di.rpId,
    USER_HANDLE: di.handle,
    FLAG_BE: "0",
    FLAG_BS: "0",
  };
  await python("kdbx.py", { input: JSON.stringify({ path, password, entries: { Shop: entry } }) });
  const asNotepadSaves = Buffer.from(`\ufeff${keepassxc(cy)}\r\n`, "utf16le");
  const files = [
    me.file(cxf([ada], { type: "note" })),
    me.file(bitwarden(bo, 7)),
    me.file(asNotepadSaves),
    path,
  ];

  await me.refused(/keys\.kdbx: it needs its password/, "import", ...files);
  await me.refused(/password is wrong/, "import", ...files, "--password-file", me.file("other"));
  assert.deepEqual(await me.json("passkey", "list"), []);
  files.push("--password-file", me.file(password));
  const { stdout, stderr } = await me.run("import", ...files, "--into", "work");
  assert.equal(stdout.match(/^added/gm).length, 4, stderr);
  assert.match(
    stderr,
    /left out 1 note[^]*left out 1 password, 1 note[^]*left out 1 password[^]*BE flag of 3/,
  );
  assert.deepEqual(
    (await me.json("passkey", "list")).map(({ card }) => card),
    Array(4).fill(work),
  );

  const before = me.vaultBytes();
  assert.deepEqual(await outcomes(me, ...files), Array(4).fill("unchanged"));
  assert.deepEqual(await outcomes(me, me.file(cxf([{ ...foreign("ada"), id: ada.id }]))), ["kept"]);
  assert.deepEqual(me.vaultBytes(), before);

  assert.deepEqual(await signIn(me, ada), { UV: true, BE: true, counter: 0 });
  assert.deepEqual([(await signIn(me, bo)).counter, (await signIn(me, bo)).counter], [8, 9]);
  assert.equal((await signIn(me, di)).BE, false);
  // The file's counter may have gone on elsewhere, and ours never goes back.
  assert.deepEqual(await outcomes(me, me.file(bitwarden(bo, 7)), me.file(bitwarden(bo, 20))), [
    "unchanged",
    "updated",
  ]);
  assert.equal((await signIn(me, bo)).counter, 21);

  const { BE } = await signIn(me, cy);
  await me.ok("passkey", "edit", cy.id, "--backup-eligible", BE ? "no" : "yes");
  assert.equal((await signIn(me, cy)).BE, !BE);
  await me.refused(/was told this passkey's BE flag/, "passkey", "edit", di.id, "--backup-eligible", "yes");
});

test("promise 40: an export and import gives the same key, BE flag and PRF", async (t) => {
  const [me, elsewhere] = [person(t), person(t)];
  const made = await create(me, creation("ada", PRF));
  const [old, counting] = [foreign("old"), foreign("counting")];
  await me.ok("import", me.file(keepassxc(old)), me.file(bitwarden(counting, 3)), "--backup-eligible", "no");
  const file = join(me.dir, "passkeys.json");
  await me.refused(/no encryption.*--unencrypted/, "passkey", "export", file);
  assert.ok(!existsSync(file));
  await me.refused(/the vault itself/, "passkey", "export", me.vault, "--unencrypted", "--force");
  assert.deepEqual(await me.json("passkey", "export", file, "--unencrypted"), {
    passkeys: 2,
    left_out: [counting.id],
  });
  assert.equal(statSync(file).mode & 0o777, 0o600);
  assert.equal((await me.json("inspect", file)).passkeys.length, 2);

  await elsewhere.ok("import", file);
  const signed = await get(elsewhere, request({ ...PRF, allowCredentials: naming(made) }));
  assert.ok(isSignedBy(signed, bytes(made.response.publicKey)));
  assert.deepEqual(signed.clientExtensionResults.prf.results, made.clientExtensionResults.prf.results);
  assert.deepEqual([flags(signed).BE, (await signIn(elsewhere, old)).BE], [true, false]);
});

test("a broken file is named and changes nothing, and one broken passkey is left out", async (t) => {
  const me = person(t);
  await me.card("Everyday");
  const [good, before] = [me.file(cxf([foreign("ada")])), me.vaultBytes()];
  await me.refused(/broken or cut short/, "import", good, me.file(cxf([foreign("bo")]).slice(0, -9)));
  await me.refused(/account restricted/, "import", me.file('{"encrypted":true,"items":[]}'));
  await me.refused(/larger than 64 MiB/, "import", me.file(cxf([]).padEnd((64 << 20) + 1)));
  await me.refused(/no card "Nope"/, "import", good, "--into", "Nope");
  assert.deepEqual(me.vaultBytes(), before);

  const hostile = foreign("\u001b[2Jeve\u202e");
  const { stdout, stderr } = await me.run(
    "import",
    me.file(cxf([{ ...foreign("bo"), pkcs8: "AAAA" }, hostile])),
  );
  assert.match(stderr, /"bo" at "shop.example" was left out. Its private key/);
  assert.match(stdout, /^added/);
  for (const text of [stdout, await me.ok("passkey", "list")])
    assert.ok(!text.includes("\u001b") && !text.includes("\u202e"));
});

test("a passkey behind a PIN gains a file's PRF secrets only with that PIN", async (t) => {
  const [me, source] = [person(t), person(t)];
  const made = await create(source, creation("ada", PRF));
  const [whole, pin] = [join(me.dir, "whole.json"), me.file("2468")];
  await source.ok("passkey", "export", whole, "--unencrypted");
  await me.ok("import", me.file(readFileSync(whole, "utf8").replace("fido2Extensions", "dropped")));
  await me.ok("card", "pin", "Everyday", "--new-pin-file", pin);
  assert.deepEqual(await outcomes(me, whole), ["guarded"]);
  assert.deepEqual(await outcomes(me, whole, "--into", "Everyday", "--pin-file", pin), ["updated"]);
  const { prf } = (await get(me, request(PRF), "--pin-file", pin)).clientExtensionResults;
  assert.deepEqual(prf.results, made.clientExtensionResults.prf.results);
});
