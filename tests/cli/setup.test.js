// `browser install`, `doctor`, and the program as the browser's host.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import test from "node:test";
import { person } from "../support/cardcase.js";
import { assertRefused, atEnd, run, start, until } from "../support/process.js";
import { frame, listenAsWindow } from "../support/wire.js";
import { CARDCASE } from "./support/running.js";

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

test("`browser install` admits only our extension, and `doctor` follows it", async (t) => {
  const ada = person(t);
  async function findings() {
    const { status, stdout } = await ada.run("doctor", "--json");
    const all = JSON.parse(stdout);
    assert.equal(status, all.every((found) => found.ok) ? 0 : 1);
    return all.map(({ finding, browser }) => [finding, browser].join(" ").trim());
  }
  assert.deepEqual(await findings(), ["no_browser"]);
  mkdirSync(join(ada.env.HOME, ".config/vivaldi"), { recursive: true });
  assert.match(String(await findings()), /^(no_manifest|program_moved) Vivaldi$/);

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
  assert.match(String(chromium.allowed_origins), /^chrome-extension:\/\/[a-p]{32}\/$/);
  assert.equal(firefox.allowed_extensions.length, 1);
  assert.deepEqual(await findings(), ["connected Chromium", "connected Vivaldi", "connected Firefox"]);

  writeFileSync(installed[0].manifest, JSON.stringify({ ...chromium, path: "/old/cardcase" }));
  mkdirSync(join(ada.env.HOME, "snap/firefox"), { recursive: true });
  delete ada.env.CARDCASE_PASSPHRASE_FILE;
  const problems = (await findings()).filter((found) => !found.startsWith("connected"));
  assert.deepEqual(problems, ["program_moved Chromium", "sandboxed Firefox", "no_keyring"]);
});

test("the host serves only our extension, and only small requests", async (t) => {
  const ada = person(t);
  const [{ manifest: path }] = await ada.json("browser", "install", "--profile", join(ada.dir, "profile"));
  const { heard } = await mockWindow(t, ada, []);
  const host = (args, input) => run(CARDCASE, args, { env: ada.env, input });
  const request = { type: "request", page: "http://localhost/", policy: {} };
  for (const stranger of [[`chrome-extension://${"a".repeat(32)}/`], [path, "other@example.org"]])
    assertRefused(await host(stranger, frame(request)), /is not Cardcase's extension/);
  const { stdout } = await host(
    manifest(path).allowed_origins,
    frame({ ...request, page: "x".repeat(65536) }),
  );
  assert.match(stdout, /"type":"error".*limit of 64 KiB/);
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
