// `cardcase token --yes` at a known site, from the start of the process to its end. The target
// leaves the network aside, so the site's certificate comes from a file; the whole is timed too.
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
  const leaf = await root.issue();
  const shop = await site(t, { leaf });

  async function visitor(cards, visits) {
    const person = await fill(secrets.person({ roots: root.cert }), cards - 1, visits);
    const card = await person.card("Ada", { givenname: "Ada" });
    const args = ["token", "--yes", "--card", card, "--site", shop.url, "--require", "givenname"];
    await person.ok(...args);
    return [["--site-cert", leaf.cert], []].map((more) => ({
      runs: [],
      visit: () => timed(program("cardcase"), [...args, ...more], { env: person.env }),
    }));
  }
  const visits = [...(await visitor(1, 0)), ...(await visitor(10_000, 100_000))];
  for (let round = 0; round < ROUNDS; round++) for (const { runs, visit } of visits) runs.push(await visit());

  const [small, smallConnected, large, largeConnected] = visits.map(({ runs }) => {
    for (const { stdout } of runs) assert.match(stdout, /EncryptedData/);
    const [wall, cpu] = ["wall", "cpu"].map((kind) => median(runs.map((run) => run[kind])));
    return { wall, text: `${ms(wall)} (${ms(cpu)} of CPU)` };
  });
  const connected = ({ wall }) => `${ms(wall)} with the connection to the site`;
  row(
    "`cardcase token --yes`, one card, network aside",
    `${small.text}; ${connected(smallConnected)}`,
    "Under 30 ms",
    small.wall < 0.03,
  );
  const ratio = large.wall / small.wall;
  row(
    "The same with 10,000 cards and 100,000 history entries",
    `${large.text}: ${ratio.toFixed(2)} times; ${connected(largeConnected)}`,
    "At most twice that",
    ratio <= 2 && largeConnected.wall <= 2 * smallConnected.wall,
  );
});
