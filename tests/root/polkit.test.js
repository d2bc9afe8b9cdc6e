// The real polkitd with the action that we ship, on a bus and in a mount namespace of its own.
import assert from "node:assert/strict";
import { chmodSync, copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { busSettings } from "../support/bus.js";
import { program, repository, scratch, start } from "../support/process.js";

const NOBODY = 65534;

test("polkitd asks for the person's own password, and only a yes counts", async (t) => {
  const dir = scratch(t);
  chmodSync(dir, 0o755);
  const bus = start(t, "dbus-daemon", [
    "--config-file",
    busSettings(dir, { anyUser: true }),
    "--print-address",
    "--nofork",
  ]);
  const env = { DBUS_SYSTEM_BUS_ADDRESS: (await bus.printed(/^(unix:.*)\n/))[1] };
  const [actions, asker] = [join(dir, "actions"), join(dir, "ask")];
  mkdirSync(actions);
  copyFileSync(join(repository, "packaging/cardcase.policy"), join(actions, "org.cardcase.verify.policy"));
  copyFileSync(program("examples/ask_system"), asker);

  async function ask(answer, uid = NOBODY) {
    const asking = start(t, asker, [], { env, uid, gid: uid });
    const script = [join(import.meta.dirname, "agent.py"), String(asking.child.pid), answer];
    const agent = answer && start(t, "/usr/bin/python3", script, { env });
    await agent?.printed(/ready/);
    asking.child.stdin.end("\n");
    const [, outcome] = await asking.printed(/^(.+)\n/);
    return [outcome, agent?.output.stdout.match(/asked .*/g)];
  }

  assert.deepEqual(await ask(), ["cannot ask", undefined]);
  const serve = `mount --bind "$0" /usr/share/polkit-1/actions && exec /usr/lib/polkit-1/polkitd`;
  await start(t, "unshare", ["--mount", "sh", "-c", serve, actions], { env }).printed(/Acquired the name/);
  const question = [`asked ${NOBODY}: Cardcase wants to be sure that it is you.`];
  assert.deepEqual(await ask("yes"), ["verified", question]);
  assert.deepEqual(await ask("no"), ["refused", question]);
  // Root is let through unasked, which proves nothing.
  assert.deepEqual(await ask("yes", 0), ["cannot ask", null]);
  // With no agent, as under a bare window manager, nobody can be asked.
  assert.deepEqual(await ask(), ["cannot ask", undefined]);
});
