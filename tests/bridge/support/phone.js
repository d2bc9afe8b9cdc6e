// Chromium with a virtual authenticator and no extension, which stands for a phone.
import { join } from "node:path";
import puppeteer from "puppeteer-core";
import { LOOPBACK_ONLY } from "../../support/browser.js";
import { atEnd, ok, scratch } from "../../support/process.js";
import { axe } from "../../support/window.js";

/** Gives its `tab`, and `replaceAuthenticator`, which stands for taking up another device. */
export async function phone(t, { args = [] } = {}) {
  const dir = scratch(t);
  const root = process.getuid() === 0 ? ["--no-sandbox"] : [];
  const browser = await puppeteer.launch({
    executablePath: (await ok("sh", ["-c", "command -v chromium"])).trim(),
    args: [LOOPBACK_ONLY, "--disable-gpu", "--disable-component-update", ...root, ...args],
    env: { PATH: process.env.PATH, HOME: dir },
    userDataDir: join(dir, "profile"),
    defaultViewport: { width: 390, height: 780 },
    pipe: true,
    timeout: 120_000,
  });
  atEnd(t, () => browser.close());
  const [tab] = await browser.pages();
  tab.setDefaultTimeout(90_000);
  const session = await tab.createCDPSession();
  await session.send("WebAuthn.enable");
  let current;
  async function replaceAuthenticator(changes) {
    if (current) await session.send("WebAuthn.removeVirtualAuthenticator", current);
    const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
    const options = { protocol: "ctap2", transport: "internal", ...abilities, ...changes };
    current = await session.send("WebAuthn.addVirtualAuthenticator", { options });
  }
  await replaceAuthenticator();
  return { tab, session, replaceAuthenticator, authenticator: () => current };
}

/** Clicks, and waits for the page that follows. */
export const press = (tab, selector) => Promise.all([tab.waitForNavigation(), tab.click(selector)]);

/** The grave faults that axe finds on a page, in either theme. */
export async function faults(tab) {
  const found = [];
  await tab.evaluate(axe());
  for (const value of ["dark", "light"]) {
    await tab.emulateMediaFeatures([{ name: "prefers-color-scheme", value }]);
    found.push(...(await tab.evaluate(async () => (await window.axe.run()).violations)));
    const folder = process.env.CARDCASE_SCREENSHOTS;
    if (folder)
      await tab.screenshot({ path: join(folder, `${await tab.title()}-${value}.png`), fullPage: true });
  }
  return found.filter(({ impact }) => ["serious", "critical"].includes(impact)).map(({ id }) => id);
}
