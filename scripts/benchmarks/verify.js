// Decrypting and verifying tokens: the site library, libxmlsec1, and OpenSSL's bare RSA, in CPU time.
// docs/accepting-cards.md has the command.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { card } from "../../tests/bridge/support/cards.js";
import { authority } from "../../tests/support/authority.js";
import { ok, program, run, scratch } from "../../tests/support/process.js";

const [TOKENS, PASSES, ROUNDS] = [50, 20, 7];
const AUDIENCE = "https://shop.example/login";
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

test("tokens a second", async (t) => {
  const dir = scratch(t);
  const { cert, key } = await (await authority(dir)).issue();
  const files = [];
  for (let n = 0; n < TOKENS; n++) {
    const claims = { givenname: "Ada", surname: "Lovelace", emailaddress: `ada${n}@example.org` };
    files.push(join(dir, `${n}.xml`));
    writeFileSync(files[n], await card(dir, claims)(AUDIENCE, cert));
  }
  const peers = join(dir, "verify-peers");
  const flags = (await ok("pkg-config", ["--cflags", "--libs", "xmlsec1-openssl"])).trim().split(/\s+/);
  await ok("cc", ["-O2", "-o", peers, join(import.meta.dirname, "verify-peers.c"), ...flags]);

  const sides = {
    "site library": [program("examples/verify_speed"), key, AUDIENCE],
    libxmlsec1: [peers, "xmlsec", key],
    "bare RSA in OpenSSL": [peers, "rsa", key],
  };
  async function cpuSeconds(command, passes) {
    const timed = ["-c", 'TIMEFORMAT="%3U %3S"; time "$@"', "bash", ...command, passes, ...files];
    const { stdout, stderr } = await run("bash", timed);
    assert.equal(stdout, `${passes * TOKENS}\n`, stderr);
    const [user, system] = stderr.split(" ").map(Number);
    return user + system;
  }
  // The sides take turns, so that a busy moment falls on all. A run of no passes gives the start-up.
  const costs = Object.fromEntries(Object.keys(sides).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++)
    for (const [name, command] of Object.entries(sides))
      costs[name].push(
        ((await cpuSeconds(command, PASSES)) - (await cpuSeconds(command, 0))) / PASSES / TOKENS,
      );

  for (const [name, seconds] of Object.entries(costs)) {
    const [typical, best, worst] = [median(seconds), Math.min(...seconds), Math.max(...seconds)];
    const ratio = (typical / median(costs["site library"])).toFixed(2);
    const rate = (cost) => Math.round(1 / cost);
    console.log(
      `${name}: ${rate(typical)} a CPU second (${rate(worst)} to ${rate(best)}), ${ratio} of our time`,
    );
  }
});
