// Real browsers with the extension, each in a profile of its own that trusts only the test's roots.
import assert from "node:assert/strict";
import { accessSync, constants, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";
import { atEnd, ok, repository, scratch, until } from "./process.js";
import { axe } from "./window.js";

export const LOOPBACK_ONLY =
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1";

function onPath(name) {
  const isProgram = (path) => {
    try {
      return (accessSync(path, constants.X_OK), true);
    } catch {
      return false;
    }
  };
  const found = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(isProgram);
  if (!found) throw new Error(`${name} is not installed`);
  return found;
}

async function trust(database, roots) {
  mkdirSync(database, { recursive: true });
  await ok("certutil", ["-N", "--empty-password", "-d", `sql:${database}`]);
  for (const root of roots)
    await ok("certutil", ["-A", "-d", `sql:${database}`, "-t", "C,,", "-n", root, "-i", root]);
}

/** Has the manifests under this folder name another program as the host. */
function replaceHost(folder, path) {
  for (const name of readdirSync(folder, { recursive: true })) {
    if (!name.endsWith("cardcase.selector.json")) continue;
    const file = join(folder, name);
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file)), path }));
  }
}

/**
 * `name` is `chromium` or `firefox`; `roots` are PEM files. The host that the browser starts is
 * `me`'s (a `person`), or the program `host`, on `desktop` (a `screen`). The extension is built,
 * unless `extension` names its folder, or is false for none. Gives Puppeteer's browser.
 */
export async function browser(
  t,
  me,
  desktop,
  { name = "chromium", roots = [], connect = true, profile, extension, host, preferences } = {},
) {
  const userDataDir = profile ?? join(scratch(t), "profile");
  extension ??= await buildExtension(t, name);
  const env = { PATH: process.env.PATH, LANG: "C.UTF-8", ...me.env, ...desktop.env };
  const options = { env, userDataDir, headless: false, defaultViewport: null, timeout: 120_000 };

  let launched;
  if (name === "firefox") {
    await trust(userDataDir, roots);
    if (connect) await me.ok("browser", "install");
    if (host) replaceHost(me.env.HOME, host);
    const extraPrefsFirefox = {
      // Names under localhost need no look-up, and nothing else is to be reached.
      "network.dns.disabled": true,
      // So that a choice of a few seconds is a slow one, which the background script must outlive.
      "extensions.background.idle.timeout": 2000,
      ...preferences,
    };
    launched = await puppeteer.launch({
      ...options,
      browser: name,
      executablePath: onPath("firefox-esr"),
      extraPrefsFirefox,
      args: ["--remote-allow-system-access"],
    });
  } else {
    await trust(join(me.env.HOME, ".pki/nssdb"), roots);
    if (connect) await me.ok("browser", "install", "--profile", userDataDir);
    if (host) replaceHost(userDataDir, host);
    const args = [LOOPBACK_ONLY, "--disable-gpu", "--disable-component-update"];
    if (process.getuid() === 0) args.push("--no-sandbox");
    launched = await puppeteer.launch({
      ...options,
      executablePath: onPath("chromium"),
      args,
      pipe: true,
      enableExtensions: true,
    });
  }
  atEnd(t, () => launched.close());
  if (extension) await launched.installExtension(extension);
  return launched;
}

/** Gives the folder of the extension for this browser. */
export async function buildExtension(t, name) {
  const dir = scratch(t);
  await ok(process.execPath, [join(repository, "extension/build.js"), dir]);
  return join(dir, name);
}

/** Evaluates code in Firefox's own window, which has what Chromium offers through its debugger. */
export async function inFirefox({ connection }, expression) {
  const { result: tree } = await connection.send("browsingContext.getTree", { "moz:scope": "chrome" });
  const target = { context: tree.contexts[0].context };
  const { result } = await connection.send("script.evaluate", { expression, target, awaitPromise: true });
  if (result.type !== "success") throw new Error(result.exceptionDetails.text);
  return result.result.value;
}

/** A tab at this address. */
export async function visit(t, browser, address) {
  const tab = await browser.newPage();
  tab.setDefaultTimeout(90_000);
  // Chromium drops a request to close a tab that is just navigating.
  atEnd(t, () =>
    until(
      "the tab to close",
      () => tab.isClosed() || Promise.race([tab.close().catch(() => {}), sleep(1000)]),
    ),
  );
  await tab.goto(address);
  return tab;
}

/** The text of an element, once the tab has one. */
export async function textOf(tab, selector) {
  return (await tab.waitForSelector(selector)).evaluate((element) => element.textContent);
}

/** Runs axe on the page in both themes, and with CARDCASE_SCREENSHOTS set keeps pictures of it there. */
export async function audit(tab, name) {
  await tab.evaluate(axe());
  for (const look of ["dark", "light"]) {
    const faults = await tab.evaluate(async (look) => {
      document.documentElement.style.colorScheme = look;
      // axe takes a page with no colour of its own to be white.
      if (getComputedStyle(document.body).backgroundColor === "rgba(0, 0, 0, 0)")
        document.body.style.background = "Canvas";
      const { violations } = await window.axe.run({ resultTypes: ["violations"] });
      const grave = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
      return grave.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    }, look);
    const folder = process.env.CARDCASE_SCREENSHOTS;
    if (folder) await tab.screenshot({ path: join(folder, `${name}-${look}.png`) });
    assert.deepEqual(faults, [], `${name}, ${look}`);
  }
}
