// `cardcase passkey`, against libraries that we did not write.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { password } from "../cli/support/files.js";
import { person } from "../support/cardcase.js";
import { assertRefused } from "../support/process.js";
import {
  ORIGIN,
  PRF,
  RP_ID,
  attempt,
  bytes,
  checkedByOthers,
  create,
  creation,
  get,
  isSignedBy,
  naming,
  request,
  url64,
} from "./support/site.js";

const refused = async (me, message, method, options, ...args) =>
  assertRefused(await attempt(me, method, options, "--yes", ...args), message);

test("py_webauthn and python-fido2 accept each algorithm, and ES256 is preferred", async (t) => {
  const me = person(t);
  for (const [offered, chosen] of [
    [[-257, -8, -7], -7],
    [[-257, -8], -8],
    [[-35, -257], -257],
  ]) {
    const pubKeyCredParams = offered.map((alg) => ({ type: "public-key", alg }));
    const made = await create(me, creation(`user ${chosen}`, { pubKeyCredParams }));
    assert.equal(made.response.publicKeyAlgorithm, chosen);
    const signed = await get(me, request({ allowCredentials: naming(made) }));
    const good = { verified: true, device: "multi_device" };
    assert.deepEqual(await checkedByOthers(made, signed), [good, good]);
  }
  // Someone with no card got one.
  const [card, ...others] = await me.json("card", "list");
  assert.deepEqual([card.name, others], ["Everyday", []]);
  const [{ id, rp_id, user_name, user_handle, card: holder }] = await me.json("passkey", "list");
  assert.deepEqual(
    [rp_id, user_name, user_handle, holder],
    [RP_ID, "user -257", url64("user -257"), card.id],
  );
  assert.equal((await me.json("passkey", "show", id)).algorithm, "RS256");
  const [{ site, passkey }] = await me.json("history");
  assert.deepEqual([site, passkey], [ORIGIN, "user -257"]);
  assert.match(await me.ok("history", "--csv"), /"Everyday","Passkey","user -257"/);
});

test("a refusal names WebAuthn's error, and changes nothing", async (t) => {
  const me = person(t);
  const made = await create(me);
  await create(me, creation("bo"));
  const before = me.vaultBytes();
  const ids = (count) =>
    Array.from({ length: count }, (_, index) => ({ type: "public-key", id: url64(`${index}`) }));
  const cases = [
    [/SecurityError/, "get", request({ rpId: "example" })],
    [/SecurityError/, "get", request(), "--origin", "http://shop.example"],
    [/SecurityError/, "create", creation("ada", { rp: { name: "" } }), "--origin", "https://127.0.0.1"],
    [/TypeError.*not JSON/, "get", Buffer.from("{")],
    [/TypeError.*64 bytes/, "create", creation("x".repeat(65))],
    [/TypeError.*1,000/, "get", request({ allowCredentials: ids(1001) })],
    [/TypeError.*4 MiB/, "get", Buffer.from(JSON.stringify(request()).padEnd((4 << 20) + 1))],
    [
      /NotSupportedError/,
      "create",
      creation("ada", { pubKeyCredParams: [{ type: "public-key", alg: -35 }] }),
    ],
    [/InvalidStateError/, "create", creation("ada", { excludeCredentials: naming(made) })],
    [/NotAllowedError: No passkey fits/, "get", request({ rpId: "login.shop.example" })],
    [/NotAllowedError: Several accounts fit.*--id/, "get", request()],
  ];
  for (const [message, ...asked] of cases) await refused(me, message, ...asked);
  assert.deepEqual(me.vaultBytes(), before);

  await get(me, request({ allowCredentials: [...ids(999), ...naming(made)] }));
  await get(me, Buffer.from(JSON.stringify(request()).padEnd(4 << 20)), "--id", made.id);
  // As PowerShell writes a file.
  await get(me, Buffer.from(`\ufeff${JSON.stringify(request())}\r\n`, "utf16le"), "--id", made.id);
});

test("a new passkey hides the account's old one, which can be had back", async (t) => {
  const me = person(t);
  const old = await create(me);
  const { stdout, stderr } = await attempt(me, "create", creation(), "--yes");
  assert.match(stderr, /takes the place/);
  assert.equal((await get(me)).id, JSON.parse(stdout).id);
  await refused(me, /No passkey fits/, "get", request(), "--id", old.id);
  // The site may never have got the new one, and then still names the old.
  assert.equal((await get(me, request({ allowCredentials: naming(old) }))).id, old.id);
  await me.ok("passkey", "edit", old.id, "--hidden", "yes");
  await refused(me, /No passkey fits/, "get", request({ allowCredentials: naming(old) }));
  await me.ok("passkey", "edit", old.id, "--hidden", "no");
  assert.ok(
    isSignedBy(await get(me, request({ allowCredentials: naming(old) })), bytes(old.response.publicKey)),
  );
});

test("a card's PIN seals its passkeys, wherever they move", async (t) => {
  const me = person(t);
  const [work, home] = [await me.card("Work"), await me.card("Home")];
  const [pin, other] = [me.file("2468"), me.file("1357")];
  const made = await create(me, creation("ada", PRF), "--card", "work");
  const signsIn = async (who, ...args) => {
    const signed = await get(who, request(PRF), ...args);
    assert.ok(isSignedBy(signed, bytes(made.response.publicKey)));
    assert.deepEqual(signed.clientExtensionResults.prf.results, made.clientExtensionResults.prf.results);
  };
  await me.ok("card", "pin", work, "--new-pin-file", pin);
  await me.ok("card", "pin", home, "--new-pin-file", other);
  await refused(me, /NotAllowedError: the card is protected by a PIN/, "get", request());
  await me.refused(
    /"Work": the card is protected by a PIN/,
    "passkey",
    "export",
    join(me.dir, "out.json"),
    "--unencrypted",
  );
  await signsIn(me, "--pin-file", pin);

  const moved = await me.json(
    "passkey",
    "edit",
    made.id,
    "--name",
    "Mine",
    "--card",
    home,
    "--pin-file",
    pin,
    "--to-pin-file",
    other,
  );
  assert.deepEqual([moved.card, moved.name], [home, "Mine"]);
  await signsIn(me, "--pin-file", other);

  await t.test("promise 40: a backup gives the same key and PRF", async (t) => {
    const [backup, elsewhere] = [join(me.dir, "backup"), person(t)];
    await me.ok("backup", backup);
    await elsewhere.ok("restore", backup);
    await signsIn(elsewhere, "--pin-file", other);
  });
  await me.ok("card", "pin", home, "--pin-file", other, "--remove");
  await signsIn(me);

  const exported = await me.run("export", join(me.dir, "cards.crds"), ...password(me));
  assert.match(exported.stderr, /cannot carry passkeys, and these cards have 1/);
  await me.refused(/shop\.example \(the passkey of "ada"\); --yes/, "card", "delete", home);
  await me.refused(/only way to sign in as "ada"/, "passkey", "delete", made.id);
  await me.ok("passkey", "delete", made.id, "--yes");
  assert.deepEqual(await me.json("passkey", "list"), []);
});
