// Decrypting and verifying tokens: the site library, libxmlsec1, and OpenSSL's bare RSA, in CPU time.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { card } from "../../tests/bridge/support/cards.js";
import { authority } from "../../tests/support/authority.js";
import { program, scratch } from "../../tests/support/process.js";
import { benchmark, compile, count, median, row, timed } from "./support/measure.js";

const [TOKENS, PASSES, ROUNDS] = [20, 25, 7];
const AUDIENCE = "https://shop.example/login";

await benchmark(async (t) => {
  const dir = scratch(t);
  const { cert, key } = await (await authority(dir)).issue();
  const files = [];
  for (let n = 0; n < TOKENS; n++) {
    const claims = { givenname: "Ada", surname: "Lovelace", emailaddress: `ada${n}@example.org` };
    files.push(join(dir, `${n}.xml`));
    writeFileSync(files[n], await card(dir, claims)(AUDIENCE, cert));
  }
  const peers = await compile(dir, "verify-peers", "xmlsec1-openssl");
  const sides = [
    [program("examples/verify_speed"), key, AUDIENCE],
    [peers, "xmlsec", key],
    [peers, "rsa", key],
  ];
  async function cpu([command, ...args], passes) {
    const { stdout, cpu } = await timed(command, [...args, passes, ...files]);
    assert.equal(stdout, `${passes * TOKENS}\n`);
    return cpu;
  }
  // The sides take turns, so that a busy moment falls on all. A run of one pass gives the start-up,
  // with what a library sets up on first use: AWS-LC seeds its generator, which costs over 50 tokens.
  const costs = sides.map(() => []);
  for (let round = 0; round < ROUNDS; round++)
    for (const [n, side] of sides.entries())
      costs[n].push((await cpu(side, PASSES + 1)) - (await cpu(side, 1)));

  const [ours, xmlsec, bare] = costs.map((seconds) => (PASSES * TOKENS) / median(seconds));
  row(
    "Tokens decrypted and verified in a second of CPU",
    `${count(ours)}: ${(ours / xmlsec).toFixed(2)} times libxmlsec1's ${count(xmlsec)}, and ${(bare / ours).toFixed(2)} times the time of OpenSSL's bare RSA (${count(bare)})`,
    "Twice libxmlsec1, or within 1.15 times bare RSA",
    ours >= 2 * xmlsec || bare <= 1.15 * ours,
  );
});
