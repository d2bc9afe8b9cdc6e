// A desktop with a keyring, whose screen can be watched from outside the programs on it.
import { closeSync, openSync, readFileSync, readSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { keyring } from "../../../tests/cli/support/keyring.js";
import { atEnd, scratch, until } from "../../../tests/support/process.js";
import { screen } from "../../../tests/support/screen.js";

export async function desktop(t) {
  const [pixels, secrets] = [scratch(t), await keyring(t)];
  const { DBUS_SESSION_BUS_ADDRESS } = secrets.person().env;
  const shown = await screen(t, { pixels, env: { DBUS_SESSION_BUS_ADDRESS } });
  const file = openSync(join(pixels, "Xvfb_screen0"));
  atEnd(t, () => closeSync(file));
  const read = (position, length) => {
    const bytes = Buffer.allocUnsafe(length);
    readSync(file, bytes, 0, length, position);
    return bytes;
  };
  // The file is an XWD image: a header, a table of colours, and 4 bytes for each pixel.
  const field = (n) => read(4 * n, 4).readUInt32BE();
  const [start, lineBytes, width, height] = [field(0) + 12 * field(19), field(12), field(4), field(5)];
  // Every eighth line of a centred picker, down to its buttons, which change by themselves.
  const lines = Array.from({ length: 50 }, (_, n) => height / 2 - 220 + 8 * n);
  const line = (y) => read(start + y * lineBytes + 4 * (width / 2 - 350), 4 * 700);
  const shows = (picture) => lines.every((y, n) => line(y).equals(picture[n]));

  return {
    ...shown,
    person: secrets.person,
    /** The middle of the screen, once the window with this title has stopped changing. */
    async picture(title) {
      await shown.shown(title);
      return until("the window to settle", async () => {
        const picture = lines.map(line);
        await sleep(2000);
        return shows(picture) && picture;
      });
    },
    /** The seconds from the start of `action` until the screen shows that picture again. */
    async timeToShow(picture, action) {
      await until("the last window to go", () => !shows(picture));
      const started = performance.now();
      const acting = action();
      while (!shows(picture)) {
        if (performance.now() - started > 30_000) throw new Error("the window never looked as it had before");
        await sleep(2);
      }
      const seconds = (performance.now() - started) / 1000;
      await acting;
      return seconds;
    },
    /** Ends the program that has the window with this title, after its last business. */
    async quit(title, first = () => {}) {
      const pid = Number(await shown.xdotool("getwindowpid", await shown.shown(title)));
      await first();
      process.kill(pid);
      await shown.gone(title);
    },
  };
}

/** A process with all of its descendants. */
export function family(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap(family)];
}
