// Either end of the socket between the browser's host and the window.
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { atEnd } from "./process.js";
import { PICKER } from "./screen.js";

const address = (me) => join(me.env.CARDCASE_HOME, "run", "window");

export function frame(message) {
  const json = Buffer.from(JSON.stringify(message));
  return Buffer.concat([Buffer.from(Uint32Array.of(json.length).buffer), json]);
}

const send = (socket, message) => socket.write(frame(message));

function receive(socket) {
  let bytes = Buffer.alloc(0);
  return new Promise((resolve) => {
    socket.on("close", resolve).on("error", () => {});
    socket.on("data", (more) => {
      bytes = Buffer.concat([bytes, more]);
      if (bytes.length >= 4 && bytes.length >= 4 + bytes.readUInt32LE())
        resolve(JSON.parse(bytes.subarray(4)));
    });
  });
}

/** Asks the running window as the host would. `answered` stays undefined until `answer` resolves. */
export function askWindow(me, page, policy = {}, more = {}) {
  const socket = connect(address(me));
  send(socket, { sign_in: { page, policy, program: null, ...more } });
  const request = {
    answer: receive(socket).then((answer) => (request.answered = answer)),
    hangUp: () => socket.destroy(),
  };
  return request;
}

/** Asks, and waits for the picker. If the request is still open when the test ends, it is withdrawn. */
export async function openPicker(t, me, desktop, ...asked) {
  const request = askWindow(me, ...asked);
  atEnd(t, () => (request.hangUp(), desktop.gone(PICKER)));
  await desktop.focused(PICKER);
  return request;
}

/** Stands where the window would, to see exactly what a page's request becomes. */
export async function listenAsWindow(t, me) {
  mkdirSync(join(address(me), ".."), { recursive: true, mode: 0o700 });
  const requests = [];
  const server = createServer(async (socket) => {
    const message = await receive(socket);
    atEnd(t, () => socket.destroy());
    requests.push({
      ...message.sign_in,
      message,
      give: (xml) => send(socket, { token: { xml, proof_key: null } }),
      answer: (message) => send(socket, message),
      cancel: () => send(socket, "cancelled"),
      isGone: () => socket.destroyed,
    });
  });
  await once(server.listen(address(me)), "listening");
  atEnd(t, () => server.close());
  return requests;
}
