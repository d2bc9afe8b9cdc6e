// What OAuth and OpenID Connect say must be refused, and with which error.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { CALLBACK, SECRET, SHOP, Visitor, bridge, payload, returned } from "./support/bridge.js";
import { card } from "./support/cards.js";

const refused = ({ status, json }) => [status, json.error];
const basic = (pair) => ({ headers: { authorization: `Basic ${btoa(pair)}` } });
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

test("the protocol", async (t) => {
  const server = await bridge(t, { more: SHOP });
  const ada = card(server.dir, { givenname: "Ada", locality: "London" });
  const visitor = new Visitor(server);
  const code = async (changes) => returned(await visitor.show(ada, { prompt: "login", ...changes })).code;

  await t.test("nothing is sent to an address that is not exactly a registered one", async () => {
    const near = [`${CALLBACK}/`, `${CALLBACK}?a=b`, `${CALLBACK}#a`, CALLBACK.replace("wiki", "WIKI")];
    const requests = [...near, undefined].map((redirect_uri) => [{ redirect_uri }, "invalid_request"]);
    for (const [changes, error] of [...requests, [{ client_id: "<i>" }, "invalid_client"]]) {
      const { status, headers, body } = await visitor.authorize(changes);
      assert.deepEqual([status, headers.location], [400, undefined]);
      assert.match(body, new RegExp(`id="error">${error}<`));
    }
  });

  await t.test("a bad request goes back with its error and its state", async () => {
    const state = "a&b=c\r\nSet-Cookie: é";
    for (const [changes, error, extra] of [
      [{ response_type: "token" }, "unsupported_response_type"],
      [{ response_type: undefined }, "invalid_request"],
      [{ response_mode: "fragment" }, "invalid_request"],
      [{ scope: "profile" }, "invalid_scope"],
      [{}, "invalid_request", "&scope=openid"],
      [NO_PKCE, "invalid_request"],
      [{ code_challenge_method: "plain" }, "invalid_request"],
      [{ code_challenge_method: undefined }, "invalid_request"],
      [{ prompt: "none login" }, "invalid_request"],
      [{ max_age: "-1" }, "invalid_request"],
      [{ nonce: "n".repeat(2049) }, "invalid_request"],
      [{ nonce: "\0".repeat(2048) }, "invalid_request"],
      [{ id_token_hint: "x" }, "invalid_request"],
      [{ request: "x" }, "request_not_supported"],
      [{ request_uri: "urn:x" }, "request_uri_not_supported"],
      [{ prompt: "none" }, "login_required"],
    ]) {
      const answer = returned(await visitor.authorize({ state, ...changes }, extra));
      assert.deepEqual([answer.error, answer.state, answer.iss], [error, state, server.url]);
    }
  });

  await t.test("a reused code is refused, and withdraws the access token that it bought", async () => {
    const once = await code();
    const { json, headers } = await visitor.exchange(once);
    assert.equal(headers["cache-control"], "no-store");
    assert.equal((await visitor.userinfo(json.access_token)).json.given_name, "Ada");
    assert.deepEqual(refused(await visitor.exchange(once)), [400, "invalid_grant"]);
    const after = await visitor.userinfo(json.access_token);
    assert.deepEqual(
      [after.status, after.headers["www-authenticate"]],
      [401, 'Bearer error="invalid_token"'],
    );
  });

  await t.test("a wrong verifier, redirect or client is refused, and spoils the code", async () => {
    for (const changes of [
      { code_verifier: "v".repeat(43) },
      { code_verifier: undefined },
      { redirect_uri: `${CALLBACK}/` },
      { redirect_uri: undefined },
      { client_id: "shop", client_secret: SECRET },
    ]) {
      const fresh = await code();
      assert.deepEqual(refused(await visitor.exchange(fresh, changes)), [400, "invalid_grant"]);
      assert.deepEqual(refused(await visitor.exchange(fresh)), [400, "invalid_grant"]);
    }
    assert.deepEqual(refused(await visitor.userinfo(await code())), [401, "invalid_token"]);
    const password = await visitor.exchange("x", { grant_type: "password" });
    assert.deepEqual(refused(password), [400, "unsupported_grant_type"]);
  });

  await t.test("a confidential client needs its secret, and may do without PKCE", async () => {
    const shop = { client_id: "shop", code_verifier: undefined };
    const fresh = await code({ client_id: "shop", ...NO_PKCE });
    for (const [changes, options] of [[], [{ client_secret: "wrong" }], [{}, basic("shop:")]]) {
      const answer = await visitor.exchange(fresh, { ...shop, ...changes }, options);
      assert.deepEqual(refused(answer), [401, "invalid_client"]);
    }
    assert.equal((await visitor.exchange(fresh, shop, basic(`shop:${SECRET}`))).status, 200);
    const stripped = await code({ client_id: "shop", ...NO_PKCE });
    const withVerifier = await visitor.exchange(stripped, { client_id: "shop", client_secret: SECRET });
    assert.deepEqual(refused(withVerifier), [400, "invalid_grant"]);
  });

  await t.test("prompt and max_age decide whether a session will do", async () => {
    const visitor = new Visitor(server);
    const { claims, id_token } = await visitor.signIn(ada, { scope: "openid profile address" });
    const again = async (changes) => {
      const { code, error } = returned(await visitor.authorize({ scope: "openid profile", ...changes }));
      return error ?? payload((await visitor.exchange(code)).json.id_token);
    };
    await sleep(1100);
    for (const changes of [{}, { prompt: "none" }, { max_age: 600 }, { id_token_hint: id_token }]) {
      const { sub, auth_time, name, address } = await again(changes);
      assert.deepEqual([sub, auth_time, name, address], [claims.sub, claims.auth_time, "Ada", undefined]);
    }
    for (const changes of [{ prompt: "login" }, { prompt: "select_account consent" }, { max_age: 1 }])
      await visitor.page({ scope: "openid", ...changes });

    const other = (await new Visitor(server).signIn(card(server.dir))).id_token;
    const beyond = [
      { max_age: 0 },
      { scope: "openid phone" },
      { client_id: "shop" },
      { id_token_hint: other },
    ];
    for (const changes of beyond) assert.equal(await again({ prompt: "none", ...changes }), "login_required");
    assert.match((await visitor.show(ada, { id_token_hint: other })).body, /expects the account/);

    const before = new Map(visitor.cookies);
    await visitor.send("/sign-out", { method: "POST" });
    visitor.cookies = before;
    assert.equal(await again({ prompt: "none" }), "login_required");
  });

  await t.test("an application in a page may call the endpoints", async () => {
    const { status, headers } = await server.send("/userinfo", { method: "OPTIONS" });
    const allowed = ["origin", "headers"].map((what) => headers[`access-control-allow-${what}`]);
    assert.deepEqual([status, ...allowed], [200, "*", "authorization"]);
  });
});
