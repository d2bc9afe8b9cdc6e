// From nothing to a sign-in, with no pointer.
import assert from "node:assert/strict";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { untilWrapped } from "../passkeys/browser/support/pages.js";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { atEnd, ok, program, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { demo } from "../support/site.js";
import { application } from "../support/window.js";

test("the first run, by keyboard alone", async (t) => {
  const me = person(t, { passphrase: null });
  // The person's browser is the test's, so opening an address only has to note it.
  const opened = me.file("");
  chmodSync(me.file(`#!/bin/sh\nprintf %s "$1" > ${opened}\n`, "xdg-open"), 0o755);
  me.env.PATH = `${me.dir}:${process.env.PATH}`;
  const profile = join(me.env.HOME, ".config/chromium");
  for (const folder of [
    join(profile, "NativeMessagingHosts"),
    join(me.env.HOME, ".mozilla"),
    join(me.env.HOME, "snap/firefox"),
  ])
    mkdirSync(folder, { recursive: true });
  writeFileSync(join(profile, "NativeMessagingHosts/cardcase.selector.json"), `{"path": "/moved/cardcase"}`);

  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const press = (page, name) => page.tabTo(name).then(() => desktop.keys("Return"));
  const done = (steps) =>
    until(`${steps} steps to be done`, () =>
      manager.evaluate((steps) => document.querySelectorAll(".done").length === steps, steps),
    );

  await manager.sees(/Welcome to Cardcase[^]*First choose a passphrase/);
  await manager.audit("first-passphrase");
  await desktop.focused(MANAGER);
  await desktop.type("correct horse\tcorrect horse\n");
  await manager.sees(
    /Cardcase has moved since Chromium[^]*Firefox is not connected[^]*Firefox is a Snap package/,
  );
  await manager.audit("start");

  await press(manager, "New card");
  await manager.sees("Only you see this");
  await desktop.type("Everyday\tRobin\n");
  await done(1);
  await press(manager, "Connect browsers");
  await manager.sees(/Chromium can open Cardcase[^]*No browser’s extension has answered[^]*Load unpacked/);
  await done(1);
  await press(manager, "Open the folder for Firefox");
  await until("the folder", () => readFileSync(opened, "utf8").endsWith("extension/firefox"));
  await press(manager, "Copy the folder’s path for Chromium");
  await manager.sees("Copied");
  writeFileSync(opened, "");
  await press(manager, "Open the demo site");
  const address = await until("the demo's address", () => readFileSync(opened, "utf8"));
  await manager.sees(address);
  await manager.audit("start-connected");

  // The browser has only what the window set up: the host's manifest and the extension's folder.
  const extension = /pick (\S+\/chromium)/.exec(await manager.text())[1];
  const tab = await visit(t, await browser(t, me, desktop, { connect: false, profile, extension }), address);
  await manager.sees("The extension in Chromium last answered");
  await done(2);
  await tab.focus("#sign-in");
  await tab.keyboard.press("Enter");
  await desktop.focused(PICKER);
  await press(picker, "Send");
  assert.equal(await textOf(tab, "#greeting"), "Welcome, Robin");
  await desktop.focused("Reading Room");

  await desktop.focus(MANAGER);
  await done(3);
  await press(manager, "Switch on passkeys");
  await done(4);
  await desktop.focus("Reading Room");
  await untilWrapped(tab, `${address}passkeys`);
  await tab.type("[name=username]", "Robin\n");
  await desktop.focused(PICKER);
  // The passphrase may or may not still count as proof, depending on how long all this took.
  await until("the button", async () => {
    if (await picker.can("Passphrase")) await picker.fill({ Passphrase: "correct horse" });
    return picker.can("Save passkey");
  });
  await press(picker, "Save passkey");
  assert.equal(await textOf(tab, "#greeting"), "Welcome, Robin");

  // The practice site's issuer needs no root to be installed.
  const env = { ...me.env, CARDCASE_PASSPHRASE_FILE: me.file("correct horse") };
  const cardcase = (...args) => ok(program("cardcase"), args, { env });
  await cardcase("import", me.file(await (await fetch(`${address}library.crd`)).text()));
  const asked = ["--site", address, "--require", "givenname", "--password-file", me.file("bookworm")];
  assert.match(
    await cardcase("token", "--card", "Town Library", "--yes", ...asked),
    /Assertion|EncryptedData/,
  );

  await desktop.focus(MANAGER);
  await manager.sees("The extension in Chromium last answered on");
  await press(manager, "Back up…");
  await manager.sees(/One file with all your cards[^]*Current passphrase/);
  await desktop.type("open sesame\topen sesame\t\t\tcorrect horse\n");
  await desktop.chooseFile("^Back up", join(me.dir, "first.cardcase"));
  await done(5);

  await desktop.keys("alt+F4");
  await until("the demo to end with the window", () =>
    fetch(address).then(
      () => false,
      () => true,
    ),
  );
});

test("the browser starts the window when it is not running", async (t) => {
  const site = await demo(t);
  const me = person(t, { roots: site.root });
  await me.card("Everyday", { givenname: "Robin" });
  const desktop = await screen(t);
  const tab = await visit(t, await browser(t, me, desktop, { roots: [site.root] }), site.url);
  await tab.click("#sign-in");
  const pid = Number(await desktop.xdotool("getwindowpid", await desktop.shown(PICKER)));
  atEnd(t, () => process.kill(pid, "SIGKILL"));
  assert.deepEqual(await desktop.find(MANAGER), []);

  await desktop.approveUnseen();
  assert.equal(await textOf(tab, "#greeting"), "Welcome, Robin");
});
