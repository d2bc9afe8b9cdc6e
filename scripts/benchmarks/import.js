// `cardcase import` of a store into a new vault, from the start of the process to its end.
import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { keyring } from "../../tests/cli/support/keyring.js";
import { program } from "../../tests/support/process.js";
import { benchmark, mb, median, ms, row, timed } from "./support/measure.js";
import { fill } from "./support/vault.js";

const ROUNDS = 3;

await benchmark(async (t) => {
  const secrets = await keyring(t);

  async function store(cards) {
    const { dir, env, file, ok, vault } = await fill(secrets.person(), cards, 0);
    const [crds, peak] = [join(dir, "cards.crds"), join(dir, "peak")];
    const password = ["--password-file", file("a password")];
    await ok("export", crds, ...password);
    async function importAgain() {
      rmSync(vault);
      await ok("card", "list");
      const command = ["-f", "%M", "-o", peak, program("cardcase"), "import", crds, ...password];
      const { stdout, ...times } = await timed("/usr/bin/time", command, { env });
      assert.equal(stdout.match(/^added/gm).length, cards);
      return { ...times, peak: readFileSync(peak, "utf8") * 1024 };
    }
    return { runs: [], importAgain, size: statSync(crds).size };
  }
  const stores = [await store(1000), await store(10_000)];
  for (let round = 0; round < ROUNDS; round++)
    for (const { runs, importAgain } of stores) runs.push(await importAgain());

  const [small, large] = stores.map(({ runs, size }) => {
    const [wall, cpu] = ["wall", "cpu"].map((kind) => median(runs.map((run) => run[kind])));
    const peak = Math.max(...runs.map(({ peak }) => peak));
    return { wall, peak, size, text: `${ms(wall)} (${ms(cpu)} of CPU)` };
  });
  row("Importing 1,000 cards with 4 KB pictures", small.text, "Under 2 s", small.wall < 2);
  const ratio = large.wall / small.wall;
  row(
    "Importing 10,000",
    `${large.text}: ${ratio.toFixed(1)} times`,
    "At most 12 times as long",
    ratio <= 12,
  );
  const limit = 4 * large.size + 100e6;
  row(
    "Peak memory, importing 10,000",
    `${mb(large.peak)}, for a file of ${mb(large.size)}`,
    `Under 4 times the file plus 100 MB (${mb(limit)})`,
    large.peak < limit,
  );
});
