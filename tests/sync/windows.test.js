// Two real windows, with two real Syncthing instances between them.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { claim, person, verify } from "../support/cardcase.js";
import { until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { joinSync, register, signInWith } from "./support/devices.js";
import { carriedFolders } from "./support/syncthing.js";

const FORUM = "http://forum.localhost/";
const PROOF = { "Current passphrase": "correct horse" };

async function computer(t, folder) {
  const [me, desktop] = [person(t), await screen(t)];
  const { manager, picker } = await application(t, me, desktop);
  /** Presses this button in the picker, while `asking` waits for its answer. */
  async function approve(button, asking) {
    await desktop.shown(PICKER);
    await picker.click(button);
    const answer = await asking;
    await desktop.gone(PICKER);
    await desktop.focus(MANAGER);
    return answer;
  }
  const account = async () =>
    (await verify(await approve("Send", me.ok("token", "--site", FORUM)), FORUM)).account;
  return { me, desktop, manager, picker, folder, approve, account };
}

test("two windows keep in step through Syncthing", async (t) => {
  const folders = await carriedFolders(t);
  const [desk, laptop] = await Promise.all(folders.map((folder) => computer(t, folder)));
  const sheet = join(desk.me.dir, "code.txt");
  const surname = async ({ me }) => (await me.json("card", "show", "Home")).claims[claim("surname")];
  let [account, registered] = [];

  await t.test("one step on the first: a folder, and the code saved", async () => {
    const { manager, desktop } = desk;
    await manager.click("Sync");
    await manager.sees("Never lose an account");
    await manager.audit("sync-off");
    await manager.click("Choose a folder…");
    await manager.fill(PROOF);
    await manager.click("Choose the folder…");
    await desktop.chooseFile("^Choose the sync folder", desk.folder);
    await manager.click("Save as a file…");
    await desktop.chooseFile("^Save the recovery code", sheet);
    await manager.sees("Saved as");
    await manager.audit("sync-code");
    await manager.click("I have kept it");
    await manager.seesNo("Save your recovery code");
    await manager.click("Rename");
    await manager.fill({ Name: "Desk" });
    await manager.click("Save");
    await manager.sees("Every change here is in the folder.");
  });

  await t.test("the second joins from its first screen", async () => {
    const { manager, desktop } = laptop;
    await until("Syncthing", () => readdirSync(laptop.folder).some((name) => /^\w+-\d+\./.test(name)));
    await manager.audit("sync-first-screen");
    await manager.click("Join a sync folder…");
    await manager.click("Choose the folder…");
    await desktop.chooseFile("^Choose the sync folder", laptop.folder);
    await manager.fill({ "Recovery code": "ABCD-EFGH" });
    await manager.click("Join");
    await manager.sees("That is not a recovery code.");
    await manager.audit("sync-join");
    await manager.fill({ "Recovery code": /\S{34}/.exec(readFileSync(sheet, "utf8"))[0] });
    await manager.click("Join");
    await manager.sees(/Desk\s+Last heard from/);
    await manager.call("manager", "rename_device", { name: "Laptop" });
    await desk.manager.sees(/Laptop\s+Last heard from/);
    await desk.manager.audit("sync-on");
  });

  await t.test("a card and a passkey made on one open the same accounts from the other", async () => {
    await laptop.manager.click("Passkeys");
    await desk.manager.click("Cards");
    await desk.manager.click("New card");
    await desk.manager.fill({ "Card name": "Home" });
    await desk.manager.click("Make card");
    await desk.manager.sees("Home");
    account = await desk.account();
    registered = await desk.approve("Save passkey", register(desk.me, "ada@example.org"));
    await laptop.manager.sees("ada@example.org");
    await laptop.approve("Sign in", signInWith(laptop.me, registered));
    assert.equal(await laptop.account(), account);
    await desk.manager.click("Cards");
    assert.doesNotMatch(await desk.manager.text(), /in no backup/);
  });

  await t.test("a missing folder is named, and one click settles what was changed meanwhile", async () => {
    // The folder is reached through a link, which can go without Syncthing noticing.
    const away = join(laptop.me.dir, "stick");
    symlinkSync(laptop.folder, away);
    await laptop.me.ok("sync", "join", away, "--password-file", sheet);
    renameSync(away, `${away}-out`);
    await laptop.me.ok("card", "edit", "Home", "--claim", "surname=Lovelace");
    await laptop.manager.click("Cards");
    await laptop.manager.click("Go to Sync");
    await laptop.manager.sees("The sync folder is missing.");
    await laptop.manager.audit("sync-missing");
    await desk.me.ok("card", "edit", "Home", "--claim", "surname=King");
    renameSync(`${away}-out`, away);
    await laptop.manager.click("Sync now");

    await desk.manager.sees("1 value was changed in two places");
    await desk.manager.click("Go to Sync");
    await laptop.manager.sees(/Last name[^]*King\s+Desk.*\d:\d\d[^]*Lovelace\s+Laptop.*\d:\d\d/);
    await desk.manager.audit("sync-conflict");
    await desk.manager.click("Keep this: Lovelace");
    await laptop.manager.seesNo("Changed in two places");
    assert.deepEqual([await surname(desk), await surname(laptop)], ["Lovelace", "Lovelace"]);
  });

  await t.test("what is deleted on one is brought back from the other's Recently deleted", async () => {
    await laptop.manager.click("Recently deleted");
    await desk.manager.click("Passkeys");
    await desk.manager.call("manager", "delete_passkey", { passkey: `shop.example ${registered.id}` });
    await desk.manager.seesNo("ada@example.org");
    await laptop.manager.sees("Passkey ada@example.org");
    await laptop.manager.audit("recently-deleted");
    await laptop.manager.click("Bring back");
    await desk.manager.sees("ada@example.org");
  });

  await t.test("a new vault recovers everything from the folder and the code alone", async () => {
    const third = person(t);
    await joinSync(third, desk.folder, readFileSync(sheet, "utf8"), "Third");
    assert.equal((await verify(await third.token("Home", FORUM), FORUM)).account, account);
    await signInWith(third, registered, "--yes");
  });

  await t.test("a snapshot is restored after a proof, and what was made since stays", async () => {
    await desk.manager.click("Sync");
    await desk.manager.click("Restore the snapshot of");
    await desk.manager.fill(PROOF);
    await desk.manager.audit("sync-snapshot");
    await desk.desktop.keys("Return");
    await desk.manager.sees(/cards? .*restored\./);
    assert.equal(await desk.account(), account);
  });

  await t.test("removing a device gives a new code, and says what stays exposed", async () => {
    await desk.manager.click("Sync");
    await desk.manager.click("Remove Third");
    await desk.manager.sees("still open your accounts");
    await desk.manager.fill(PROOF);
    await desk.manager.audit("sync-remove");
    await desk.manager.click("Remove device");
    await desk.manager.click("I have kept it");
    await laptop.manager.click("Sync");
    await laptop.manager.sees("Save your recovery code");
    await laptop.manager.seesNo("Third");
  });
});
