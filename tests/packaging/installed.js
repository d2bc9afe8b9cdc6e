// The second half of scripts/check-install: uses the programs in CARDCASE_PROGRAMS as a person would.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { ok, program, run, scratch, start, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { demo } from "../support/site.js";

const { CARDCASE_WAY: way, CARDCASE_PACKAGES: packages } = process.env;

test(`installed by ${way}`, async (t) => {
  const site = await demo(t);
  const [me, desktop] = [person(t, { roots: site.root }), await screen(t)];
  const env = { ...me.env, ...desktop.env };

  await t.test("its window refuses WebDriver", async () => {
    const driven = { env: { ...env, TAURI_WEBVIEW_AUTOMATION: "true" }, timeout: 30_000 };
    assert.match((await run(program("cardcase-window"), [], driven)).stderr, /does not run with/);
  });

  await me.card("Everyday", { givenname: "Robin" });
  start(t, program("cardcase-window"), ["--background"], { env });

  await t.test("cardcase opens the window, and the window draws its page", async () => {
    await until(
      "the window's socket",
      async () => (await run("test", ["-S", "run/window"], { cwd: env.CARDCASE_HOME })).status === 0,
    );
    await ok(program("cardcase"), [], { env });
    const picture = join(me.dir, "manager.png");
    // A card's art has hundreds of colours, which neither a blank page nor an error has.
    await until("a card on the screen", async () => {
      await desktop.photograph(MANAGER, picture);
      return (await ok("identify", ["-format", "%k", picture])) > 1000;
    });
  });

  for (const [name, ending, greeting] of [
    ["chromium", ".zip", "Welcome, Robin"],
    ["firefox", ".xpi", "Welcome back, Robin"],
  ]) {
    await t.test(`it signs in to the demo from ${name}`, async (t) => {
      const extension = scratch(t);
      await ok("unzip", [
        join(
          packages,
          readdirSync(packages).find((file) => file.endsWith(ending)),
        ),
        "-d",
        extension,
      ]);
      // The Debian package has told the browsers where the host is.
      const options = { name, extension, roots: [site.root], connect: way !== "deb" };
      const tab = await visit(t, await browser(t, me, desktop, options), site.url);
      await tab.click("#sign-in");
      await desktop.focused(PICKER);
      await pressSend(desktop);
      assert.equal(await textOf(tab, "#greeting"), greeting);
    });
  }
});

/** Send is the picker's last control. It takes no press until its page is drawn and has been seen. */
async function pressSend(desktop) {
  await until("the picker to close", async () => {
    await desktop.xdotool("sleep", 3);
    if (!(await desktop.find(PICKER)).length) return true;
    await desktop.keys("shift+Tab", "space");
  });
}
