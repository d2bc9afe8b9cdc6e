import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person } from "../support/cardcase.js";
import { ok, scratch, start, until } from "../support/process.js";
import { site } from "../support/site.js";
import { hash, managedCard, password, personalCard, signed, store } from "./support/files.js";
import { CARDCASE, traced } from "./support/running.js";

test("promise 33: only a sign-in connects, and only to the site and its revocation source", async (t) => {
  const ca = await authority(scratch(t));
  const lists = await site(t, { host: "127.0.0.1", routes: { "/crl": await ca.crl() } });
  const leaf = await ca.issue({ extensions: [`crlDistributionPoints=URI:${lists.origin}/crl`] });
  const [shop, bank, ada] = [await site(t, { leaf }), await site(t), person(t, { roots: ca.cert })];
  const crd = ada.file(await signed(ada, managedCard({ origin: bank.origin }), leaf));
  async function connections(...args) {
    const { status, stderr, calls } = await traced(
      ada,
      ["-e", "trace=connect,sendto,sendmsg,sendmmsg"],
      args,
    );
    assert.equal(status, 0, stderr);
    const addressed = calls.filter((call) => call.includes("sa_family"));
    return [
      ...new Set(addressed.map((call) => /htons\((\d+)\).*"(?:127.0.0.1|::1)"/.exec(call)?.[1] ?? call)),
    ];
  }
  for (const args of [
    ["card", "new", "--name", "Home"],
    ["card", "edit", "Home", "--claim", `webpage=${bank.url}`],
    ["import", crd],
    ["card", "show", "urn:bank:1"],
    ["token", "--card", "Home", "--yes", "--site", bank.url],
    ["backup", join(ada.dir, "backup")],
    ["history"],
  ])
    assert.deepEqual(await connections(...args), [], args.join(" "));
  const ports = [shop, lists].map(({ origin }) => new URL(origin).port);
  assert.deepEqual(await connections("token", "--card", "Home", "--yes", "--site", shop.url), ports);
  assert.deepEqual(
    shop.requests.map(({ method, path }) => `${method} ${path}`),
    ["GET /.well-known/information-card"],
  );
});

test("promise 34: two sites have nothing in common that another card would not give them", async (t) => {
  const ada = person(t);
  const cards = [await ada.card("Mine", { givenname: "Ada" }), await ada.card("Other", { givenname: "Ada" })];
  async function words(card, host) {
    const token = await ada.token(
      card,
      `http://${host}/`,
      "--require",
      "givenname",
      "--require",
      "privatepersonalidentifier",
    );
    return new Set(token.split(/[<>"]/));
  }
  const [shop, blog] = [await words(cards[0], "shop.localhost"), await words(cards[0], "blog.localhost")];
  const anyone = await words(cards[1], "news.localhost");
  const common = [...shop].filter((word) => blog.has(word));
  assert.ok(common.includes("Ada"));
  assert.deepEqual(
    common.filter((word) => !anyone.has(word)),
    [],
  );
  const { ppid, modulus } = await ada.identity(cards[0], "http://shop.localhost/");
  assert.deepEqual(
    [ppid, modulus].map((word) => [shop.has(word), blog.has(word)]),
    [
      [true, false],
      [true, false],
    ],
  );
});

test("promise 10: no secret reaches a message, a file or another program", async (t) => {
  const ada = person(t, { passphrase: "canary-passphrase" });
  Object.assign(ada.env, { RUST_LOG: "trace", RUST_BACKTRACE: "full", TMPDIR: ada.env.HOME });
  const card = personalCard({
    name: "canary-name",
    values: { givenname: "canary-value" },
    pin: "canary-pin",
  });
  const unlock = password(ada, "canary-password");
  const signIn = ["token", "--card", "urn:card:1", "--yes", "--site", "http://localhost/"];
  const masterKey = hash("sha256", "urn:card:1").toString("base64");
  const broken = personalCard({ values: { givenname: "</canary-value>" } });
  for (const [expected, ...args] of [
    [0, "import", ada.file(store([card], "canary-password")), ...unlock],
    [1, "import", ada.file(store([broken], "canary-password")), ...unlock],
    [1, ...signIn, "--pin-file", ada.file("canary-wrong")],
    [0, ...signIn, "--pin-file", ada.file("canary-pin"), "--require", "givenname"],
    [0, "card", "pin", "urn:card:1", "--remove", "--pin-file", ada.file("canary-pin")],
    [0, "export", join(ada.dir, "out.crds"), ...unlock],
    [0, "backup", join(ada.dir, "out.backup")],
  ]) {
    const watched = ["-s", "1000000", "-e", "trace=execve,write,writev,pwrite64,sendto,sendmsg"];
    const { status, stderr, calls } = await traced(ada, watched, args);
    assert.equal(status, expected, stderr);
    // The first call starts the program, and standard output carries the result that was asked for.
    const written = calls.slice(1).filter((call) => !/ write\(1,/.test(call));
    assert.ok(written.length > 0);
    const leaks = written.filter(
      (call) => /canary|execve\(|:Assertion/.test(call) || call.includes(masterKey),
    );
    assert.deepEqual(leaks, [], args.join(" "));
  }
  assert.deepEqual(readdirSync(ada.env.HOME), []);
  assert.deepEqual(readdirSync(ada.env.CARDCASE_HOME).sort(), [".had-vault", "vault.db"]);
});

test("promise 10: a crash leaves no core dump", async (t) => {
  const ada = person(t);
  // It waits for the store's password, with the vault open.
  const pipe = join(ada.dir, "pipe");
  await ok("mkfifo", [pipe]);
  const command = [
    "-c",
    'ulimit -c "$(ulimit -Hc)"; exec "$@"',
    "-",
    CARDCASE,
    "import",
    "x",
    "--password-file",
    pipe,
  ];
  const { child, stop } = start(t, "sh", command, { env: ada.env, cwd: ada.env.HOME });
  await until("the vault", () => readdirSync(ada.dir).includes("data"));
  assert.match(readFileSync(`/proc/${child.pid}/limits`, "utf8"), /core file size +0 +0 /);
  assert.equal(readFileSync(`/proc/${child.pid}/coredump_filter`, "utf8"), "00000000\n");
  await stop("SIGABRT");
  assert.deepEqual([child.signalCode, readdirSync(ada.env.HOME)], ["SIGABRT", []]);
});
