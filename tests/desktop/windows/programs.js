// The programs for Windows, under Wine. scripts/check-windows builds them and runs this.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { atEnd, ok, program, run, scratch, start, until } from "../../support/process.js";
import { frame } from "../../support/wire.js";

const WINE = Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith("WINE")));
const HOST_KEY = (vendor) => `Software\\${vendor}\\NativeMessagingHosts\\cardcase.selector`;
const VENDORS = ["Chromium", "Google\\Chrome", "Microsoft\\Edge", "Mozilla"];
const onWindows = (path) => `Z:${path.replaceAll("/", "\\")}`;
const onHost = (path) =>
  join(WINE.WINEPREFIX, "dosdevices", path[0].toLowerCase() + path.slice(1).replaceAll("\\", "/"));

/** Waits for a program's end, and not its output's: Wine hands its own to whatever that starts. */
async function runStartingWindow(t, args, options) {
  const { exited, output } = start(t, "wine", args, options);
  const [status] = await exited;
  return { status, output };
}

function person(t, cardcase = program("cardcase.exe")) {
  const dir = scratch(t);
  writeFileSync(join(dir, "passphrase"), "correct horse\r\n");
  const env = {
    ...WINE,
    HOME: dir,
    CARDCASE_HOME: onWindows(join(dir, "data")),
    CARDCASE_PASSPHRASE_FILE: onWindows(join(dir, "passphrase")),
  };
  const options = { env, cwd: dir };
  const succeed = (...args) => ok("wine", [cardcase, ...args], options);
  return {
    dir,
    env,
    options,
    ok: succeed,
    run: (...args) => run("wine", [cardcase, ...args], options),
    json: async (...args) => JSON.parse(await succeed(...args, "--json")),
    reg: (...args) => run("wine", ["reg", ...args], options),
  };
}

test("a card signs in to the demo site, and is known there the second time", async (t) => {
  const me = person(t);
  const server = start(t, "wine", [program("cardcase-site.exe"), "demo", "--dir", "site"], me.options);
  const [site] = await server.printed(/https:\/\/localhost:\d+\//);
  me.env.CARDCASE_CA_FILE = "site\\root.pem";
  await me.ok("card", "new", "--name", "Everyday", "--claim", "givenname=Robin");
  const claims = ["--require", "privatepersonalidentifier", "--require", "givenname"];
  const post = [
    "-fsS",
    "--cacert",
    "site/root.pem",
    "-H",
    "Accept: application/json",
    "--data-urlencode",
    "xmlToken@-",
  ];
  async function signIn() {
    const token = await me.ok("token", "--card", "Everyday", "--yes", "--site", site, ...claims);
    return JSON.parse(await ok("curl", [...post, `${site}sign-in`], { cwd: me.dir, input: token }));
  }
  const [first, second] = [await signIn(), await signIn()];
  assert.match(JSON.stringify(first.claims), /givenname":\["Robin"\]/);
  assert.deepEqual([first.visit, second.visit, second.account], [1, 2, first.account]);
});

test("*.crds stands for the files that match", async (t) => {
  const [ada, bob] = [person(t), person(t)];
  const password = ["--password-file", "passphrase"];
  for (const name of ["Home", "Work"]) {
    await ada.ok("card", "new", "--name", name);
    await ada.ok("export", onWindows(join(bob.dir, `${name}.crds`)), "--card", name, ...password);
  }
  await bob.ok("import", "*.crds", ...password);
  assert.deepEqual((await bob.json("card", "list")).map(({ name }) => name).sort(), ["Home", "Work"]);
});

test("browsers are found and told of the host through the registry", async (t) => {
  const me = person(t);
  const forget = async () => {
    for (const vendor of VENDORS) await me.reg("delete", `HKCU\\${HOST_KEY(vendor)}`, "/f");
  };
  const findings = async () =>
    JSON.parse((await me.run("doctor", "--json")).stdout).map((it) =>
      [it.finding, it.browser].join(" ").trim(),
    );
  const registered = async (vendor) =>
    /REG_SZ\s+(.*\S)/.exec((await me.reg("query", `HKCU\\${HOST_KEY(vendor)}`, "/ve")).stdout)?.[1];
  await forget();
  assert.deepEqual(await findings(), ["no_browser"]);

  const chrome = "HKLM\\Software\\Microsoft\\Windows\\CurrentVersion\\App Paths\\chrome.exe";
  writeFileSync(join(me.dir, "chrome.exe"), "");
  atEnd(t, () => me.reg("delete", chrome, "/f"));
  await me.reg("add", chrome, "/ve", "/f", "/d", onWindows(join(me.dir, "chrome.exe")));
  assert.deepEqual(await findings(), ["no_manifest Chrome"]);
  await me.ok("browser", "install");
  assert.deepEqual(await findings(), ["connected Chrome"]);
  assert.ok(JSON.parse(readFileSync(onHost(await registered("Mozilla")))).allowed_extensions);

  // The manifests are still there, but no browser would find them.
  await forget();
  assert.deepEqual(await findings(), ["no_manifest Chrome"]);
  const [{ manifest }] = await me.json("browser", "install", "--profile", "profile");
  assert.deepEqual([await registered("Chromium"), await registered("Google\\Chrome")], [manifest, manifest]);
  assert.ok(existsSync(onHost(JSON.parse(readFileSync(onHost(manifest))).path)));
  assert.deepEqual(await findings(), ["connected Chrome"]);
});

test("without WebView2, the window says that this is why it cannot open", async (t) => {
  const { status, output } = await runStartingWindow(t, [program("cardcase.exe")], person(t).options);
  assert.equal(status, 1);
  assert.match(
    await until("the cause", () => output.stderr),
    /could not open: Microsoft's WebView2 Runtime is not installed/,
  );
});

test("with a stand-in for the window", async (t) => {
  const folder = join(scratch(t), "Program Files");
  mkdirSync(folder);
  const cardcase = join(folder, "cardcase.exe");
  copyFileSync(program("cardcase.exe"), cardcase);
  copyFileSync(program("examples/stand_in_window.exe"), join(folder, "cardcase-window.exe"));
  const me = person(t, cardcase);

  await t.test(
    "it starts in a job that forbids breakaway, and holds no pipe of the caller's",
    { timeout: 120_000 },
    async () => {
      const { status, output } = await runStartingWindow(
        t,
        [program("in-job.exe"), `"${onWindows(cardcase)}"`],
        me.options,
      );
      assert.equal(status, 0, output.stdout);
    },
  );

  await t.test("the host reaches it however the data folder is spelt", async (t) => {
    const [{ manifest }] = await me.json("browser", "install", "--profile", "profile");
    const [origin] = JSON.parse(readFileSync(onHost(manifest))).allowed_origins;
    for (const spelling of [me.env.CARDCASE_HOME.toUpperCase(), `Z:${me.dir}/data/`, "data"]) {
      const options = { ...me.options, env: { ...me.env, CARDCASE_HOME: spelling } };
      const host = start(t, "wine", [cardcase, origin, "--parent-window=0"], options);
      host.child.stdin.write(frame({ type: "request", page: "http://localhost/", policy: {} }));
      assert.equal((await host.printed(/"type":"(\w+)"/))[1], "cancelled");
    }
  });
});
