// Real browsers with the extension, each in a profile of its own that trusts only the test's roots.
import { accessSync, constants, mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";
import { atEnd, ok, repository, scratch, until } from "./process.js";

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

/**
 * `name` is `chromium` or `firefox`; `roots` are PEM files. The host that the browser starts is
 * `me`'s (a `person`), on `desktop` (a `screen`). The extension is built, unless `extension` names
 * its folder. Gives Puppeteer's browser.
 */
export async function browser(
  t,
  me,
  desktop,
  { name = "chromium", roots = [], connect = true, profile, extension } = {},
) {
  const dir = scratch(t);
  const userDataDir = profile ?? join(dir, "profile");
  if (!extension) await ok(process.execPath, [join(repository, "extension/build.js"), dir]);
  const env = { PATH: process.env.PATH, LANG: "C.UTF-8", ...me.env, ...desktop.env };
  const options = { env, userDataDir, headless: false, defaultViewport: null, timeout: 120_000 };

  let launched;
  if (name === "firefox") {
    await trust(userDataDir, roots);
    if (connect) await me.ok("browser", "install");
    const extraPrefsFirefox = {
      // Names under localhost need no look-up, and nothing else is to be reached.
      "network.dns.disabled": true,
      // So that a choice of a few seconds is a slow one, which the background script must outlive.
      "extensions.background.idle.timeout": 2000,
    };
    launched = await puppeteer.launch({
      ...options,
      browser: name,
      executablePath: onPath("firefox-esr"),
      extraPrefsFirefox,
    });
  } else {
    await trust(join(me.env.HOME, ".pki/nssdb"), roots);
    if (connect) await me.ok("browser", "install", "--profile", userDataDir);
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
  await launched.installExtension(extension ?? join(dir, name));
  return launched;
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
