// A newcomer with the package installed, an empty home, and no keyring, which costs one step more.
// A step is one thing that they must decide to do: a button, or a form with its button.
import assert from "node:assert/strict";
import { chmodSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";

/** As Debian's Firefox ESR has them. Puppeteer's own shut out add-ons that a package installed. */
const DEBIAN_PREFERENCES = {
  "extensions.enabledScopes": 15,
  "extensions.autoDisableScopes": 3,
  "xpinstall.signatures.required": true,
};

for (const name of ["chromium", "firefox"])
  test(`a newcomer with ${name}`, async (t) => {
    const [me, desktop, steps] = [person(t, { passphrase: null }), await screen(t), []];
    const step = (what, action) => (steps.push(what), action());
    const opened = me.file("");
    chmodSync(me.file(`#!/bin/sh\nprintf %s "$1" > ${opened}\n`, "xdg-open"), 0o755);
    me.env.PATH = `${me.dir}:${process.env.PATH}`;

    const { manager, picker } = await step("open Cardcase", () => application(t, me, desktop));
    await step("choose a passphrase", async () => {
      await manager.fill({ Passphrase: "correct horse", "Once more": "correct horse" });
      await manager.click("Start");
    });
    await manager.sees("No browser’s extension has answered yet");
    await step("switch on passkeys", () => manager.click("Switch on passkeys"));
    const tab = await step("open the practice site", async () => {
      await manager.click("Open the demo site");
      const address = await until("the demo's address", () => readFileSync(opened, "utf8"));
      const options = { name, connect: false, extension: false, preferences: DEBIAN_PREFERENCES };
      const started = await browser(t, me, desktop, options);
      await manager.sees(new RegExp(`The extension in ${name} last answered`, "i"));
      return visit(t, started, address);
    });
    await step("go to its passkey page", () =>
      Promise.all([tab.waitForNavigation(), tab.click("#passkeys")]),
    );
    await step("make an account", async () => {
      await tab.type("[name=username]", "Robin");
      await tab.click("#register");
    });
    await desktop.focused(PICKER);
    await step("save the passkey", () => picker.click("Save passkey"));
    assert.equal(await textOf(tab, "#greeting"), "Welcome, Robin");
    await desktop.focus(MANAGER);
    await manager.audit(`start-done-${name}`);
    console.log(`${name}: ${steps.length} steps: ${steps.join(", ")}`);
  });
