// In a file of its own, since it mostly waits.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { capped } from "../cli/support/running.js";
import { assertRefused } from "../support/process.js";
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
  const slow = await (await issuer(t, place, { cards: { slow: {} } })).enrol();
  slow.intercept = onRequest(async (call) => (await Promise.all([call.forward(), sleep(25_000)]))[0]);
  const ask = (name) =>
    capped(
      place.ada,
      { seconds: 30, mebibytes: 256 },
      token(name, "--site", place.shop.url, ...place.password),
    );
  const inTime = ask("slow");
  async function giveUp([name, bank]) {
    assertRefused(await ask(name), /localhost did not finish answering within the limit of 30 seconds/);
    return bank.front.requests.length;
  }
  assert.deepEqual(await Promise.all(issuers.map(giveUp)), [1, 2, 2]);
  assert.equal((await inTime).status, 0, "an answer within the limit is taken");
});
