// The practice site, started as the window starts it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { demo } from "../support/site.js";

test("its managed card needs no root installed, and outlasts a restart", async (t) => {
  const [me, stranger] = [person(t), person(t)];
  const start = () =>
    demo(t, { dir: join(me.env.CARDCASE_HOME, "demo"), args: ["--plain-http", "--port", "0"] });
  const first = await start();
  const card = me.file(await (await fetch(`${first.url}library.crd`)).text());
  await stranger.refused(/--trust-issuer/, "import", card);
  const [{ id }] = await me.json("import", card);
  await first.stop();

  const second = await start();
  assert.equal(second.url, first.url);
  assert.match(await me.token(id, second.url, "--password-file", me.file("bookworm")), /Assertion/);
});
