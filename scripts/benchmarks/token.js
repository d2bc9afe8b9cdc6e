// `cardcase token --yes` at a known site, from the start of the process to its end.
import assert from "node:assert/strict";
import { keyring } from "../../tests/cli/support/keyring.js";
import { authority } from "../../tests/support/authority.js";
import { program, scratch } from "../../tests/support/process.js";
import { site } from "../../tests/support/site.js";
import { benchmark, median, ms, row, timed } from "./support/measure.js";
import { fill } from "./support/vault.js";

const ROUNDS = 41;

await benchmark(async (t) => {
  const [root, secrets] = [await authority(scratch(t)), await keyring(t)];
  const shop = await site(t, { leaf: await root.issue() });

  async function visitor(cards, visits) {
    const person = await fill(secrets.person({ roots: root.cert }), cards - 1, visits);
    const card = await person.card("Ada", { givenname: "Ada" });
    const args = ["token", "--yes", "--card", card, "--site", shop.url, "--require", "givenname"];
    await person.ok(...args);
    return { runs: [], visit: () => timed(program("cardcase"), args, { env: person.env }) };
  }
  const visitors = [await visitor(1, 0), await visitor(10_000, 100_000)];
  for (let round = 0; round < ROUNDS; round++)
    for (const { runs, visit } of visitors) runs.push(await visit());

  const [small, large] = visitors.map(({ runs }) => {
    for (const { stdout } of runs) assert.match(stdout, /EncryptedData/);
    const [wall, cpu] = ["wall", "cpu"].map((kind) => median(runs.map((run) => run[kind])));
    return { wall, text: `${ms(wall)} (${ms(cpu)} of CPU)` };
  });
  row("`cardcase token --yes`, one card", small.text, "Under 30 ms", small.wall < 0.03);
  const ratio = large.wall / small.wall;
  const work = "`cardcase token --yes`, 10,000 cards and 100,000 history entries";
  row(work, `${large.text}: ${ratio.toFixed(2)} times`, "At most twice that", ratio <= 2);
});
