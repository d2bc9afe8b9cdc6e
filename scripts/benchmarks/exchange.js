// The selector's CPU time for one exchange with an issuer on loopback: metadata, request and reply,
// each over a new TLS connection. The credential is a certificate, which costs the most.
// docs/managed-cards.md has the command.
import assert from "node:assert/strict";
import { test } from "node:test";
import { issuer, world } from "../../tests/managed/support/issuer.js";
import { pkcs12 } from "../../tests/managed/support/keys.js";
import { program, run } from "../../tests/support/process.js";

const [EXCHANGES, ROUNDS] = [50, 5];
const BINDINGS = ["transport", "symmetric", "asymmetric"];

test("CPU time of an exchange", async (t) => {
  const place = await world(t);
  const own = await place.ca.issue({ subject: "/CN=Ada" });
  const key = await pkcs12(place.dir, own, "");
  const cards = Object.fromEntries(
    BINDINGS.map((name) => [name, { credential: "certificate", bindings: [name] }]),
  );
  await (await issuer(t, place, { cards, user: { certificate: own.cert } })).enrol();

  async function cpuSeconds(card, count) {
    const command = [program("examples/exchange_speed"), card, place.shop.url, key, count];
    const timed = ["-c", 'TIMEFORMAT="%3U %3S"; time "$@"', "bash", ...command];
    const { stdout, stderr } = await run("bash", timed, { env: place.ada.env });
    assert.equal(stdout, `${count}\n`, stderr);
    const [user, system] = stderr.split(" ").map(Number);
    return user + system;
  }
  for (const binding of BINDINGS) {
    const costs = [];
    // A run of no exchanges gives the start-up.
    for (let round = 0; round < ROUNDS; round++)
      costs.push(((await cpuSeconds(binding, EXCHANGES)) - (await cpuSeconds(binding, 0))) / EXCHANGES);
    const ms = costs.toSorted((a, b) => a - b).map((seconds) => (seconds * 1000).toFixed(1));
    console.log(`${binding}: ${ms[ROUNDS >> 1]} ms of CPU an exchange (${ms[0]} to ${ms.at(-1)})`);
  }
});
