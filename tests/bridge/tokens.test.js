// Refresh, revocation, logout, single claims and loopback redirects.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as oidc from "openid-client";
import { CALLBACK, Visitor, bridge, client, returned } from "./support/bridge.js";
import { card } from "./support/cards.js";

const BYE = "https://wiki.example/bye";
const OFFLINE = { scope: "openid profile offline_access" };

test("the rest of the protocol", async (t) => {
  const more = [
    client("app", `refresh_tokens = true\npost_logout_redirect_uris = "${BYE}"`),
    client("never", "refresh_tokens = false"),
    `[bridge.clients.native]
redirect_uris = ["http://127.0.0.1:1/a", "http://[::1]/b", "http://localhost/c", "http://localhost:3000/d"]`,
  ];
  const server = await bridge(t, { more: more.join("") });
  const ada = card(server.dir, { givenname: "Ada", surname: "Lovelace", homephone: "1" });
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  const app = await oidc.discovery(new URL(server.url), "app", undefined, oidc.None(), { execute });
  const visitor = new Visitor(server);
  const signIn = (changes) => visitor.signIn(ada, { client_id: "app", ...changes });
  const isDead = (token) => assert.rejects(oidc.refreshTokenGrant(app, token), { error: "invalid_grant" });
  const status = async ({ access_token }) => (await visitor.userinfo(access_token)).status;
  const silently = async () =>
    returned(await visitor.authorize({ client_id: "app", scope: "openid", prompt: "none" }));

  await t.test("a refresh token is given only where it is asked for or set", async () => {
    const gets = async (changes) => "refresh_token" in (await visitor.signIn(ada, changes));
    const never = { ...OFFLINE, client_id: "never" };
    assert.deepEqual([await gets({}), await gets(OFFLINE), await gets(never)], [false, true, false]);
  });

  await t.test("openid-client refreshes, and an old token ends all that came after it", async () => {
    const first = await signIn({ nonce: "n" });
    const second = await oidc.refreshTokenGrant(app, first.refresh_token, { scope: "openid" });
    const third = await oidc.refreshTokenGrant(app, second.refresh_token);
    const { sub, auth_time, nonce, name } = third.claims();
    assert.deepEqual([sub, auth_time, nonce], [first.claims.sub, first.claims.auth_time, undefined]);
    assert.deepEqual([second.claims().name, name], [undefined, "Ada Lovelace"]);
    const wider = oidc.refreshTokenGrant(app, third.refresh_token, { scope: "openid phone" });
    await assert.rejects(wider, { error: "invalid_scope" });
    assert.equal((await visitor.refresh(third.refresh_token)).json.error, "invalid_grant");
    assert.equal(await status(third), 200);

    await isDead(first.refresh_token);
    await isDead(third.refresh_token);
    assert.deepEqual([await status(first), await status(third)], [401, 401]);
    await server.printed(/"refresh_reused","account":"\w+","client":"app"/);
  });

  await t.test("a reused code ends its refresh token", async () => {
    const { code } = returned(await visitor.show(ada, { client_id: "app", prompt: "login" }));
    const { json } = await visitor.exchange(code, { client_id: "app" });
    await visitor.exchange(code, { client_id: "app" });
    await isDead(json.refresh_token);
  });

  await t.test("a client revokes its own tokens, and no other's", async () => {
    const first = await signIn();
    const theft = await server.send("/revoke", { form: { client_id: "wiki", token: first.refresh_token } });
    assert.equal(theft.status, 400);
    await oidc.tokenRevocation(app, "unknown");
    await oidc.tokenRevocation(app, first.access_token);
    assert.equal(await status(first), 401);
    const second = await oidc.refreshTokenGrant(app, first.refresh_token);
    await oidc.tokenRevocation(app, second.refresh_token, { token_type_hint: "access_token" });
    await isDead(second.refresh_token);
    assert.equal(await status(second), 401);
  });

  await t.test("an application signs someone out, all but their offline access", async () => {
    const [offline, { id_token, refresh_token }] = [await signIn(OFFLINE), await signIn()];
    await visitor.signIn(ada);
    const logout = (more) => oidc.buildEndSessionUrl(app, { id_token_hint: id_token, ...more }).href;
    for (const wrong of [{ post_logout_redirect_uri: CALLBACK }, { client_id: "wiki" }])
      assert.equal((await visitor.send(logout(wrong))).status, 400);
    const forged = id_token.replace(/\.[^.]*$/, offline.id_token.match(/\.[^.]*$/)[0]);
    assert.match((await visitor.send(logout({ id_token_hint: forged }))).body, /Sign out of app\?/);
    assert.match((await visitor.send("/end-session?confirm=yes")).body, /Sign out\?/);
    assert.ok((await silently()).code);

    const { headers } = await visitor.send(logout({ post_logout_redirect_uri: BYE, state: "a b" }));
    assert.equal(headers.location, `${BYE}?state=a+b`);
    assert.equal((await silently()).error, "login_required");
    await isDead(refresh_token);
    assert.ok(returned(await visitor.authorize({ prompt: "none" })).code, "the wiki's session stays");
    await server.send(logout({ id_token_hint: offline.id_token }));
    await oidc.refreshTokenGrant(app, offline.refresh_token);
  });

  await t.test("the claims parameter asks for single claims, or for one person", async () => {
    const asking = (claims) => ({ client_id: "app", scope: "openid", claims: JSON.stringify(claims) });
    const single = asking({
      id_token: { name: { essential: true }, other: null },
      userinfo: { phone_number: null },
    });
    const { sub, ...told } = (await visitor.userinfo((await signIn(single)).access_token)).json;
    assert.deepEqual(told, { name: "Ada Lovelace", phone_number: "1", phone_number_verified: false });
    const answer = async (claims) =>
      returned(await visitor.authorize({ ...asking(claims), prompt: "none" })).error;
    assert.equal(await answer({ id_token: { sub: { value: sub } } }), undefined);
    assert.equal(await answer({ id_token: { sub: { value: "other" } } }), "login_required");
    assert.equal(await answer({ id_token: { given_name: null } }), "login_required");
    assert.equal(
      await answer({ id_token: { acr: { essential: true, values: ["gold"] } } }),
      "unmet_authentication_requirements",
    );
    assert.equal(await answer("name"), "invalid_request");
  });

  await t.test("a loopback redirect may have any port, and nothing else of its own", async () => {
    const native = (redirect_uri) => ({ client_id: "native", redirect_uri });
    const good = [
      "http://127.0.0.1:50123/a",
      "http://127.0.0.1/a",
      "http://[::1]:8/b",
      "http://localhost:9/c",
    ];
    const bad = [
      "http://localhost:9/d",
      "http://127.0.0.1:1/b",
      "https://127.0.0.1:1/a",
      "http://127.0.0.1:99999/a",
    ];
    bad.push("http://127.0.0.1:1@evil.example/a", "http://127.0.0.1.evil.example/a", "http://127.0.0.1:+2/a");
    for (const uri of [...good, ...bad])
      assert.equal((await visitor.authorize(native(uri))).status, good.includes(uri) ? 303 : 400, uri);
    const { location } = (await visitor.show(ada, native(good[0]))).headers;
    assert.ok(location.startsWith(`${good[0]}?code=`));
    assert.equal(
      (await visitor.exchange(new URL(location).searchParams.get("code"), native(good[0]))).status,
      200,
    );
  });
});
