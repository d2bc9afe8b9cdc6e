// `browser install`, `doctor`, and the program as the browser's host.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import test from "node:test";
import { sessionBus } from "../desktop/support/session-bus.js";
import { person } from "../support/cardcase.js";
import { assertRefused, atEnd, run, start, until } from "../support/process.js";
import { frame, listenAsWindow } from "../support/wire.js";
import { CARDCASE } from "./support/running.js";

const PORTAL = join(import.meta.dirname, "../desktop/support/portal.py");
const manifest = (path) => JSON.parse(readFileSync(path));

/** Stands where the window would, and gives each caller the next answer. */
async function mockWindow(t, user, answers) {
  const [folder, heard] = [join(user.env.CARDCASE_HOME, "run"), []];
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const server = createServer(async (socket) => {
    heard.push(JSON.parse((await once(socket, "data"))[0].subarray(4)));
    socket.end(frame(answers.shift()));
  });
  await once(server.listen(join(folder, "window")), "listening");
  atEnd(t, () => server.close());
  return { folder, heard };
}

/** A person on a computer whose only browsers are those that `add` puts there. */
function newcomer(t) {
  const ada = person(t);
  ada.env.PATH = ["bin", "snap/bin"].map((folder) => join(ada.dir, folder)).join(":");
  ada.env.FLATPAK_SYSTEM_DIR = join(ada.dir, "flatpak");
  function add(path, content = "") {
    mkdirSync(dirname(join(ada.dir, path)), { recursive: true });
    writeFileSync(join(ada.dir, path), content, { mode: 0o755 });
  }
  async function findings() {
    const { status, stdout } = await ada.run("doctor", "--json");
    const all = JSON.parse(stdout);
    assert.equal(status, all.every((found) => found.ok) ? 0 : 1);
    // With Cardcase's package installed, its manifests name another copy of the program.
    return all.map(({ finding, browser, sandbox, registered }) =>
      [registered === "/usr/bin/cardcase" ? "no_manifest" : finding, browser, sandbox].join(" ").trim(),
    );
  }
  return { ada, add, findings };
}

test("`browser install` admits only our extension, and `doctor` follows it", async (t) => {
  const { ada, add, findings } = newcomer(t);
  assert.deepEqual(await findings(), ["no_browser"]);
  add("user/.config/vivaldi/Local State");
  assert.deepEqual(await findings(), ["no_manifest Vivaldi"]);

  const installed = await ada.json("browser", "install");
  assert.deepEqual(
    installed.map((entry) => entry.manifest.replace(ada.env.HOME, "~")),
    [
      ".config/chromium/NativeMessagingHosts",
      ".config/vivaldi/NativeMessagingHosts",
      ".mozilla/native-messaging-hosts",
    ].map((folder) => `~/${folder}/cardcase.selector.json`),
  );
  const [chromium, , firefox] = installed.map((entry) => manifest(entry.manifest));
  assert.deepEqual([chromium.path, firefox.path, chromium.type], [CARDCASE, CARDCASE, "stdio"]);
  for (const origin of chromium.allowed_origins) assert.match(origin, /^chrome-extension:\/\/[a-p]{32}\/$/);
  assert.equal(firefox.allowed_extensions.length, 1);
  // The folders that were just made for Chromium and Firefox are not those browsers.
  assert.deepEqual(await findings(), ["connected Vivaldi"]);
  add("bin/chromium");
  add("bin/firefox-esr");
  assert.deepEqual(await findings(), ["connected Chromium", "connected Vivaldi", "connected Firefox"]);

  writeFileSync(installed[0].manifest, JSON.stringify({ ...chromium, path: "/old/cardcase" }));
  writeFileSync(installed[1].manifest, JSON.stringify({ ...chromium, allowed_origins: [] }));
  mkdirSync(join(ada.env.HOME, "snap/firefox"), { recursive: true });
  delete ada.env.CARDCASE_PASSPHRASE_FILE;
  const problems = (await findings()).filter((found) => !found.startsWith("connected"));
  assert.deepEqual(problems, [
    "program_moved Chromium",
    "no_manifest Vivaldi",
    "sandboxed Firefox Snap",
    "no_keyring",
  ]);
});

test("a browser that was installed and never run is found and registered", async (t) => {
  const { ada, add, findings } = newcomer(t);
  add("bin/brave-browser");
  add("bin/google-chrome-stable");
  assert.deepEqual(await findings(), ["no_manifest Chrome", "no_manifest Brave"]);
  await ada.ok("browser", "install");
  assert.deepEqual(await findings(), ["connected Chrome", "connected Brave"]);
});

test("Firefox is found by its newer folder, and gets a manifest in both", async (t) => {
  const { ada, add, findings } = newcomer(t);
  add("user/.config/mozilla/firefox/profiles.ini");
  assert.deepEqual(await findings(), ["no_manifest Firefox"]);
  const installed = await ada.json("browser", "install");
  assert.deepEqual(
    installed.filter(({ browser }) => browser === "Firefox").map((entry) => dirname(entry.manifest)),
    [".mozilla", ".config/mozilla"].map((folder) => join(ada.env.HOME, folder, "native-messaging-hosts")),
  );
  assert.deepEqual(await findings(), ["connected Firefox"]);
});

test("of the browsers in a sandbox, Firefox can start the host where there is a portal", async (t) => {
  const { ada, add, findings } = newcomer(t);
  Object.assign(ada.env, await sessionBus(t));
  add("snap/bin/firefox");
  add("bin/firefox", '#!/bin/sh\nexec /snap/bin/firefox "$@"\n');
  add("flatpak/app/com.google.Chrome/current");
  const chrome = "sandboxed Chrome Flatpak";
  assert.deepEqual(await findings(), [chrome, "sandboxed Firefox Snap"]);

  async function offer(service) {
    const env = { DBUS_SESSION_BUS_ADDRESS: ada.env.DBUS_SESSION_BUS_ADDRESS };
    const portal = start(t, "/usr/bin/python3", [PORTAL, ...service], { env });
    await portal.printed(/ready/);
    return portal;
  }
  const other = await offer(["org.freedesktop.portal.Desktop", "org.freedesktop.portal.FileChooser"]);
  assert.deepEqual(await findings(), [chrome, "sandboxed Firefox Snap"]);
  await other.stop();

  await offer(["org.freedesktop.NativeMessagingProxy", "org.freedesktop.NativeMessagingProxy"]);
  assert.deepEqual(await findings(), [chrome, "no_manifest Firefox", "portal Firefox Snap"]);
  await ada.ok("browser", "install");
  assert.deepEqual(await findings(), [chrome, "portal Firefox Snap"]);
  assert.match((await ada.run("doctor")).stdout, /^ok .*portal\.native-messaging-proxy to 1/m);
  await offer(["org.freedesktop.portal.Desktop", "org.freedesktop.portal.WebExtensions"]);
  assert.match((await ada.run("doctor")).stdout, /^ok .*portal\.native-messaging to 1/m);
});

test("the host serves only our extension, and only small requests", async (t) => {
  const ada = person(t);
  const [{ manifest: path }] = await ada.json("browser", "install", "--profile", join(ada.dir, "profile"));
  const { heard } = await mockWindow(t, ada, []);
  const host = (args, input) => run(CARDCASE, args, { env: ada.env, input });
  const request = { type: "request", page: "http://localhost/", policy: {} };
  for (const stranger of [[`chrome-extension://${"a".repeat(32)}/`], [path, "other@example.org"]])
    assertRefused(await host(stranger, frame(request)), /is not Cardcase's extension/);
  for (const origin of manifest(path).allowed_origins) {
    // A browser keeps the host's input open until it has the answer.
    const { child, printed } = start(t, CARDCASE, [origin], { env: ada.env });
    child.stdin.write(frame({ ...request, page: "x".repeat(65536) }));
    await printed(/"type":"error".*limit of 64 KiB/);
  }
  assert.deepEqual(heard, []);
});

test("`token` asks the window, and its answer sets the exit status", async (t) => {
  const ada = person(t);
  const answers = [{ token: { xml: "<token/>", proof_key: null } }, "cancelled", "busy"];
  const { folder, heard } = await mockWindow(t, ada, answers);
  const ask = ["token", "--site", "http://localhost/", "--optional", "surname"];
  assert.equal(await ada.ok(...ask), "<token/>\n");
  assert.match(String(heard[0].sign_in.policy.optionalClaims), /claims\/surname$/);
  assert.deepEqual(await ada.run(...ask), { status: 3, stdout: "", stderr: "cardcase: cancelled\n" });
  await ada.refused(/busy/, ...ask);

  chmodSync(folder, 0o755);
  await ada.refused(/run: it is open to other users/, ...ask);
  assert.equal(heard.length, 3);
});

test("the host answers each extension in its own version, and an abort withdraws a request", async (t) => {
  const ada = person(t);
  const [{ manifest: path }] = await ada.json("browser", "install", "--profile", join(ada.dir, "profile"));
  const requests = await listenAsWindow(t, ada);
  async function exchange(message, act) {
    const { child, printed } = start(t, CARDCASE, manifest(path).allowed_origins, { env: ada.env });
    child.stdin.write(frame({ type: "request", page: "http://localhost/", policy: {}, ...message }));
    const request = await until("the request", () => requests.shift());
    act(request, child.stdin);
    const [reply] = await printed(/\{".*\}/);
    await until("the host to hang up", request.isGone);
    return JSON.parse(reply);
  }
  const give = (request) => request.give("<token/>");
  const stepAside = (request) => request.answer("use_browser");
  const abort = (_, input) => input.write(frame({ version: 2, type: "abort" }));
  assert.deepEqual(await exchange({}, give), { type: "token", token: "<token/>" });
  assert.deepEqual(await exchange({}, stepAside), { type: "cancelled" });
  assert.deepEqual(await exchange({ version: 2 }, give), { version: 2, type: "token", token: "<token/>" });
  assert.deepEqual(await exchange({ version: 2 }, stepAside), { version: 2, type: "use_browser" });
  assert.deepEqual(await exchange({ version: 2 }, abort), { version: 2, type: "cancelled" });
});
