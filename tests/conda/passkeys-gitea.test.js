// A real browser, the extension, its host and the real window, at an unmodified Gitea.
import assert from "node:assert/strict";
import { test } from "node:test";
import { untilWrapped } from "../passkeys/browser/support/pages.js";
import { save, signIn } from "../passkeys/browser/support/picker.js";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { startGitea } from "../support/gitea.js";
import { screen } from "../support/screen.js";
import { application } from "../support/window.js";

const PASSWORD = "a long Password 1";

test("a passkey at Gitea", async (t) => {
  const me = person(t);
  const [{ url, admin }, desktop] = await Promise.all([startGitea(t), screen(t), me.ok("passkey", "on")]);
  const account = ["--username", "ada", "--password", PASSWORD, "--email", "ada@mail.example"];
  await admin("user", "create", ...account, "--must-change-password=false");
  const world = { desktop, ...(await application(t, me, desktop)) };
  const running = await browser(t, me, desktop);
  const tab = await visit(t, running, "about:blank");
  const go = (selector) => Promise.all([tab.waitForNavigation(), tab.click(selector)]);
  const signedInAs = async () => (
    await tab.goto(`${url}/user/settings`),
    tab.$eval("[name=name]", ({ value }) => value)
  );

  async function startAfresh() {
    await running.deleteCookie(...(await running.cookies()));
    await untilWrapped(tab, `${url}/user/login`);
  }
  async function givePassword() {
    await tab.type("#user_name", "ada");
    await tab.type("#password", PASSWORD);
    await go("form[action$='/user/login'] button.primary");
  }

  await t.test("someone with no card registers", async () => {
    await startAfresh();
    await givePassword();
    await tab.goto(`${url}/user/settings/security`);
    await tab.type("#nickname", "My Cardcase");
    await Promise.all([go("#register-webauthn"), save(world)]);
    assert.match(await textOf(tab, "body"), /My Cardcase/);
    const [{ rp_id, user_name }] = await me.json("passkey", "list");
    assert.deepEqual([rp_id, user_name], ["localhost", "ada"]);
  });

  await t.test("it signs in with no password", async () => {
    await startAfresh();
    await Promise.all([go(".signin-passkey"), signIn(world)]);
    assert.equal(await signedInAs(), "ada");
  });

  await t.test("it is the second factor, which Gitea asks for as the page loads", async () => {
    await startAfresh();
    await givePassword();
    assert.match(tab.url(), /user\/webauthn/);
    await Promise.all([tab.waitForNavigation(), signIn(world)]);
    assert.equal(await signedInAs(), "ada");
  });
});
