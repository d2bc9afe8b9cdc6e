// A real browser, the extension, its host, the real window, and the demo's issuer and site.
import assert from "node:assert/strict";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { claim, person } from "../support/cardcase.js";
import { ok } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { demo } from "../support/site.js";
import { application } from "../support/window.js";

test("signing in to the demo site with its library card", async (t) => {
  const site = await demo(t);
  const me = person(t, { roots: site.root });
  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const tab = await visit(t, await browser(t, me, desktop, { roots: [site.root] }), `${site.url}library`);
  const card = await tab.$eval("#download", (link) => link.href);
  await me.ok("import", me.file(await ok("curl", ["-sSf", "--cacert", site.root, card])));

  const password = await textOf(tab, "code");
  await tab.click("#sign-in");
  await desktop.focused(PICKER);
  await picker.sees("the issuer learns that you are signing in to this site");
  await picker.click("Last name");
  await picker.audit("picker-managed");
  await picker.click("Continue");
  await picker.fill({ "Password for ada": password });
  await picker.audit("picker-issuer-password");
  await picker.click("Continue");
  await picker.sees(/What Town Library says about you[^]*Ada[^]*Lovelace/);
  await picker.audit("picker-display-token");
  assert.deepEqual(await me.json("history"), []);
  const friendlyIds = async (page) => new Set((await page.text()).match(/\b\w{3}-\w{4}-\w{3}\b/g));
  const approved = await friendlyIds(picker);
  await picker.click("Send");

  assert.equal(await textOf(tab, "#greeting"), "Welcome, Ada");
  const received = await textOf(tab, "dl");
  assert.match(received, /Lovelace/);
  assert.doesNotMatch(received, /library\.example/);
  assert.equal((await me.json("history"))[0].claims[claim("surname")], "Lovelace");

  // The picker, the site and the site's page all name one ID.
  assert.deepEqual(approved, new Set([/in short: ([\w-]{12})/.exec(received)[1]]));
  await desktop.focus(MANAGER);
  await manager.click("Sites");
  await manager.click("localhost");
  await manager.sees(/Made by the card’s issuer[^]*Lovelace/);
  assert.deepEqual(await friendlyIds(manager), approved);
});
