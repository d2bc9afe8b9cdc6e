// The manual's whole sites, run as they are written.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { Browser, answering } from "../bridge/support/applications.js";
import { card } from "../bridge/support/cards.js";
import { PPID, person } from "../support/cardcase.js";
import { blocks } from "../support/manual.js";
import { freePort, ok, peer, program, repository, scratch, start } from "../support/process.js";

test("the manual's sites", async (t) => {
  const [cwd, me] = [scratch(t), person(t)];
  const [makeKey] = /^openssl .*/m.exec(readFileSync(join(repository, "docs/example-sites.md"), "utf8"));
  await ok("sh", ["-c", makeKey], { cwd });
  const mine = await me.card("Everyday", { givenname: "<Zoë>" });
  const sealed = card(cwd);

  for (const [heading, language, file, command] of [
    ["Python", "python", "shop.py", peer("bridge", "python")],
    ["Node.js", "js", "shop.mjs", process.execPath],
  ])
    await t.test(`${heading} signs a card in, and refuses a replay`, async (t) => {
      writeFileSync(join(cwd, file), blocks("example-sites.md", heading)[language]);
      const PORT = await freePort();
      const ORIGIN = `http://localhost:${PORT}`;
      const PATH = `${dirname(program("cardcase-site"))}:${process.env.PATH}`;
      await answering(start(t, command, [file], { cwd, env: { ORIGIN, PORT, PATH } }), ORIGIN);

      const [browser, thief] = [new Browser(), new Browser()];
      const { url, body } = await browser.go(ORIGIN);
      assert.match(body, /<object type="application\/x-informationCard" name="token">/);
      const token = await me.token(mine, url, "--require", PPID, "--require", "givenname");
      const before = new Map(browser.cookies);
      assert.equal((await thief.go((await thief.go(ORIGIN)).url, { token })).status, 403);
      assert.match(
        (await browser.go(url, { token })).body,
        /^Hello, &\S+;Zoë&\S+;\. Your account is \S{44}\.$/,
      );
      thief.cookies = before;
      assert.equal((await thief.go(url, { token })).status, 403);

      const published = me.file((await thief.go(`${ORIGIN}/.well-known/information-card`)).body);
      const page = (await thief.go(ORIGIN)).url;
      assert.match((await thief.go(page, { token: await sealed(page, published) })).body, /^Hello, stranger/);
    });
});
