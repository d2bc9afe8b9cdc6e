// A real KeePassXC as the Secret Service, on a screen and a session bus of the test's own.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ok, run, scratch, start, until } from "../../support/process.js";
import { screen } from "../../support/screen.js";

const PASSWORD = "database password";
const UNLOCK = "^Unlock Database";
// One group, which is shared with the Secret Service.
const DATABASE = `<KeePassFile><Meta><CustomData><Item><Key>FDO_SECRETS_EXPOSED_GROUP</Key>
<Value>{01010101-0101-0101-0101-010101010101}</Value></Item></CustomData></Meta>
<Root><Group><UUID>${Buffer.alloc(16, 1).toString("base64")}</UUID><Name>Root</Name></Group></Root></KeePassFile>`;
const SETTINGS = `[General]
UpdateCheckMessageShown=true
[GUI]
CheckForUpdates=false
[FdoSecrets]
Enabled=true
ConfirmAccessItem=false
ConfirmDeleteItem=false
ShowNotification=false
UnlockBeforeSearch=false
`;

export async function keepassxc(t) {
  const [dir, desktop] = [scratch(t), await screen(t)];
  const env = { ...desktop.env, HOME: dir };
  const [xml, database, settings] = ["in.xml", "keys.kdbx", "settings.ini"].map((name) => join(dir, name));
  writeFileSync(xml, DATABASE);
  writeFileSync(settings, SETTINGS);
  const input = `${PASSWORD}\n${PASSWORD}\n`;
  await ok("keepassxc-cli", ["import", "--set-password", "-t", "100", xml, database], { env, input });
  const app = start(t, "keepassxc", ["--config", settings, "--pw-stdin", database], { env });
  app.child.stdin.end(`${PASSWORD}\n`);

  const call = async (path, ...args) =>
    (await run("dbus-send", ["--print-reply", "--dest=org.freedesktop.secrets", path, ...args], { env }))
      .stdout;
  const DEFAULT = "/org/freedesktop/secrets/aliases/default";
  const locked = () =>
    call(
      DEFAULT,
      "org.freedesktop.DBus.Properties.Get",
      "string:org.freedesktop.Secret.Collection",
      "string:Locked",
    );
  await until("KeePassXC", async () => (await locked()).includes("false"));
  return {
    address: env.DBUS_SESSION_BUS_ADDRESS,
    async lock() {
      const name = "org.keepassxc.KeePassXC.MainWindow";
      await ok("dbus-send", ["--print-reply", `--dest=${name}`, "/keepassxc", `${name}.lockAllDatabases`], {
        env,
      });
      await until("KeePassXC to lock", async () => (await locked()).includes("true"));
    },
    /** Answers its dialog with the password, or dismisses it. */
    async answer(unlock) {
      await desktop.focus(UNLOCK);
      await (unlock ? desktop.type(`${PASSWORD}\n`) : desktop.keys("Escape"));
    },
  };
}
