// Promise 47: /health says when the database cannot take a sign-in. And a log that cannot be written.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import { atEnd, ok, start, until } from "../support/process.js";
import { Visitor, configure, site } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { postgres } from "./support/postgres.js";

const health = async (server) => (await server.send("/health")).status;
const becomes = (server, status) =>
  until(`/health to be ${status}`, async () => (await health(server)) === status);

/** Passes connections on to a port. `freeze` makes those that are open go silent for good. */
async function relay(t, port) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    sockets.push(
      near.on("error", () => {}),
      far.on("error", () => {}),
    );
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(t, () => (sockets.forEach((it) => it.destroy()), server.close()));
  return { port: server.address().port, freeze: () => sockets.forEach((it) => it.unpipe()) };
}

test("with no room on disk or in the log, it says so and recovers", async (t) => {
  const setup = await configure(t);
  // With SIGXFSZ ignored, a write beyond the limit on a file's size fails as on a full disk.
  const script = `trap '' XFSZ; exec "$0" serve --config "$1" 2>/dev/full`;
  const { child, printed } = start(t, "sh", ["-c", script, site, setup.config]);
  await printed(/http/);
  const [ada, limit] = [
    card(setup.dir),
    (bytes) => ok("prlimit", [`--pid=${child.pid}`, `--fsize=${bytes}:`]),
  ];
  await new Visitor(setup).signIn(ada);
  assert.match((await setup.send("/metrics")).body, /^cardcase_log_lines_lost_total [1-9]/m);
  assert.equal(await health(setup), 200);

  await limit(1);
  await becomes(setup, 503);
  assert.equal((await new Visitor(setup).authorize()).status, 503);
  await limit("unlimited");
  assert.equal(await health(setup), 200);
  await new Visitor(setup).signIn(ada);
});

test("PostgreSQL that is frozen or read-only", async (t) => {
  const database = await postgres(t);
  const { port, freeze } = await relay(t, database.port);
  const setup = await configure(t, { settings: { database: database.url.replace(database.port, port) } });
  const [server, ada] = [await setup.serve(), card(setup.dir)];
  await Promise.all(Array.from({ length: 8 }, () => new Visitor(server).page()));

  await t.test("frozen connections are given up, all at once", async () => {
    freeze();
    assert.equal(await health(server), 503);
    await server.printed(/cannot take a sign-in.*did not answer in time/);
    await new Visitor(server).signIn(ada);
  });

  await t.test("one that answers queries but takes no writes is not healthy", async () => {
    const set = (value) =>
      database.query(`ALTER SYSTEM SET default_transaction_read_only = ${value}; SELECT pg_reload_conf();`);
    await set("on");
    await becomes(server, 503);
    await set("off");
    await becomes(server, 200);
  });
});
