// In a file of its own, since it mostly waits.
import assert from "node:assert/strict";
import { test } from "node:test";
import { issuer, onRequest, token, world } from "./support/issuer.js";

test("promise 29: an issuer that stalls or trickles is given one time limit", async (t) => {
  const place = await world(t);
  function trickle({ response }) {
    const drip = setInterval(() => response.write(" "), 500);
    response.on("close", () => clearInterval(drip));
  }
  const issuers = [];
  for (const [name, intercept] of Object.entries({
    silent: () => {},
    stalls: onRequest(() => {}),
    trickles: onRequest(trickle),
  })) {
    const bank = await issuer(t, place, { cards: { [name]: { bindings: ["symmetric", "transport"] } } });
    issuers.push([name, Object.assign(await bank.enrol(), { intercept })]);
  }
  async function giveUp([name, bank]) {
    const args = token(name, "--site", place.shop.url, ...place.password);
    await place.ada.refused(/localhost did not finish answering within the limit of 30 seconds/, ...args);
    return bank.front.requests.length;
  }
  assert.deepEqual(await Promise.all(issuers.map(giveUp)), [1, 2, 2]);
});
