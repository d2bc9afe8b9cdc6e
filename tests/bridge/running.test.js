// Setting a bridge up and running it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { ok, repository, run, scratch } from "../support/process.js";
import { SECRET, SHOP, Visitor, bridge, configure, returned, site } from "./support/bridge.js";
import { card } from "./support/cards.js";

async function fails(args, message) {
  const { status, stderr } = await run(site, args);
  assert.equal(status, 1, stderr);
  assert.match(stderr, message);
  assert.ok(!stderr.includes(SECRET));
}

test("init keeps its files private, overwrites none, and names what it cannot use", async (t) => {
  const { dir, url } = await bridge(t);
  for (const name of readdirSync(dir)) assert.equal(statSync(join(dir, name)).mode & 0o077, 0, name);
  await fails(["init", dir, "--url", url], /site.toml exists already/);
  const fresh = ["init", join(dir, "fresh"), "--url"];
  await fails([...fresh, "http://id.example"], /must start with https/);
  await fails([...fresh, "https://id.example/cards"], /must be just https:\/\/id.example/);
  await fails([...fresh, url, "--client", "wiki=/callback"], /client "wiki".*no redirect URI/);
  assert.ok(!existsSync(fresh[1]));
});

test("a bad configuration is refused with its cause, and no secret", async (t) => {
  const [setup, other] = [await configure(t, { more: SHOP }), await configure(t)];
  await setup.operate("accounts");
  const good = readFileSync(setup.config, "utf8");
  for (const [from, to, message] of [
    ['admit = "anyone"', 'admit = "issuers"', /needs at least one/],
    [`secret = "${SECRET}"`, `secrte = "${SECRET}"`, /line \d+: unknown field `secrte`/],
    [SECRET, "short", /client "shop": its secret has fewer than 16/],
    ["bridge.sqlite", `mysql://user:${SECRET}@localhost`, /file name or a postgresql/],
    ["token.pem", other.certificate, /not the certificate of token_key/],
    ["database.key", join(other.dir, "database.key"), /not the key that this database was made with/],
  ]) {
    writeFileSync(setup.config, good.replace(from, to));
    await fails(["serve", "--config", setup.config], message);
  }
});

test("with an RSA certificate of its own, it takes tokens for either key", async (t) => {
  const root = await authority(scratch(t));
  const tls = await root.issue();
  const setup = await configure(t, { scheme: "https", settings: { session_minutes: 0 } });
  for (const [name, path] of Object.entries({
    "tls.pem": tls.cert,
    "tls.key.pem": tls.key,
    "root.pem": root.cert,
  }))
    writeFileSync(join(setup.dir, name), readFileSync(path));
  const [visitor, ada] = [new Visitor(await setup.serve()), card(setup.dir)];
  const { claims } = await visitor.signIn(ada);
  assert.equal((await visitor.signIn((page) => ada(page, tls.cert))).claims.sub, claims.sub);
  assert.equal(returned(await visitor.authorize({ prompt: "none" })).error, "login_required");
});

test("behind a proxy", async (t) => {
  const server = await bridge(t, { url: "https://id.example", settings: { requests_per_minute: 10 } });
  const from = (address) => ({ headers: { "x-forwarded-for": address } });

  await t.test("it publishes the certificate that tokens are encrypted for", async () => {
    const certificate = join(server.dir, "published.pem");
    writeFileSync(certificate, (await server.send("/.well-known/information-card")).body);
    const { claims } = await new Visitor({ ...server, certificate }).signIn(card(server.dir));
    assert.equal(claims.iss, "https://id.example");
  });

  await t.test("it limits each visitor, whatever they claim to be", async () => {
    const answers = [];
    for (let n = 0; n < 11; n++) answers.push(await server.send("/", from(`192.0.2.${n}, 198.51.100.1`)));
    assert.deepEqual(
      Array.from(answers, ({ status }) => status),
      [...Array(10).fill(200), 429],
    );
    assert.ok(answers[10].headers["retry-after"] > 0);
    assert.equal((await server.send("/", from("198.51.100.2"))).status, 200);
    assert.equal((await server.send("/health", from("198.51.100.1"))).status, 200);
    assert.equal((await server.send("/token", { form: { code: "c".repeat(256 << 10) } })).status, 413);
  });

  await t.test("it gives metrics that Prometheus's own parser reads, but not to visitors", async () => {
    assert.equal((await server.send("/metrics", from("198.51.100.2"))).status, 403);
    const script = `import json, sys
from prometheus_client.parser import text_string_to_metric_families as parse
print(json.dumps([s[:3] for family in parse(sys.stdin.read()) for s in family.samples]))`;
    const input = (await server.send("/metrics")).body;
    const samples = JSON.parse(await ok("/usr/bin/python3", ["-c", script], { input }));
    assert.deepEqual(
      samples.find(([, labels]) => labels.outcome === "new_account"),
      [
        "cardcase_request_seconds_count",
        { route: "/sign-in/{page}", status: "303", outcome: "new_account" },
        1,
      ],
    );
  });
});

test("told to stop, it answers the request in hand, and does not wait for an idle client", async (t) => {
  const server = await bridge(t);
  const [idle, busy] = [0, 1].map(() => connect(server.port, "127.0.0.1").setEncoding("utf8"));
  idle.write("GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n");
  busy.write("POST /token HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: 3\r\n\r\n");
  await Promise.all([once(idle, "data"), once(busy, "data")]);
  server.child.kill("SIGTERM");
  await once(idle, "close");
  busy.write("a=b");
  assert.match((await once(busy, "data"))[0], /^HTTP\/1.1 401/);
  assert.deepEqual(await server.exited, [0, null]);
});

test("systemd accepts the unit", async (t) => {
  const unit = join(scratch(t), "cardcase-site.service");
  const text = readFileSync(join(repository, "packaging/cardcase-site.service"), "utf8");
  writeFileSync(unit, text.replace("ExecStart=cardcase-site", `ExecStart=${site}`));
  const { status, stderr } = await run("systemd-analyze", ["verify", "--man=no", unit]);
  assert.deepEqual([status, stderr], [0, ""]);
});
