// Which frames may ask, and what the host is told of them.
/* global page */
import assert from "node:assert/strict";
import { until } from "../../../support/process.js";
import { virtualKey } from "../support/key.js";
import { clientData, html, outcome, press } from "../support/pages.js";

const ALLOW = "publickey-credentials-get; publickey-credentials-create";
const HEARD = { type: "refused", name: "SyntaxError", message: "" };

export async function frames(t, { name, host, web, tab, open }) {
  web.routes["/inner"] = html();
  const inner = `${web.at("inner")}/inner`;

  async function add(parent, attributes) {
    const element = await parent.evaluateHandle(
      (attributes) =>
        new Promise((loaded) => {
          const frame = Object.assign(document.createElement("iframe"), attributes, {
            width: 500,
            height: 400,
          });
          frame.onload = () => loaded(frame);
          document.body.append(frame);
        }),
      attributes,
    );
    host.answer = () => HEARD;
    return until("the frame", () => element.contentFrame());
  }
  const told = () => host.messages.splice(0).map(({ origin, top_origin }) => [origin, top_origin]);

  await t.test("a frame of the page's own origin is the page", async () => {
    const top = await open();
    const frame = await add(tab, { src: "/inner" });
    await press(frame, () => page.get());
    assert.deepEqual([await outcome(frame), told()], ["SyntaxError", [[top, null]]]);
  });

  await t.test("site 6: without `allow`, a cross-origin frame is refused", async () => {
    await open();
    const frame = await add(tab, { src: inner });
    await press(frame, () => page.get());
    assert.deepEqual([await outcome(frame), told()], ["NotAllowedError", []]);
  });

  if (name === "firefox") {
    return t.test("site 6: with `allow`, it goes to the browser, which alone can read that", async (t) => {
      const top = await open();
      await virtualKey(t, tab, name);
      const frame = await add(tab, { src: inner, allow: ALLOW });
      await press(frame, () => page.create());
      assert.deepEqual([clientData(await outcome(frame)).topOrigin, told()], [top, []]);
    });
  }

  await t.test("site 6: with `allow`, the host is told of both origins", async () => {
    const top = await open();
    const frame = await add(tab, { src: inner, allow: ALLOW });
    await press(frame, () => page.get());
    assert.deepEqual([await outcome(frame), told()], ["SyntaxError", [[web.at("inner"), top]]]);

    const innermost = await add(frame, { src: `${top}/inner`, allow: ALLOW });
    await press(innermost, () => page.get());
    assert.deepEqual([await outcome(innermost), told()], ["SyntaxError", [[top, top]]]);
  });

  await t.test("a cross-origin frame needs a click for each passkey that it makes", async () => {
    await open();
    const frame = await add(tab, { src: inner, allow: ALLOW });
    await press(frame, async () => {
      const first = await page.how(page.create());
      await page.how(page.create({}, { signal: AbortSignal.timeout(500) }));
      return first;
    });
    assert.deepEqual([await outcome(frame), told().length], ["SyntaxError", 1]);
  });

  await t.test(
    "a sandbox with no origin, or the site's own header, keeps a request from the host",
    async () => {
      await open();
      const frame = await add(tab, {
        src: "/inner",
        allow: "publickey-credentials-get *",
        sandbox: "allow-scripts",
      });
      await press(frame, () => page.get());
      assert.deepEqual([await outcome(frame), told()], ["NotAllowedError", []]);

      web.routes["/forbidding"] = (_, response) =>
        response
          .writeHead(200, {
            "content-type": "text/html",
            "permissions-policy": "publickey-credentials-get=()",
          })
          .end(html());
      await tab.goto(`${web.origin}/forbidding`);
      await press(tab, () => page.get());
      assert.deepEqual([await outcome(tab), told()], ["NotAllowedError", []]);
    },
  );
}
