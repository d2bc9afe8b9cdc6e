// Sync beside what it competes with: a sign-in, and a restore of the same vault.
import assert from "node:assert/strict";
import { cpSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { password } from "../../tests/cli/support/files.js";
import { keyring } from "../../tests/cli/support/keyring.js";
import { program, scratch } from "../../tests/support/process.js";
import { joinArguments, startSync } from "../../tests/sync/support/devices.js";
import { benchmark, count, median, ms, row, timed } from "./support/measure.js";
import { fill } from "./support/vault.js";

const CARDS = Number(process.env.CARDS ?? 10_000);
const SITE = "http://shop.localhost/";

await benchmark(async (t) => {
  const secrets = await keyring(t);
  // With no system bus, nobody is asked to prove who they are.
  const person = () => {
    const made = secrets.person();
    made.env.DBUS_SYSTEM_BUS_ADDRESS = "unix:path=/nonexistent/bus";
    return made;
  };
  const seconds = async (user, ...args) => (await timed(program("cardcase"), args, { env: user.env })).wall;

  async function measure(cards) {
    const [owner, dir] = [await fill(person(), cards, 10 * cards), scratch(t)];
    const [folder, backup] = [join(dir, "folder"), join(dir, "backup")];
    const code = await startSync(owner, folder);
    await owner.ok("backup", backup, ...password(owner));

    const [joins, restores] = [[], []];
    for (let round = 0; round < 3; round++) {
      const [joiner, restorer, copy] = [person(), person(), scratch(t)];
      cpSync(folder, copy, { recursive: true });
      joins.push(await seconds(joiner, ...joinArguments(joiner, copy, code)));
      restores.push(await seconds(restorer, "restore", backup, ...password(restorer)));
      if (round === 0) assert.equal((await joiner.json("card", "list")).length, cards);
    }

    const earlier = readdirSync(folder);
    const { id } = await owner.json("card", "edit", "Card 0", "--claim", "surname=King");
    assert.ok((await owner.json("sync", "now")).sent > 0);
    const written = readdirSync(folder).filter((name) => !earlier.includes(name));
    const edit = written.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

    const [tokens, idle] = [[], []];
    for (let round = 0; round < 21; round++) {
      tokens.push(await seconds(owner, "token", "--yes", "--card", id, "--site", SITE));
      await owner.ok("sync", "now");
      idle.push(await seconds(owner, "sync", "now"));
    }
    const [joining, restoring, token, now] = [joins, restores, tokens, idle].map(median);
    return { cards, joining, restoring, edit, token, now };
  }

  const both = [await measure(CARDS / 10), await measure(CARDS)];
  const times = (a, b) => `${(a / b).toFixed(2)} times`;
  for (const { cards, joining, restoring, edit, token, now } of both) {
    const size = `${count(cards)} cards and ${count(10 * cards)} history entries`;
    row(
      `\`sync now\` with nothing new, ${size}`,
      `${ms(now)}: ${times(now, token)} \`token --yes\``,
      "At most 1.2 times",
      now <= 1.2 * token,
    );
    row("What one edit writes to that folder", `${count(edit)} bytes`, "Under 16 KB", edit < 16_000);
    row(
      "Joining that folder",
      `${joining.toFixed(1)} s: ${times(joining, restoring)} a restore`,
      "At most 1.5 times",
      joining <= 1.5 * restoring,
    );
  }
  const [small, large] = both.map(({ joining }) => joining);
  row(
    "Joining with ten times the records",
    `${times(large, small)} as long`,
    "At most 12 times",
    large <= 12 * small,
  );
});
