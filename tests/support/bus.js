import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** Writes the settings of a session bus in `dir`. With no service folders, it can start nothing. */
export function busSettings(dir, { anyUser = false } = {}) {
  const file = join(dir, "bus.conf");
  const policy = `<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>${anyUser ? '<allow user="*"/>' : ""}`;
  writeFileSync(
    file,
    `<busconfig><type>session</type><listen>unix:dir=${dir}</listen><policy context="default">${policy}</policy></busconfig>`,
  );
  return file;
}
