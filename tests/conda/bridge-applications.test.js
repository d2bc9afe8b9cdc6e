// Gitea and oauth2-proxy, as they are, with the manual's recipes.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { answering, team } from "../bridge/support/applications.js";
import { phone, press } from "../bridge/support/phone.js";
import { startGitea } from "../support/gitea.js";
import { ok, peer, scratch, start, until } from "../support/process.js";
import { site } from "../support/site.js";

function parseIni(text) {
  const sections = text.split(/^\[/m).slice(1);
  const keys = (section) => Array.from(section.matchAll(/^(\w+) = (.*)/gm), (match) => match.slice(1));
  return Object.fromEntries(sections.map((it) => [it.split("]")[0], Object.fromEntries(keys(it))]));
}

test("applications from conda-forge", async (t) => {
  const { bridge, recipes, invite } = await team(t, {
    Gitea: "git.example.org",
    "oauth2-proxy": "intranet.example.org",
  });
  const ada = await invite("ada", "Ada Lovelace", "staff", "admins");
  const bob = await invite("bob", "Bob Guest");

  await t.test("Gitea makes accounts, and administrators by group, for cards and phones", async (t) => {
    const { port, ini, sh } = recipes.Gitea;
    const gitea = await startGitea(t, { port, settings: parseIni(ini) });
    const words = await ok("sh", ["-c", sh.replace("gitea admin", "printf '%s\\n'")]);
    await gitea.admin(...words.trim().split("\n"));
    const login = `${gitea.url}/user/oauth2/cardcase`;
    const browser = ada();
    assert.equal((await browser.signIn(login)).url, `${gitea.url}/`);
    assert.match((await browser.go(`${gitea.url}/user/settings`)).body, /value="Ada Lovelace"/);
    await bob().signIn(login);

    const { tab } = await phone(t);
    await tab.goto(await bridge.operate("invite", "--username", "cy", "--email", "cy@example.org"));
    await press(tab, "#with-passkey");
    await tab.goto(login);
    await press(tab, "#with-passkey");
    assert.equal(tab.url(), `${gitea.url}/`);

    const users = (await gitea.admin("user", "list")).trim().split("\n").slice(1);
    assert.deepEqual(
      users.map((line) => line.split(/\s+/).slice(1, 5).join(" ")),
      ["ada ada@example.org true true", "bob bob@example.org true false", "cy cy@example.org true false"],
    );
  });

  await t.test("oauth2-proxy stays signed in after a refresh, and signs out", async (t) => {
    const { url, port, ini } = recipes["oauth2-proxy"];
    const echo = (request, response) => response.end(JSON.stringify(request.headers));
    const upstream = await site(t, { host: "127.0.0.1", routes: { "/inside": echo } });
    const config = join(scratch(t), "oauth2-proxy.cfg");
    const local = `upstreams = ["${upstream.origin}"]
http_address = "127.0.0.1:${port}"
cookie_secret = "${"k".repeat(32)}"
cookie_secure = false`;
    writeFileSync(config, ini.replace('"5m"', '"1s"') + local);
    await answering(start(t, peer("oauth2-proxy"), ["--config", config]), `${url}/ping`);
    const told = ({ body }) =>
      ["preferred-username", "email", "groups"].map((name) => JSON.parse(body)[`x-forwarded-${name}`]);

    const [browser, login] = [ada(), `${url}/oauth2/start?rd=/inside`];
    assert.deepEqual(told(await browser.signIn(login)), ["ada", "ada@example.org", "admins,staff"]);
    await bridge.operate("edit", "ada", "--remove-group", "admins");
    for (const count of [1, 2]) {
      await sleep(2100);
      assert.deepEqual(told(await browser.go(`${url}/inside`)), ["ada", "ada@example.org", "staff"]);
      await until("the log", () => bridge.output.stderr.match(/"refreshed"/g)?.length >= count);
    }
    assert.match((await browser.go(bridge.url)).body, /signed in to:.*The intranet, as ada/);

    await browser.go(`${url}/oauth2/sign_out`);
    assert.equal((await browser.go(`${url}/inside`)).status, 403);
    assert.match((await browser.go(login)).url, /\/sign-in\//);
    assert.match((await bob().signIn(login)).body, /may not use this application/);
  });
});
