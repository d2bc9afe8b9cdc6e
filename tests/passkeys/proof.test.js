// A vault that the keyring opens, where only the system or a new passphrase can prove who is there.
import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { keyring } from "../cli/support/keyring.js";
import { assertRefused, start } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { PRF, attempt, create, creation, credential, flags, get, request } from "./support/site.js";

test("proof of who is there", async (t) => {
  const me = (await keyring(t)).person();
  const bus = me.env.DBUS_SESSION_BUS_ADDRESS;
  me.env.DBUS_SYSTEM_BUS_ADDRESS = bus;
  const mood = me.file("yes");
  const polkit = start(t, "/usr/bin/python3", [join(import.meta.dirname, "support/polkit.py"), mood], {
    env: me.env,
  });
  await polkit.printed(/ready/);
  const asked = () => polkit.output.stdout.match(/asked org\.cardcase\.verify/g)?.length ?? 0;
  await me.card("Everyday");
  const desktop = await screen(t, { env: { DBUS_SESSION_BUS_ADDRESS: bus, DBUS_SYSTEM_BUS_ADDRESS: bus } });
  const { manager, picker } = await application(t, me, desktop);
  const change = (change) => manager.call("manager", "change_setting", { change });
  const required = request({ ...PRF, userVerification: "required" });
  await manager.sees("Everyday");

  await t.test("promise 38: a script with only the keyring gets no UV and no PRF", async () => {
    assertRefused(await attempt(me, "create", creation(), "--yes"), /NotAllowedError: --yes needs/);
    await change({ scripting: true });
    const made = await create(me, creation("ada", PRF));
    const signed = await get(me, request(PRF));
    assert.deepEqual(
      [flags(made).UV, flags(signed).UV, signed.clientExtensionResults.prf],
      [false, false, {}],
    );
    assertRefused(await attempt(me, "get", required, "--yes"), /NotAllowedError.*requires user verification/);
  });

  await t.test("the system is asked, and only its yes sets UV", async () => {
    await change({ verified_for_minutes: 0 });
    const answer = credential(attempt(me, "get", required));
    await picker.sees("This computer will ask for your login password");
    await picker.audit("passkey-system");
    writeFileSync(mood, "no");
    await picker.click("Sign in");
    await picker.sees("could not confirm that this is you");
    writeFileSync(mood, "yes");
    await picker.click("Sign in");
    const signed = await answer;
    assert.deepEqual(
      [flags(signed).UV, "results" in signed.clientExtensionResults.prf, asked()],
      [true, true, 2],
    );
    await desktop.gone(PICKER);
  });

  await t.test("it guards exports, a new passphrase, and unlocking", async () => {
    writeFileSync(mood, "no");
    const file = join(me.dir, "out.json");
    await me.refused(/proof of who you are/, "passkey", "export", file, "--unencrypted");
    assert.ok(!existsSync(file));
    const cards = (await me.json("card", "list")).map(({ id }) => id);
    for (const [name, given] of [
      ["export_passkeys", { cards, pins: {}, title: "" }],
      ["export", { cards, pins: {}, password: "x", title: "" }],
      ["back_up", { passphrase: "x", title: "" }],
      ["protect", { new: "mine now" }],
    ])
      await assert.rejects(manager.call("manager", name, given), /not_verified/, name);

    await desktop.focus(MANAGER);
    await manager.click("Lock");
    await manager.click("Unlock");
    await manager.sees("could not confirm that this is you");
    writeFileSync(mood, "yes");
    await manager.click("Unlock");
    await manager.sees("Everyday");
  });

  await t.test("a system that asks nothing is no proof, so a passphrase is offered", async () => {
    writeFileSync(mood, "unasked");
    const answer = credential(attempt(me, "get", required));
    await picker.sees("no way to check that this is you");
    await picker.audit("passkey-no-proof");
    assert.equal(await picker.can("Sign in"), false);
    await picker.click("Set a passphrase");
    await picker.fill({
      "New passphrase": "four unrelated words here",
      "Once more": "four unrelated words here",
    });
    await picker.click("Save");
    await picker.click("Sign in");
    assert.ok(flags(await answer).UV);
  });
});
