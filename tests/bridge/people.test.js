// What the operator says of people, and each client's rules.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { assertRefused, run } from "../support/process.js";
import { Visitor, bridge, client, payload, returned, site } from "./support/bridge.js";
import { CLAIMS, card } from "./support/cards.js";

const ALL = "openid profile email groups";

test("people and clients", async (t) => {
  const more = [
    client("staff", 'groups = ["staff", "board"]'),
    client("named", 'required_claims = ["preferred_username", "family_name"]'),
    client("both", 'required_claims = ["name", "email"]\nfallback_email = "self_asserted"'),
    client("made-up", 'fallback_email = "made_up"'),
    client("trusting", 'fallback_email = "self_asserted"\nshared_session = true'),
    client("web", 'sector = "forge"\nshared_session = true'),
    client("cli", 'sector = "forge"'),
  ];
  const server = await bridge(t, { more: more.join("") });
  const json = async (...args) => JSON.parse(await server.operate(...args, "--json"));
  const refused = async (message, ...args) =>
    assertRefused(await run(site, ["bridge", ...args, "--config", server.config]), message);
  const visitor = new Visitor(server);
  const ada = card(server.dir, { givenname: "The", surname: "Boss", emailaddress: "boss@example.org" });
  const stranger = card(server.dir, { givenname: "Sam", emailaddress: "ada@example.org" });
  async function told(card, client_id = "wiki", scope = ALL) {
    const { access_token } = await visitor.signIn(card, { client_id, scope });
    return (await visitor.userinfo(access_token)).json;
  }

  await t.test("an invitation's names count as verified, and outrank the card's", async () => {
    const details = ["--username", "ada", "--name", "Ada Lovelace", "--email", "ada@example.org"];
    await visitor.show(ada, await server.operate("invite", ...details, "--group", "staff", "--group", "a b"));
    const { sub, ...claims } = await told(ada, "trusting");
    assert.deepEqual(claims, {
      ...{ preferred_username: "ada", name: "Ada Lovelace", groups: ["a b", "staff"] },
      ...{ email: "ada@example.org", email_verified: true },
    });
    assert.deepEqual(await told(ada, "trusting", "openid"), { sub });
    const [{ id }] = await json("accounts", sub);
    await server.printed(new RegExp(`"signed_in","account":"${id}","user":"ada","client":"trusting"`));
  });

  await t.test("accounts are found and edited by any name, and a token in hand follows", async () => {
    const { access_token } = await visitor.signIn(ada, { scope: ALL });
    await visitor.signIn(stranger);
    const edited = await json(
      "edit",
      "ADA@example.org",
      "--name",
      "",
      "--group",
      "x",
      "--remove-group",
      "a b",
    );
    assert.deepEqual([edited.name, edited.groups, edited.cards], [null, ["staff", "x"], 1]);
    const { name, groups } = (await visitor.userinfo(access_token)).json;
    assert.deepEqual([name, groups], ["The Boss", ["staff", "x"]]);
    await server.operate("edit", "ada", "--name", "Ada King");
    assert.match(
      await server.operate("accounts", "king"),
      /^\w+\t\S+\t\S+\t1\t\tada\tAda King\t\S+\tstaff,x\tactive$/,
    );
    assert.deepEqual([(await json("accounts")).length, await json("accounts", "nobody")], [2, []]);
    await refused(/not in the group "y"/, "edit", "Ada King", "--remove-group", "y");
  });

  await t.test("invitations are listed and cancelled, and no name is given twice", async () => {
    const { link, id } = await json("invite", "--username", "bob", "--note", "Sales");
    assert.match(await server.operate("invitations"), new RegExp(`^${id}\\t\\S+\\tbob\\t+Sales$`));
    assert.doesNotMatch(JSON.stringify(await json("invitations")), new RegExp(link.slice(-43)));
    await refused(/an open invitation has that user name/, "edit", "ada", "--username", "Bob");
    await refused(/has that user name already/, "invite", "--username", "ADA");
    await refused(/has that email address already/, "invite", "--email", "ada@example.org");
    await refused(/a user name is/, "invite", "--username", "a b");
    await refused(/write an email address/, "invite", "--email", "bob");
    await refused(/no comma/, "invite", "--group", "staff,admins");
    await server.operate("cancel-invitation", "bob");
    assert.deepEqual([(await visitor.send(link)).status, await json("invitations")], [403, []]);
    await refused(/no open invitation/, "cancel-invitation", id);
  });

  await t.test("each client chooses the address of someone who has no verified one", async () => {
    const email = ({ email, email_verified }) => [email, email_verified];
    assert.deepEqual(email(await told(stranger)), [undefined, undefined]);
    assert.deepEqual(email(await told(stranger, "trusting")), ["ada@example.org", false]);
    const { sub } = await told(stranger, "made-up");
    assert.deepEqual(email(await told(stranger, "made-up")), [`${sub}@cardcase.invalid`, true]);
  });

  await t.test("only a client's groups enter, and leaving the group ends session and token", async () => {
    assert.match((await visitor.show(stranger, { client_id: "staff" })).body, /may not use this application/);
    const { access_token } = await visitor.signIn(ada, { client_id: "staff", scope: "openid" });
    await server.operate("edit", "ada", "--remove-group", "staff");
    assert.equal((await visitor.userinfo(access_token)).status, 401);
    const again = await visitor.authorize({ client_id: "staff", scope: "openid", prompt: "none" });
    assert.equal(returned(again).error, "login_required");
  });

  await t.test("without a required claim there is no session, and the page asks again", async () => {
    const [visitor, request] = [new Visitor(server), { client_id: "named", scope: "openid" }];
    const page = await visitor.page(request);
    assert.match(
      (await visitor.send(page)).body,
      new RegExp(`requiredClaims" value="[^"]*${CLAIMS}/surname`),
    );
    const post = async (card) => visitor.post(page, await card(page, server.certificate));
    assert.match((await post(stranger)).body, /named needs your user name. Ask this service/);
    const cy = card(server.dir, { givenname: "Cy" });
    await visitor.show(cy, await server.operate("invite", "--username", "cy"));
    assert.match((await post(cy)).body, /named needs your last name. Send a card that has it/);
    assert.equal(returned(await visitor.authorize({ ...request, prompt: "none" })).error, "login_required");
    const { json } = await visitor.exchange(returned(await post(ada)).code, request);
    assert.equal(payload(json.id_token).family_name, "Boss");
  });

  await t.test("asking again for one claim does not let go of another", async () => {
    const { body } = await visitor.show(card(server.dir, { emailaddress: "a@b.example" }), {
      client_id: "both",
    });
    assert.match(
      body,
      /needs your name[^]*"requiredClaims" value="\S+identifier \S+emailaddress \S+givenname"/,
    );
  });

  await t.test("one sign-in serves the clients that share it, each by its own rules", async () => {
    const visitor = new Visitor(server);
    const silently = async (client_id) => returned(await visitor.authorize({ client_id, prompt: "none" }));
    const page = await visitor.send(await visitor.page({ client_id: "trusting" }));
    assert.match(page.body, /also signs you in to web\./);
    const first = (await visitor.signIn(stranger, { client_id: "trusting" })).claims;
    const { json } = await visitor.exchange((await silently("web")).code, { client_id: "web" });
    const second = payload(json.id_token);
    assert.deepEqual([second.name, second.email, first.email], ["Sam", undefined, "ada@example.org"]);
    assert.notEqual(second.sub, first.sub);
    assert.equal((await silently("cli")).error, "login_required");
  });

  await t.test("a sector's clients see one sub, and no change of sector alters one", async () => {
    const sub = async (id, card = ada) => (await told(card, id)).sub;
    const [web, wiki] = [await sub("web"), await sub("wiki")];
    assert.deepEqual([await sub("cli"), web === wiki], [web, false]);
    const config = readFileSync(server.config, "utf8").replaceAll('"forge"', '"wiki"');
    writeFileSync(server.config, config + client("app", 'sector = "made-up"'));
    server.child.kill("SIGHUP");
    await server.printed(/"reloaded"/);
    assert.deepEqual([await sub("web"), await sub("cli"), await sub("wiki")], [web, web, wiki]);
    assert.equal(await sub("app", stranger), await sub("made-up", stranger));
  });
});
