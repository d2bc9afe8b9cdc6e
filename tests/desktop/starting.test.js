// Starting the window, reaching it, and hearing why it failed.
import assert from "node:assert/strict";
import { chmodSync, copyFileSync, existsSync, linkSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { assertRefused, ok, program, run, scratch, start, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { frame } from "../support/wire.js";

/** The processes in which WebKit runs the pages of the window with this ID. */
function pageProcesses(window) {
  const read = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");
  return readdirSync(`/proc/${window}/task`)
    .flatMap((thread) => read(`/proc/${window}/task/${thread}/children`).split(" "))
    .filter((child) => child && read(`/proc/${child}/cmdline`).includes("WebKitWebProcess"));
}

test("the command line and the extension hear why the window cannot open", async (t) => {
  const me = person(t);
  await me.refused(/^cardcase: Cardcase's window could not open: there is no display/);
  me.env.WAYLAND_DISPLAY = join(me.dir, "gone");
  await me.refused(
    /gone, which WAYLAND_DISPLAY names/,
    "token",
    "--site",
    "http://localhost/",
    "--require",
    "givenname",
  );
  delete me.env.WAYLAND_DISPLAY;

  const [{ manifest }] = await me.json("browser", "install", "--profile", join(me.dir, "profile"));
  const [origin] = JSON.parse(readFileSync(manifest)).allowed_origins;
  const host = start(t, program("cardcase"), [origin], { env: me.env });
  host.child.stdin.write(frame({ type: "request", page: "http://localhost/", policy: {} }));
  await host.printed(/"type":"error","message":"Cardcase's window could not open: there is no display/);

  // A library that cannot be loaded stops the program before any code of ours runs.
  me.file("", "libwebkit2gtk-4.1.so.0");
  const env = { ...me.env, LD_LIBRARY_PATH: me.dir };
  assertRefused(
    await run(program("cardcase"), [], { env }),
    /could not open: error while loading.*libwebkit2gtk/,
  );

  const alone = join(me.dir, "cardcase");
  try {
    linkSync(program("cardcase"), alone);
  } catch {
    copyFileSync(program("cardcase"), alone);
  }
  assertRefused(await run(alone, [], { env: me.env }), /could not open: .*cardcase-window: No such file/);
  chmodSync(me.file("#!/bin/sh\necho 'EGL gave up' >&2\nkill -KILL $$\n", "cardcase-window"), 0o755);
  assertRefused(await run(alone, [], { env: me.env }), /SIGKILL.*after saying: EGL gave up\n$/);
});

test("a window on a desktop", async (t) => {
  const desktop = await screen(t);
  const environmentOfPage = async (window) => {
    const [page] = await until("the page's process", () => {
      const found = pageProcesses(window.child.pid);
      return found.length && found;
    });
    return readFileSync(`/proc/${page}/environ`, "utf8").split("\0");
  };

  await t.test("listens again when its run folder is removed", async (t) => {
    const me = person(t, { env: desktop.env });
    const window = start(t, program("cardcase-window"), ["--background"], { env: me.env });
    const folder = join(me.env.CARDCASE_HOME, "run");
    await until("the socket", () => existsSync(join(folder, "window")));
    for (let round = 0; round < 2; round++) {
      rmSync(folder, { recursive: true });
      await me.ok();
    }
    const shownBy = await desktop.xdotool("getwindowpid", await desktop.shown(MANAGER));
    assert.equal(Number(shownBy), window.child.pid);
  });

  await t.test("ends a request, and says why, when its page's process dies", async (t) => {
    const me = person(t, { env: desktop.env });
    const window = start(t, program("cardcase-window"), ["--background"], { env: me.env });
    await until("the socket", () => existsSync(join(me.env.CARDCASE_HOME, "run/window")));
    const asked = me.run("token", "--site", "http://localhost/", "--require", "givenname");
    await desktop.shown(PICKER);
    process.kill(Number(pageProcesses(window.child.pid)[0]), "SIGKILL");
    assertRefused(await asked, /closed without answering/);
    await window.printed(/cardcase-window: WebKit's page process ended/);
  });

  await t.test("shares no buffers with NVIDIA's driver, unless the person has chosen", async (t) => {
    const SYNC = "__NV_DISABLE_EXPLICIT_SYNC";
    const dir = scratch(t);
    const shim = join(dir, "nvidia-module.so");
    await ok("cc", ["-shared", "-fPIC", "-o", shim, join(import.meta.dirname, "support/nvidia-module.c")]);
    for (const [given, expected] of [
      [{ NVIDIA_MODULE: dir, [SYNC]: "0" }, ["WEBKIT_DISABLE_DMABUF_RENDERER=1", `${SYNC}=0`]],
      [{ NVIDIA_MODULE: join(dir, "not loaded") }, []],
    ]) {
      const { env } = person(t, { env: { ...desktop.env, ...given, LD_PRELOAD: shim } });
      const window = start(t, program("cardcase-window"), [], { env });
      const found = (await environmentOfPage(window)).filter((it) => /DMABUF|^__NV/.test(it));
      assert.deepEqual(found.sort(), expected);
      await window.stop();
    }
  });
});
