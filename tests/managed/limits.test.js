// Each limit on what an issuer sends, at the limit and one past it, under caps on memory and time.
import assert from "node:assert/strict";
import { test } from "node:test";
import { capped } from "../cli/support/running.js";
import { assertRefused } from "../support/process.js";
import { envelope, response } from "./support/documents.js";
import { issuer, onMetadata, onRequest, token, world } from "./support/issuer.js";

const CAPS = { seconds: 30, mebibytes: 256 };

test("limits on an issuer", { concurrency: 1 }, async (t) => {
  const place = await world(t);
  const bank = await (await issuer(t, place)).enrol();
  const args = token("bank", "--site", place.shop.url, ...place.password);

  async function holds(limit, intercept, message) {
    const ask = (size) => bank.with(intercept(size), () => capped(place.ada, CAPS, args));
    const { status, stderr } = await ask(limit);
    assert.equal(status, 0, stderr);
    assertRefused(await ask(limit + 1), message);
  }
  const filled = (bytes, make) => make("x".repeat(bytes - Buffer.byteLength(make(""))));

  /** Metadata that is reached in `steps` steps, each of them the reply that `next` gives. */
  const far = (next) => (steps) => (call) => {
    const taken = call.endpoint === "mex" ? 0 : Number(call.endpoint);
    if (Number.isNaN(taken)) return call.forward();
    if (call.request.method === "POST") return { status: 405 };
    if (taken < steps) return next(String(taken + 1));
    call.request.url = "/issuer/mex";
    return call.forward();
  };

  await t.test("a SOAP reply of 4 MiB", () => {
    const reply = (filling) => envelope(response(`<ticket>${filling}</ticket>`));
    return holds(4 << 20, (bytes) => onRequest(() => ({ body: filled(bytes, reply) })), /limit of 4 MiB/);
  });

  await t.test("metadata of 4 MiB", () => {
    const padded = (bytes) => onMetadata((text) => filled(bytes, (filling) => `${text}<!--${filling}-->`));
    return holds(4 << 20, padded, /limit of 4 MiB/);
  });

  await t.test("32 imports", () => {
    const imports = (location) => ({
      body: `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="${location}"/></definitions>`,
    });
    return holds(32, far(imports), /limit of 32 imports/);
  });

  await t.test("five redirects", () =>
    holds(
      5,
      far((location) => ({ status: 302, headers: { location } })),
      /limit of 5/,
    ),
  );
});
