// Promise 46 at the bridge: a crowd costs bounded memory, and keeps nobody out.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { connect } from "node:tls";
import { atEnd, until } from "../support/process.js";
import { Visitor, bridge, returned } from "./support/bridge.js";
import { card } from "./support/cards.js";

test("a crowd over TLS costs under 256 MB, and an honest person signs in", async (t) => {
  const server = await bridge(t, { scheme: "https", settings: { requests_per_minute: 10_000 } });
  const target = { host: "127.0.0.1", servername: "localhost", port: server.port };
  const ca = readFileSync(join(server.dir, "root.pem"));
  const [sockets, ada] = [[], card(server.dir)];
  atEnd(t, () => sockets.forEach((socket) => socket.destroy()));
  async function leaveUnfinished(bytes) {
    const socket = connect({ ...target, ca }).on("error", () => {});
    sockets.push(socket.resume());
    await once(socket, "secureConnect");
    const head = `POST /sign-in/x HTTP/1.1\r\nX: ${"x".repeat(31_000)}\r\nContent-Length: 130000\r\n\r\n`;
    socket.write(head + "x".repeat(bytes));
  }

  const xml = `<r xmlns="urn:${"n".repeat(200)}">${"<a/>".repeat(32_000)}</r>`;
  for (let round = 0; round < 2; round++) {
    const large = Array.from({ length: 4 }, async () => {
      const visitor = new Visitor(server);
      return returned(await visitor.send(await visitor.page(), { body: `xmlToken=${xml}` })).error;
    });
    assert.deepEqual(await Promise.all(large), Array(4).fill("access_denied"));
  }
  for (let batch = 0; batch < 17; batch++)
    await Promise.all(Array.from({ length: 50 }, () => leaveUnfinished(batch ? 32_000 : 129_000)));
  await until("room to be made", () => sockets.filter((socket) => !socket.destroyed).length <= 800);
  await new Visitor(server).signIn(ada);

  const status = readFileSync(`/proc/${server.child.pid}/status`, "utf8");
  const peak = /VmHWM:\s+(\d+) kB/.exec(status)[1] * 1024;
  t.diagnostic(`peak: ${Math.round(peak / 1e6)} MB`);
  assert.ok(peak < 256e6, `${peak} bytes`);
});
