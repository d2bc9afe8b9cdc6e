// The selector's CPU time for one exchange with an issuer on loopback: metadata, request and reply,
// each over a new TLS connection. The credential is a certificate, which costs the most.
import assert from "node:assert/strict";
import { issuer, world } from "../../tests/managed/support/issuer.js";
import { pkcs12 } from "../../tests/managed/support/keys.js";
import { program } from "../../tests/support/process.js";
import { benchmark, median, ms, row, timed } from "./support/measure.js";

const [EXCHANGES, ROUNDS] = [30, 5];
const BINDINGS = ["transport", "symmetric", "asymmetric"];

await benchmark(async (t) => {
  const place = await world(t);
  const own = await place.ca.issue({ subject: "/CN=Ada" });
  const key = await pkcs12(place.dir, own, "");
  const cards = Object.fromEntries(
    BINDINGS.map((name) => [name, { credential: "certificate", bindings: [name] }]),
  );
  await (await issuer(t, place, { cards, user: { certificate: own.cert } })).enrol();

  async function cpuSeconds(card, count) {
    const args = [card, place.shop.url, key, count];
    const { stdout, cpu } = await timed(program("examples/exchange_speed"), args, { env: place.ada.env });
    assert.equal(stdout, `${count}\n`);
    return cpu;
  }
  for (const binding of BINDINGS) {
    const costs = [];
    // A run of no exchanges gives the start-up.
    for (let round = 0; round < ROUNDS; round++)
      costs.push(((await cpuSeconds(binding, EXCHANGES)) - (await cpuSeconds(binding, 0))) / EXCHANGES);
    const cpu = median(costs);
    row(`An exchange with an issuer, ${binding} binding`, `${ms(cpu)} of CPU`, "Under 20 ms", cpu < 0.02);
  }
});
