// People who set their own password and fetch their own card, and the limits on an issuer's work.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { faults, phone, press } from "../bridge/support/phone.js";
import { textOf } from "../support/browser.js";
import { assertRefused, atEnd, ok, program, run, until } from "../support/process.js";
import { PASSWORD, issuer, token, world } from "./support/issuer.js";

const site = program("cardcase-site");
const [FIRST, SECOND] = ["Зоя's first <password>", "a second long password"];

test("an issuer that people look after themselves", async (t) => {
  const place = await world(t);
  const { ada, shop } = place;
  const bank = await issuer(t, place, {
    cards: { bank: { tell_site: "always" }, quiet: {} },
    top: { proxies: "127.0.0.0/8", operator: { name: "Town Bank", contact: "Room 12" } },
  });
  const users = join(bank.dir, "users.toml");
  const written = readFileSync(users, "utf8");
  const withNewcomers = `${written}\nzoe = { claims = { givenname = "Zoe" } }\n"Bo/b" = {}\n`;
  writeFileSync(users, withNewcomers);
  const invite = ["card", "invite", "--config", bank.config, "--card", "bank"];
  const behind = (url) => `http://localhost:${bank.port}${new URL(url, bank.url).pathname}`;
  async function post(url, form, headers) {
    const body = typeof form === "string" ? form : new URLSearchParams(form);
    const response = await fetch(behind(url), { method: "POST", body, headers });
    return { status: response.status, body: await response.text() };
  }
  const account = (user, password) => post("/issuer/account", { user, password });
  const ask = (password) =>
    token("bank", "--site", shop.url, "--require", "givenname", "--password-file", ada.file(password));

  await t.test("a link sets a password once, and gives a card that works", async (t) => {
    const links = JSON.parse(await ok(site, [...invite, "--new", "--json"]));
    assert.deepEqual(
      Array.from(links, ({ user }) => user),
      ["Bo/b", "zoe"],
    );
    assertRefused(await run(site, [...invite, "--user", "eve"]), /has no user eve/);
    const [other, link] = Array.from(links, ({ link }) => link);
    const borrowed = link.replace(/[^.]*$/, other.split(".").pop());
    assert.match((await post(borrowed, { new: FIRST, again: FIRST })).body, /has been used, or has expired/);
    assert.match((await post(link, { new: "short", again: "short" })).body, /from 12 to 256/);
    assert.match((await post(link, { new: FIRST, again: SECOND })).body, /differ/);

    const { tab, session } = await phone(t);
    await session.send("Browser.setDownloadBehavior", {
      behavior: "allow",
      downloadPath: ada.dir,
      eventsEnabled: true,
    });
    async function fill(url, fields) {
      await tab.goto(behind(url));
      assert.deepEqual(await faults(tab), []);
      for (const [name, value] of Object.entries(fields)) await tab.type(`[name=${name}]`, value);
      await press(tab, "button");
    }
    await fill(link, { new: FIRST, again: FIRST });
    assert.deepEqual([await textOf(tab, "header"), await faults(tab)], ["Town Bank", []]);
    const saved = new Promise((done) =>
      session.on("Browser.downloadProgress", (it) => it.state === "completed" && done()),
    );
    await tab.click("a[download]");
    await saved;
    await ada.ok("import", join(ada.dir, "bank.crd"));
    assert.match(JSON.stringify(await bank.accept(await ada.ok(...ask(FIRST)))), /Zoe/);
    assert.equal((await post(link, { new: SECOND, again: SECOND })).status, 403);

    await fill("/issuer/account", { user: "zoe", password: FIRST, new: SECOND, again: SECOND });
    assert.match(await textOf(tab, "#notice"), /password is changed/);
    assert.deepEqual(await tab.$$eval("a[download]", (all) => all.map((it) => it.download)), ["bank.crd"]);
    await ada.refused(/did not accept your credential/, ...ask(FIRST));
    await ada.ok(...ask(SECOND));
    assert.equal(readFileSync(users, "utf8"), withNewcomers);
  });

  await t.test("a person's password counts until the operator writes another", async () => {
    await post((await ok(site, [...invite, "--user", "ada"])).trim(), { new: FIRST, again: FIRST });
    const works = async (...passwords) => {
      const statuses = [];
      for (const password of passwords) statuses.push((await account("ada", password)).status === 200);
      return statuses;
    };
    assert.deepEqual(await works(PASSWORD, FIRST), [false, true]);
    const hash = await ok(site, ["card", "hash-password", "--password-file", ada.file(PASSWORD)]);
    writeFileSync(
      users,
      withNewcomers.replace(/\$argon2[^"]*/, () => hash.trim()),
    );
    assert.deepEqual(await works(FIRST, PASSWORD), [false, true]);
  });

  await t.test("a password file of the first format still opens", async () => {
    const hash = /\$argon2[^"]*/.exec(written)[0];
    writeFileSync(join(bank.dir, "passwords/%42o%2Fb.toml"), `hash = "${hash}"\ncards = ["quiet"]\n`);
    assert.match((await account("Bo/b", PASSWORD)).body, /download="quiet.crd"/);
  });

  await t.test("wrong passwords slow that user alone, known or not", async () => {
    const isSlowed = async (user) => /Too many wrong passwords/.test((await account(user, "wrong")).body);
    for (const user of ["nobody", "zoe"]) await until(`${user} to be slowed`, () => isSlowed(user));
    // A wait may end before the request comes, and each is longer than the last.
    const guess = () =>
      bank.with(
        async (call) => (await isSlowed("zoe"), call.forward()),
        () => ada.run(...ask(FIRST)),
      );
    await until("the selector to be told", async () =>
      /Too many wrong passwords. Try again in/.test((await guess()).stderr),
    );
    assert.equal((await account("ada", PASSWORD)).status, 200);
  });

  await t.test(
    "check and /health tell of a broken users file, and check of a card unfit for a bridge",
    async () => {
      const check = () => run(site, ["check", "--config", bank.config]);
      const health = async () => (await fetch(behind("/health"))).status;
      assert.deepEqual((await check()).stdout.match(/bridge would refuse the card \w+/g), [
        "bridge would refuse the card quiet",
      ]);
      const good = readFileSync(users);
      writeFileSync(users, "[ada");
      assertRefused(await check(), /users.toml: line 1/);
      assert.equal(await health(), 503);
      writeFileSync(users, good);
      assert.equal(await health(), 200);
    },
  );

  await t.test("promise 46: a crowd costs under 256 MB, and an honest request is answered", async (t) => {
    const from = (n) => ({ "x-forwarded-for": `192.0.2.${n % 250}` });
    const xml = (bytes) => `<r xmlns="urn:${"n".repeat(200)}">${"<a/>".repeat(bytes / 4 - 100)}</r>`;
    const many = (count, send) => Promise.all(Array.from({ length: count }, (_, n) => send(n)));
    const silent = [];
    atEnd(t, () => silent.forEach((socket) => socket.destroy()));
    const unfinished = [
      () => "",
      () => `GET /health HTTP/1.1\r\nX: ${"x".repeat(31_000)}`,
      (n) =>
        `POST /issuer/mex HTTP/1.1\r\nX-Forwarded-For: 198.51.100.${n % 250}\r\nContent-Length: 130000\r\n\r\n${"x".repeat(n > 800 ? 129_000 : 32_000)}`,
    ];
    for (let n = 0; n < 900; n++) {
      silent.push(
        connect({ port: bank.port, host: "127.0.0.1", localAddress: "127.0.0.2" }).on("error", () => {}),
      );
      await once(silent.at(-1), "connect");
      silent.at(-1).write(unfinished[n % 3](n));
    }
    const [huge, large, guesses] = await Promise.all([
      many(6, (n) => post("/issuer/password-transport", xml(4 << 20), from(n))),
      many(8, (n) => post("/issuer/password-transport", xml(128 << 10), from(n))),
      many(40, (n) => post("/issuer/account", { user: `user${n}`, password: "wrong" }, from(n))),
    ]);
    const statuses = (answers) => [...new Set(answers.map(({ status }) => status))];
    assert.deepEqual([huge, large, guesses].map(statuses), [[413], [500], [403]]);
    assert.equal((await account("ada", PASSWORD)).status, 200);
    const peak =
      /VmHWM:\s+(\d+) kB/.exec(readFileSync(`/proc/${bank.server.child.pid}/status`, "utf8"))[1] * 1024;
    t.diagnostic(`peak: ${Math.round(peak / 1e6)} MB`);
    assert.ok(peak < 256e6, `${peak} bytes`);
  });

  await t.test("a secret that is lost is not made again, since every ID would change", async () => {
    rmSync(join(bank.dir, "secret"));
    for (const command of ["check", "serve"])
      assertRefused(await run(site, [command, "--config", bank.config]), /is missing.*every user's ID/);
  });
});
