// A real GNOME Keyring, on a session bus of the test's own.
import { busSettings } from "../../support/bus.js";
import { person } from "../../support/cardcase.js";
import { ok, run, scratch, start, until } from "../../support/process.js";

const SECRETS = "org.freedesktop.secrets";

/** Without a `login` it has no collection, as for someone who is logged in with no password. */
export async function keyring(t, { login = true } = {}) {
  const dir = scratch(t);
  const session = ["sh", "-c", 'echo "$DBUS_SESSION_BUS_ADDRESS"; exec cat'];
  const bus = start(t, "dbus-run-session", [`--config-file=${busSettings(dir)}`, "--", ...session]);
  const [, address] = await bus.printed(/(unix:\S+)\n/);
  const env = { DBUS_SESSION_BUS_ADDRESS: address, HOME: dir, XDG_RUNTIME_DIR: dir };
  const call = (...args) =>
    run("dbus-send", ["--print-reply", `--dest=${SECRETS}`, "/org/freedesktop/secrets", ...args], { env });
  const secretTool = (args, input) => ok("secret-tool", args, { env, input });

  let daemon;
  async function launch() {
    daemon = start(
      t,
      "gnome-keyring-daemon",
      ["--foreground", ...(login ? ["--unlock"] : []), "--components=secrets"],
      { env },
    );
    daemon.child.stdin.end("login password");
    const ready = async () =>
      (await call("org.freedesktop.Secret.Service.ReadAlias", "string:default")).stdout.includes(
        login ? "login" : 'path "/"',
      );
    await until("the keyring", ready);
  }
  await launch();

  return {
    /** Someone whose vault this keyring opens. */
    person: (options) =>
      person(t, { passphrase: null, env: { DBUS_SESSION_BUS_ADDRESS: address }, ...options }),
    launch,
    stop: () => daemon.stop(),
    lock: () =>
      call("org.freedesktop.Secret.Service.Lock", "array:objpath:/org/freedesktop/secrets/collection/login"),
    async entries() {
      const { stderr } = await run("secret-tool", ["search", "--all", "service", "Cardcase"], { env });
      return [...stderr.matchAll(/username = (\S+)/g)].map(([, name]) => name);
    },
    get: (name) => secretTool(["lookup", "service", "Cardcase", "username", name]),
    set: (name, key) => secretTool(["store", "--label=key", "service", "Cardcase", "username", name], key),
    clear: () => secretTool(["clear", "service", "Cardcase"]),
  };
}
