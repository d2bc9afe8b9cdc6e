// Signing in on Wayland, under a compositor that tiles its windows.
import assert from "node:assert/strict";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { program, run, start, until } from "../support/process.js";
import { MANAGER, PICKER } from "../support/screen.js";
import { demo } from "../support/site.js";
import { application } from "../support/window.js";
import { sway } from "./support/sway.js";

const SITE = "Reading Room";

test("on Wayland", async (t) => {
  const [site, desktop] = await Promise.all([demo(t), sway(t)]);
  const me = person(t, { roots: site.root });
  await me.card("Everyday", { givenname: "Robin" });
  const { picker } = await application(t, me, desktop);
  await desktop.command(`[title="${MANAGER}"] move to workspace 2`);
  const chromium = await browser(t, me, desktop, { roots: [site.root] });

  async function ask(t, prepare) {
    const tab = await visit(t, chromium, site.url);
    await desktop.focused(SITE);
    await prepare?.();
    await tab.click("#sign-in");
    return { tab, window: await desktop.focused(PICKER) };
  }
  async function send(tab) {
    await picker.sees("Robin");
    await picker.tabTo("Send");
    await until("Send to count", async () => {
      await desktop.pressAfterPause("space");
      return desktop.gone(PICKER, 5000).catch(() => false);
    });
    assert.match(await textOf(tab, "#greeting"), /Welcome.*, Robin/);
    await desktop.focused(SITE);
  }

  await t.test("the picker floats over the browser, and signs in by keyboard", async (t) => {
    const { tab, window } = await ask(t);
    assert.deepEqual([window.type, window.shell], ["floating_con", "xdg_shell"]);
    await picker.sees("Robin");
    await desktop.keepPicture("wayland-picker");
    await send(tab);
  });

  await t.test("it shows over a browser that fills the screen, and again at a second click", async (t) => {
    const { tab } = await ask(t, async () => {
      await desktop.command("fullscreen enable");
      await desktop.waitFor(SITE, "to fill the screen", (window) => window.fullscreen_mode);
    });
    const window = await desktop.waitFor(PICKER, "to be its own size", (it) => it.rect.width < 800);
    assert.deepEqual([window.type, window.visible, window.fullscreen_mode], ["floating_con", true, 0]);
    await desktop.keepPicture("wayland-full-screen");

    // Buried again, it comes back at a second click.
    await desktop.command(`[title="${SITE}"] focus, fullscreen enable`);
    await desktop.waitFor(PICKER, "to be hidden", ({ visible }) => !visible);
    await tab.click("#sign-in");
    await desktop.focused(PICKER);
    await send(tab);
  });

  await t.test("it fits a screen of 640 by 480", async (t) => {
    const { tab, window } = await ask(t, () => desktop.command("output * resolution 640x480"));
    await picker.sees("Robin");
    await desktop.keepPicture("wayland-small");
    assert.ok(await picker.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    const { x, y, width, height } = window.rect;
    assert.ok(x >= 0 && y >= 0 && x + width <= 640 && y + height <= 480, JSON.stringify(window.rect));
    await send(tab);
  });
});

test("started from a Wayland desktop", async (t) => {
  const desktop = await sway(t);
  const me = person(t, { env: desktop.env });

  await t.test("a window that is running comes forward with the launcher's token", async (t) => {
    const window = start(t, program("cardcase-window"), [], { env: { ...me.env, WAYLAND_DEBUG: "client" } });
    await desktop.focused(MANAGER);
    const launch = await run(program("cardcase"), [], { env: { ...me.env, XDG_ACTIVATION_TOKEN: "given" } });
    assert.equal(launch.status, 0, launch.stderr);
    await window.printed(/xdg_activation_v1.\d+\.activate\("given", wl_surface/);
  });

  await t.test("a window that cannot open says why in a notification", async (t) => {
    const dunst = start(t, "stdbuf", ["-oL", "dunst", "-print", "-config", "/dev/null"], { env: me.env });
    await run("gdbus", ["wait", "--session", "org.freedesktop.Notifications"], { env: me.env });
    for (const name of ["cardcase", "cardcase-window"]) {
      const env = { ...me.env, WAYLAND_DISPLAY: `<${name}>` };
      assert.equal((await run(program(name), [], { env })).status, 1);
      await dunst.printed(new RegExp(`could not open: the display &lt;${name}&gt;, which WAYLAND_DISPLAY`));
    }
    await desktop.keepPicture("wayland-notification");
  });
});
