// Each kind of markup that real sites used, through real browsers, the extension and the host.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browser, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { repository, until } from "../support/process.js";
import { screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { listenAsWindow } from "../support/wire.js";

const read = (name) => readFileSync(join(repository, "../shared/pages", name), "utf8");
const { pages } = JSON.parse(read("expected.json"));
const TOKEN = `<token of="Zoë &amp; 李">a+b=c</token>`;

for (const name of ["chromium", "firefox"]) {
  test(`the sample pages in ${name}`, async (t) => {
    const me = person(t);
    const requests = await listenAsWindow(t, me);
    const web = await site(t, {
      routes: Object.fromEntries(pages.map(({ file }) => [`/${file}`, read(file)])),
    });
    const tab = await visit(t, await browser(t, me, await screen(t), { name }), "about:blank");
    assert.equal(pages.length, 8);

    async function run(file, { click, request }, answer, post) {
      requests.length = web.requests.length = 0;
      const page = `${web.origin}/${file}`;
      await tab.goto(page);
      await tab.waitForSelector(`${click}:not([disabled])`);
      assert.deepEqual(requests, []);
      await tab.click(click);
      if (request) answer(await until("the request", () => requests[0]));
      if (post) await tab.waitForFunction(() => document.title === "Done");
      else await until("the host to end", () => requests[0].isGone());

      assert.deepEqual(
        requests.map(({ page, policy }) => ({ page, policy })),
        request ? [{ page, policy: request }] : [],
      );
      const wanted = post && {
        action: post.action,
        fields: JSON.parse(JSON.stringify(post.fields).replace('"$TOKEN"', JSON.stringify(TOKEN))),
      };
      assert.deepEqual(
        web.posts().map(({ path, fields }) => ({ action: path, fields })),
        post ? [wanted] : [],
      );
    }

    for (const { file, cases } of pages) {
      for (const expected of cases) {
        await t.test(`${file} ${expected.click}`, async () => {
          await run(file, expected, (request) => request.give(TOKEN), expected.postOnSuccess);
          if (expected.request)
            await run(file, expected, (request) => request.cancel(), expected.postOnCancel);
        });
      }
    }
  });
}
