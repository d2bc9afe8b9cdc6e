import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { screen } from "../support/screen.js";
import { application } from "../support/window.js";

test("promise 5: the window and several commands write at once, and every change is kept", async (t) => {
  const me = person(t);
  const card = await me.card("First");
  const { manager } = await application(t, me, await screen(t));
  await manager.sees("First");

  const names = ["a", "b", "c"];
  let running = true;
  const commands = Promise.all([
    ...names.map((name) => me.card(name)),
    ...names.map((name) => me.token(card, `http://${name}.localhost/`)),
  ]).finally(() => (running = false));
  const saved = [];
  while (running) {
    const form = { of: null, name: `window ${saved.length}`, picture: null, values: {} };
    await manager.call("common", "save_card", { form, pin: null });
    saved.push(form.name);
  }
  await commands;

  const held = (await me.json("card", "list")).map(({ name }) => name);
  assert.deepEqual(held.sort(), ["First", ...names, ...saved].sort());
  assert.equal((await me.json("history")).length, names.length);
  assert.equal((await manager.call("manager", "cards")).length, held.length);
});

test("a vault that is deleted under the window is named, and one click puts it back", async (t) => {
  const me = person(t);
  await me.card("First");
  const { manager } = await application(t, me, await screen(t));
  await manager.sees("First");
  rmSync(me.vault);
  await manager.click("History");
  await manager.sees(/Your vault was deleted[^]*vault-rescued-/);
  await manager.audit("vault-lost");
  await manager.click("Put my cards back");
  await manager.sees("First");
  assert.equal((await me.json("card", "list")).length, 1);
});
