// npm's openid-client, as it is, against the bridge.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as oidc from "openid-client";
import { CALLBACK, SECRET, SHOP, Visitor, bridge, payload } from "./support/bridge.js";
import { card } from "./support/cards.js";

test("openid-client", async (t) => {
  const server = await bridge(t, { more: SHOP });
  const ada = card(server.dir, { givenname: "Ada", surname: "Lovelace" });

  /** Discovers the bridge afresh, and checks the ID token's signature against its published keys. */
  async function signIn(id, authentication, card) {
    const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
    const client = await oidc.discovery(new URL(server.url), id, undefined, authentication, { execute });
    const checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
      maxAge: 300,
    };
    const request = oidc.buildAuthorizationUrl(client, {
      redirect_uri: CALLBACK,
      scope: "openid profile",
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      max_age: checks.maxAge,
    });
    const { headers } = await new Visitor(server).show(card, request.href);
    const tokens = await oidc.authorizationCodeGrant(client, new URL(headers.location), checks);
    const person = await oidc.fetchUserInfo(client, tokens.access_token, tokens.claims().sub);
    return { ...person, kid: payload(tokens.id_token, 0).kid };
  }
  const wiki = (card = ada) => signIn("wiki", oidc.None(), card);

  await t.test("signs in as a public and a confidential client, each with its own sub", async () => {
    const [first, again, stranger] = [await wiki(), await wiki(), await wiki(card(server.dir))];
    const basic = await signIn("shop", oidc.ClientSecretBasic(SECRET), ada);
    const post = await signIn("shop", oidc.ClientSecretPost(SECRET), ada);
    assert.deepEqual([first.name, again.sub, post.sub], ["Ada Lovelace", first.sub, basic.sub]);
    assert.equal(new Set([first.sub, basic.sub, stranger.sub]).size, 3);
  });

  await t.test("follows a change of keys", async () => {
    const published = async () => (await server.send("/jwks")).json.keys.map(({ kid }) => kid);
    const before = await published();
    await server.operate("rotate-key");
    const during = await published();
    assert.deepEqual([during.length, (await wiki()).kid], [2, ...before]);
    await server.operate("rotate-key", "--now");
    const { kid } = await wiki();
    assert.deepEqual([await published(), during.includes(kid)], [[kid], false]);
  });
});
