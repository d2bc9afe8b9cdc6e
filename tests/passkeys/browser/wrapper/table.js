// Runs the table of scenarios.
import assert from "node:assert/strict";
import { virtualKey } from "../support/key.js";
import { isWrapped } from "../support/pages.js";
import { TABLE } from "./scenarios.js";

/** Keeps a request that nobody answers from hanging the run. */
const LIMIT = { timeout: 90_000 };

/** A row's `run` may be a method, whose text is no expression by itself. */
const play = (tab, { run }) => tab.evaluate(/^async run\(/.test(run) ? `({ ${run} }).run()` : `(${run})()`);

export async function oracle(t, { name, tab, open }) {
  await t.test("the table, against the virtual authenticator", async (t) => {
    await open("", "login.shop");
    for (const [title, row] of Object.entries(TABLE)) {
      await t.test(title, LIMIT, async (t) => {
        await virtualKey(t, tab, name, { transport: "internal", untouched: row.untouched });
        assert.equal(await isWrapped(tab), false);
        assert.deepEqual(await play(tab, row), row.result);
      });
    }
  });
}

/** The host is the same for both browsers, so Firefox takes only the rows where the browser matters. */
export async function table(t, { name, host, tab, open }) {
  await t.test("the table, against us", async (t) => {
    let rows = 0;
    for (const [title, row] of Object.entries(TABLE)) {
      if (name === "firefox" && !row.inFirefox && !row.unasked) continue;
      await t.test(title, LIMIT, async (t) => {
        if (!row.shares) await open("", row.host ?? `row${rows++}`);
        if (row.needsKey) await virtualKey(t, tab, name);
        host.messages.length = 0;
        host.answer = host.byCommandLine;
        const result = row.ours ?? row.result;
        assert.deepEqual(await play(tab, row), result);
        assert.equal(host.messages.length === 0, row.unasked === true);
        // An error is the host's own, even where the browser is then asked too.
        if (result.endsWith?.("Error") && !row.unasked)
          assert.equal(host.messages.at(-1).answered.name, result);
      });
    }
  });
}
