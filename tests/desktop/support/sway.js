// A Wayland desktop of the test's own: sway with no screen, and a session bus with no services.
import { chownSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ok, scratch, start, until } from "../../support/process.js";
import { sessionBus } from "./session-bus.js";

const NOBODY = 65534;

/** Like `screen`, as far as `application` and `browser` need. Windows are named by a pattern for their title. */
export async function sway(t) {
  const [dir, own] = [scratch(t), scratch(t)];
  const settings = join(own, "settings");
  writeFileSync(settings, "xwayland disable\nswaybg_command -\noutput * resolution 1280x800\n");
  // Sway does not run as root.
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(own, NOBODY, NOBODY);
  const headless = { WLR_BACKENDS: "headless", WLR_RENDERER: "pixman", WLR_LIBINPUT_NO_DEVICES: "1" };
  start(t, "sway", ["--unsupported-gpu", "--config", settings], {
    env: { XDG_RUNTIME_DIR: own, ...headless },
    ...user,
  });
  const socket = async (pattern) =>
    join(own, await until("sway", () => readdirSync(own).find((name) => pattern.test(name))));
  const env = {
    ...(await sessionBus(t, dir)),
    WAYLAND_DISPLAY: await socket(/^wayland-\d+$/),
    SWAYSOCK: await socket(/^sway-ipc/),
    XDG_SESSION_TYPE: "wayland",
    XDG_RUNTIME_DIR: dir,
    NO_AT_BRIDGE: "1",
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
  };
  const command = (...args) => ok("swaymsg", args, { env });
  // The seat has a keyboard only while some program types.
  await command("--type", "get_version");
  start(t, "wtype", ["-s", "3600000"], { env });

  const within = (node) => [node, ...[...node.nodes, ...node.floating_nodes].flatMap(within)];
  const find = async (title) =>
    within(JSON.parse(await command("--type", "get_tree"))).find(
      ({ pid, name }) => pid && new RegExp(title).test(name),
    );
  const waitFor = (title, what, check) =>
    until(`${title} ${what}`, async () => {
      const window = await find(title);
      return window && check(window) && window;
    });
  return {
    env,
    command,
    find,
    waitFor,
    shown: (title) => waitFor(title, "to open", () => true),
    focused: (title) => waitFor(title, "to have focus", ({ focused, visible }) => focused && visible),
    gone: (title, limit) => until(`${title} to close`, async () => !(await find(title)), limit),
    /** Each run of wtype is a new keyboard, with which a window gains the focus afresh. */
    pressAfterPause: (key) => ok("wtype", ["-k", "Shift_L", "-s", "1000", "-k", key], { env }),
    keys: (...keys) => ok("wtype", ["-s", "100", ...keys.flatMap((key) => ["-k", key, "-s", "40"])], { env }),
    /** All that `application` asks of it. */
    xdotool: (_getwindowpid, window) => window.pid,
    /** With CARDCASE_SCREENSHOTS set, keeps a picture of the screen there. */
    async keepPicture(name) {
      const folder = process.env.CARDCASE_SCREENSHOTS;
      if (folder) await ok("sh", ["-c", 'sleep 1; grim "$0"', join(folder, `${name}.png`)], { env });
    },
  };
}
