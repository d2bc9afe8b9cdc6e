// Two instances behind one address, on one PostgreSQL.
import assert from "node:assert/strict";
import { test } from "node:test";
import { authority } from "../support/authority.js";
import { freePort, run, scratch, start, until } from "../support/process.js";
import { Visitor, configure, payload, returned, site } from "./support/bridge.js";
import { card } from "./support/cards.js";
import { postgres } from "./support/postgres.js";

const ROUNDS = 12;
const codeIn = ({ headers }) => headers.location && new URL(headers.location).searchParams.get("code");

test("two instances on one PostgreSQL", async (t) => {
  const root = await authority(scratch(t));
  const database = await postgres(t, await root.issue());
  const setup = await configure(t, { settings: { database: `${database.url}?sslmode=require` } });
  const serve = async () => setup.serve({ port: await freePort(), env: { SSL_CERT_FILE: root.cert } });
  // Both find the database empty.
  const both = await Promise.all([serve(), serve()]);
  const ada = card(setup.dir);
  const accounts = async () => Number(await database.query("SELECT COUNT(*) FROM accounts"));

  /** Holds up whoever writes to a table until `count` wait there, so that they truly meet. */
  async function meeting(table, count, begin, meanwhile = () => {}) {
    const holder = start(t, ...database.psql);
    holder.child.stdin.write(`BEGIN; LOCK ${table} IN EXCLUSIVE MODE; SELECT 'held';\n`);
    await holder.printed(/held/);
    const outcome = Promise.allSettled(begin());
    const waiting = "SELECT COUNT(*) FROM pg_locks WHERE NOT granted";
    await until("the instances to wait", async () => (await database.query(waiting)) >= count);
    await meanwhile();
    holder.child.stdin.end();
    return (await outcome).map(({ value }) => value);
  }
  const race = (round, table, begin) => (round ? Promise.all(begin()) : meeting(table, 2, begin));

  await t.test("a token, and then its code, sent to both at once works exactly once", async () => {
    for (let round = 0; round < ROUNDS; round++) {
      const visitor = new Visitor(both[round % 2]);
      const page = await visitor.page();
      const token = await ada(page, setup.certificate);
      const answers = await race(round, "used_tokens", () => both.map((at) => visitor.post(page, token, at)));
      const codes = answers.map(codeIn).filter(Boolean);
      assert.equal(codes.length, 1);
      const exchange = () => both.map((at) => visitor.exchange(codes[0], {}, { at }));
      const outcomes = (await race(round, "accounts", exchange)).map(
        ({ json }) => json.error ?? json.token_type,
      );
      assert.deepEqual(outcomes.sort(), ["Bearer", "invalid_grant"]);
    }
    assert.equal(await accounts(), 1);
  });

  await t.test("a refresh token sent to both at once works once, and is then taken for stolen", async () => {
    for (let round = 0; round < ROUNDS / 2; round++) {
      const visitor = new Visitor(both[round % 2]);
      const { refresh_token } = await visitor.signIn(ada, { scope: "openid offline_access" });
      const answers = await race(round, "accounts", () =>
        both.map((at) => visitor.refresh(refresh_token, at)),
      );
      assert.deepEqual(answers.map(({ status }) => status).sort(), [200, 400]);
      const { json } = answers.find(({ status }) => status === 200);
      assert.equal((await visitor.refresh(json.refresh_token)).json.error, "invalid_grant");
    }
  });

  await t.test("a new card at both at once gets one account", async () => {
    const [newcomer, before] = [card(setup.dir), await accounts()];
    const signIn = () => both.map((at) => new Visitor(at).signIn(newcomer));
    const [one, other] = await meeting("cards", 2, signIn);
    assert.equal(one.claims.sub, other.claims.sub);
    assert.equal(await accounts(), before + 1);
  });

  await t.test("killing one loses no account, and its sign-ins finish at the other", async () => {
    const [doomed, survivor] = both;
    const [done, halfway] = [new Visitor(doomed), new Visitor(doomed)];
    const [early, late, before] = [card(setup.dir), card(setup.dir), await accounts()];
    const { code } = returned(await done.show(early));
    const page = await halfway.page();
    const token = await late(page, setup.certificate);
    // It dies having written the account and its card, but not yet its sub.
    const kill = () => doomed.stop("SIGKILL");
    assert.deepEqual(await meeting("subjects", 1, () => [halfway.post(page, token)], kill), [undefined]);

    done.at = halfway.at = survivor;
    const subs = [];
    for (const [visitor, held] of [
      [done, code],
      [halfway, returned(await halfway.post(page, token)).code],
    ])
      subs.push(payload((await visitor.exchange(held)).json.id_token).sub);
    const revived = new Visitor(await serve());
    assert.deepEqual(
      [(await revived.signIn(early)).claims.sub, (await revived.signIn(late)).claims.sub],
      subs,
    );
    assert.equal(await accounts(), before + 2);
  });

  await t.test("health follows the database down and up again", async () => {
    const health = async () => (await both[1].send("/health")).status;
    await database.down();
    assert.equal(await health(), 503);
    await database.up();
    assert.equal(await health(), 200);
    await new Visitor(both[1]).signIn(ada);
  });

  await t.test("a database whose certificate is not trusted is refused", async () => {
    const { status, stderr } = await run(site, ["serve", "--config", setup.config]);
    assert.equal(status, 1);
    assert.match(stderr, /cannot open the database.*not signed by a trusted authority/);
  });
});
