// A desktop of the test's own: an X server, a window manager and a session bus with no services.
import { join } from "node:path";
import { busSettings } from "./bus.js";
import { ok, run, scratch, start, until } from "./process.js";

export const MANAGER = "^Cardcase$";
export const PICKER = "^Choose a card";

/**
 * `env` puts a program on it. Windows are named by a pattern for their title. With `pixels`, a
 * folder, the X server keeps the screen there as a file.
 */
export async function screen(t, { size = "1280x900", env: more, pixels } = {}) {
  const dir = scratch(t);
  const server = start(t, "Xvfb", [
    "-displayfd",
    "1",
    "-screen",
    "0",
    `${size}x24`,
    "-nolisten",
    "tcp",
    "-noreset",
    ...(pixels ? ["-fbdir", pixels] : []),
  ]);
  const bus = start(t, "dbus-daemon", ["--config-file", busSettings(dir), "--print-address", "--nofork"]);
  const env = {
    DISPLAY: `:${(await server.printed(/^(\d+)\n/))[1]}`,
    DBUS_SESSION_BUS_ADDRESS: (await bus.printed(/^(unix:.*)\n/))[1],
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
    XDG_RUNTIME_DIR: dir,
    NO_AT_BRIDGE: "1",
    // With no graphics card, compositing only costs time.
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
    ...more,
  };
  await start(t, "openbox", ["--startup", "echo managing"], { env: { ...env, HOME: dir } }).printed(
    /managing/,
  );

  const xdotool = (...args) => ok("xdotool", args.map(String), { env });
  // A search fails, and says so, when some other window closes under it.
  const find = (title) =>
    until("a search of the windows", async () => {
      const { stdout, stderr } = await run("xdotool", ["search", "--onlyvisible", "--name", title], { env });
      return !stderr.includes("X Error") && stdout.split("\n").filter(Boolean);
    });
  const shown = (title) => until(`the window ${title}`, async () => (await find(title))[0]);
  const active = async () =>
    (await run("xdotool", ["getactivewindow", "getwindowname"], { env })).stdout.trim();
  const focused = (title) => until(`focus in ${title}`, async () => new RegExp(title).test(await active()));
  return {
    env,
    xdotool,
    find,
    shown,
    focused,
    gone: (title) => until(`${title} to close`, async () => !(await find(title)).length),
    focus: async (title) => (await xdotool("windowactivate", await shown(title)), focused(title)),
    keys: (...keys) => xdotool("key", "--delay", 40, ...keys),
    type: (text) => xdotool("type", "--delay", 15, text.replaceAll("\n", "\r")),
    photograph: async (title, file) =>
      ok("import", ["-window", title ? await shown(title) : "root", "-strip", file], { env }),
    /** For a picker that no driver can look into: presses where Send is, until that closes it. */
    approveUnseen: () =>
      until("the picker to close", async () => {
        const [picker] = await find(PICKER);
        if (picker)
          await run(
            "xdotool",
            ["mousemove", "--window", picker, "690", "530", "click", "1", "sleep", "0.7"],
            { env },
          );
        return !picker;
      }),
    /** Answers the file dialog with this title. */
    async chooseFile(title, path) {
      await focused(title);
      await until("the file dialog to take the path", async () => {
        if (!new RegExp(title).test(await active())) return true;
        await this.keys("ctrl+l", "ctrl+a");
        await this.type(path);
        await this.keys("Return");
        return until("it to close", async () => !(await find(title)).length, 8000).catch(() => false);
      });
    },
  };
}
