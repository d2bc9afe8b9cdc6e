import { join } from "node:path";
import { busSettings } from "../../support/bus.js";
import { scratch, start } from "../../support/process.js";

/** Starts a bus with no services, and gives the variables that put a program on it. */
export async function sessionBus(t, dir = scratch(t)) {
  const bus = start(t, "dbus-daemon", ["--config-file", busSettings(dir), "--print-address", "--nofork"]);
  return {
    DBUS_SESSION_BUS_ADDRESS: (await bus.printed(/^(unix:.*)\n/))[1],
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
  };
}
