// Checking, reloading and backing up, and the ways to reach PostgreSQL.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { Agent } from "node:https";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { assertRefused, freePort, ok, run, scratch } from "../support/process.js";
import { Visitor, client, configure, returned, site } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { pgbouncer, postgres } from "./support/postgres.js";

const change = ({ config }, from, to) =>
  writeFileSync(config, readFileSync(config, "utf8").replace(from, to));

test("init and check", async (t) => {
  const dir = scratch(t);
  const config = join(dir, "site.toml");
  const init = (dir, ...args) => run(site, ["init", dir, "--url", "https://id.example", ...args]);
  const check = (...args) => run(site, ["check", "--config", config, ...args]);

  await t.test("warn of an open bridge, and of no other", async () => {
    assert.match((await init(scratch(t))).stderr, /this bridge is open: anyone/);
    assert.doesNotMatch(
      (await init(dir, "--admit", "invited", "--client", "a=https://a.example/")).stderr,
      /open/,
    );
    assert.deepEqual(await check(), { status: 0, stdout: `${config} can be served\n`, stderr: "" });
    assert.ok(!existsSync(join(dir, "bridge.sqlite")));
    change({ config }, 'admit = "invited"', 'admit = "anyone"');
    assert.match(JSON.parse((await check("--json")).stdout).warnings[0], /this bridge is open/);
  });

  await t.test("check names what serve would refuse", async () => {
    await ok(site, ["bridge", "accounts", "--config", config]);
    const good = readFileSync(config, "utf8");
    writeFileSync(join(dir, "other.key"), "A".repeat(43));
    for (const [text, message] of [
      [`${good}required_claims = "mail"`, /client "a": required_claims has "mail"/],
      [`${good}fallback_email = "any"`, /line \d+: unknown variant `any`/],
      [`${good}[operator]\nlogo = "token.pem"`, /the logo token.pem: it is not PNG/],
      [good.replace("database.key", "other.key"), /not the key that this database was made with/],
    ]) {
      writeFileSync(config, text);
      const { status, stderr } = await check();
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
  });
});

test("a running bridge", async (t) => {
  const setup = await configure(t, { scheme: "https" });
  const server = await setup.serve();
  const ada = card(setup.dir);
  const { sub } = (await new Visitor(server).signIn(ada)).claims;
  assert.match(server.output.stderr, /"WARN".*this bridge is open/);

  await t.test("is backed up whole, though its accounts are in the -wal file", async () => {
    const copy = join(scratch(t), "copy.sqlite");
    for (let times = 0; times < 2; times++) await setup.operate("backup", copy);
    assert.equal(statSync(copy).mode & 0o077, 0);
    assert.equal(
      await ok("sqlite3", [copy, "PRAGMA integrity_check; SELECT sub FROM subjects"]),
      `ok\n${sub}\n`,
    );
    await setup.operate("backup", copy);
    for (const [name, message] of [
      ["bridge.sqlite", /a database in use/],
      ["database.key", /is not a backup/],
    ])
      assertRefused(
        await run(site, ["bridge", "backup", join(setup.dir, name), "--config", setup.config]),
        message,
      );

    const afresh = await configure(t);
    await afresh.serve();
    assertRefused(await run(site, ["bridge", "backup", copy, "--config", afresh.config]), /no accounts/);

    const restored = await configure(t, {
      settings: { database: copy, database_key: join(setup.dir, "database.key") },
    });
    assert.equal((await new Visitor(await restored.serve()).signIn(ada)).claims.sub, sub);
  });

  await t.test("takes new clients and certificates on SIGHUP, or else nothing", async () => {
    const agent = new Agent({ keepAlive: true });
    t.after(() => agent.destroy());
    const visitor = new Visitor(server, agent);
    const [good, halfway] = [readFileSync(setup.config, "utf8"), await visitor.page()];
    const reload = (text, message) => {
      writeFileSync(setup.config, text);
      server.child.kill("SIGHUP");
      return server.printed(message);
    };
    await reload(good + client("new", "secret = 'short'"), /old configuration stays.*fewer than 16/);
    await reload(good.replace("bridge.sqlite", "other") + client("new"), /needs a restart/);
    assert.equal((await visitor.authorize({ client_id: "new" })).status, 400);

    const fresh = await configure(t, { scheme: "https" });
    for (const name of ["tls.pem", "tls.key.pem", "token.pem", "token.key.pem"])
      copyFileSync(join(fresh.dir, name), join(setup.dir, name));
    await reload(good + client("new"), /"reloaded"/);
    await visitor.page({ client_id: "new" });
    assert.ok(returned(await visitor.post(halfway, await ada(halfway, fresh.certificate))).code);
    const metrics = await ok("curl", [
      "-fsS",
      "--cacert",
      join(fresh.dir, "root.pem"),
      `${setup.url}/metrics`,
    ]);
    assert.match(metrics, /outcome="new_account"} 1/);
  });
});

test("PostgreSQL", async (t) => {
  const [root, stranger] = [
    await authority(scratch(t)),
    await authority(scratch(t), { subject: "/CN=Other" }),
  ];
  const database = await postgres(t, await root.issue());
  const setup = await configure(t, { settings: { database: database.url } });
  const use = (url) => change(setup, /^database = .*/m, `database = "${url}"`);
  const ada = card(setup.dir);
  let sub;

  await t.test("works through PgBouncer in transaction mode, from an empty database", async (t) => {
    use(await pgbouncer(t, database));
    const both = await Promise.all([setup.serve(), setup.serve({ port: await freePort() })]);
    const signIns = await Promise.all([...both, ...both].map((at) => new Visitor(at).signIn(ada)));
    const subs = new Set(signIns.map(({ claims }) => (sub = claims.sub)));
    assert.deepEqual([subs.size, (await both[0].send("/health")).status], [1, 200]);
  });

  await t.test("takes libpq's sslmode and sslrootcert", async () => {
    const byAddress = database.url.replace("localhost", "127.0.0.1");
    for (const [url, refusal] of [
      ...["disable", "allow", "prefer"].map((mode) => [`${database.url}?sslmode=${mode}`]),
      [`${database.url}?sslmode=verify-full&sslrootcert=${root.cert}&application_name=x`],
      [`${byAddress}?sslmode=verify-ca&sslrootcert=${root.cert}`],
      [`${byAddress}?sslmode=verify-full&sslrootcert=${root.cert}`, /127\.0\.0\.1/],
      [`${database.url}?sslmode=require&sslrootcert=${stranger.cert}`, /not signed by a trusted/],
      [`${database.url}?sslrootcert=system`, /not signed by a trusted/],
      [`${database.url}?sslmode=yes`, /sslmode must be/],
    ]) {
      use(url);
      const { status, stderr } = await run(site, ["check", "--config", setup.config]);
      assert.equal(status, refusal ? 1 : 0, `${url}: ${stderr}`);
      if (refusal) assert.match(stderr, refusal);
    }
  });

  await t.test("is backed up as a script that psql restores", async (t) => {
    use(database.url);
    const name = "Zoë O'Neil \\ :x";
    await setup.operate("edit", sub, "--name", name);
    const script = join(scratch(t), "bridge.sql");
    await setup.operate("backup", script);
    await database.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public;");
    await database.query(readFileSync(script));
    const { claims } = await new Visitor(await setup.serve({ port: await freePort() })).signIn(ada);
    assert.deepEqual([claims.sub, claims.name], [sub, name]);
  });
});
