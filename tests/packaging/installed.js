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
    const driven = { env: { ...env, TAURI_WEBVIEW_AUTOMATION: "true" }, timeout: 10_000 };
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
    ["chromium", "chromium.zip", "Welcome, Robin"],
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
      await pressSend(desktop, join(me.dir, "picker.png"));
      assert.equal(await textOf(tab, "#greeting"), greeting);
    });
  }
});

/** With no way into the page, it goes by the colour of the corner where Send is. */
async function pressSend(desktop, picture) {
  async function isDark(area) {
    await desktop.photograph(PICKER, picture);
    const corner = ["-gravity", "SouthEast", "-crop", area, "-colorspace", "Gray"];
    return (await ok("convert", [picture, ...corner, "-format", "%[fx:minima]", "info:"])) < 0.5;
  }
  const ready = () => until("Send to be ready", () => isDark("4x4+30+28"));
  await ready();
  await until("a ring of focus around Send", async () => {
    await desktop.xdotool("key", "shift+Tab", "sleep", 1.5);
    return isDark("4x4+17+28");
  });
  await ready();
  await desktop.keys("space");
}
