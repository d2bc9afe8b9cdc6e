// Stands where the host would, to see each of the extension's messages and to choose its answer.
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { atEnd, program, run, until } from "../../../support/process.js";
import { frame } from "../../../support/wire.js";

/**
 * `program` is for the browser to start. `messages` lists all but the links, each with `reply` and
 * `isGone`. `answer` gives the reply to each, or nothing to leave it open. Passkeys start switched off.
 */
export async function standInHost(t, me) {
  const address = join(me.dir, "host");
  const script = `#!/bin/sh\nexec "${process.execPath}" "${join(import.meta.dirname, "pipe.js")}" "${address}"\n`;
  const host = {
    program: me.file(script),
    messages: [],
    links: [],
    answer() {},
    state: { type: "state", passkeys: false },
    announce(state) {
      host.state = state;
      host.links.at(-1)?.reply(state);
    },
    next: () => until("a message to the host", () => host.messages.shift()),
    /** The real checks and keys, without the picker. */
    async byCommandLine({ method, origin, options }, { env } = me) {
      if (method.startsWith("signal")) return { type: "done" };
      const { status, stdout, stderr } = await run(
        program("cardcase"),
        ["passkey", method, "--origin", origin, "--yes"],
        { env, input: JSON.stringify(options) },
      );
      if (status === 0) return { type: "credential", credential: JSON.parse(stdout) };
      const [, name = "UnknownError", message = stderr] = /^cardcase: (\w+Error): (.*)/m.exec(stderr) ?? [];
      return { type: "refused", name, message };
    },
  };
  chmodSync(host.program, 0o755);

  const server = createServer((socket) => {
    atEnd(t, () => socket.destroy());
    const reply = (message) => socket.write(frame({ version: 2, ...message }));
    onFrames(socket, async (sent) => {
      if (sent.type === "abort") return reply({ type: "cancelled" });
      const message = {
        ...sent,
        sent,
        reply,
        isGone: () => socket.destroyed,
        hangUp: () => socket.destroy(),
      };
      if (sent.type === "watch") return (host.links.push(message), host.state && reply(host.state));
      host.messages.push(message);
      if (sent.type === "raise") return reply({ type: "done" });
      const answer = await host.answer(sent);
      if (answer) reply((message.answered = answer));
    });
  });
  await once(server.listen(address), "listening");
  atEnd(t, () => server.close());
  return host;
}

function onFrames(socket, hear) {
  let bytes = Buffer.alloc(0);
  socket.on("error", () => {});
  socket.on("data", (more) => {
    bytes = Buffer.concat([bytes, more]);
    while (bytes.length >= 4 && bytes.length >= 4 + bytes.readUInt32LE()) {
      const end = 4 + bytes.readUInt32LE();
      hear(JSON.parse(bytes.subarray(4, end)));
      bytes = bytes.subarray(end);
    }
  });
}
