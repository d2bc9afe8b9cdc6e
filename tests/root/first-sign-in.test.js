// Installs the package in a private view of the system, where `newcomer.js` goes on.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { ok, program, repository, run, scratch } from "../support/process.js";

test("from the installed package and an empty home to a first sign-in, in seven steps or fewer", async (t) => {
  const env = { ...process.env, DPKG_DEB_COMPRESSOR_TYPE: "none", NODE_TEST_CONTEXT: undefined };
  const made = await ok(join(repository, "packaging/assemble"), [program("."), scratch(t)], { env });
  // The desktop's package recommends the one with the practice site, so apt installs both.
  const debs = made.match(/^.*\.deb$/gm);
  const script =
    'dpkg --install --no-triggers "$2" "$3" && CARDCASE_PROGRAMS=/usr/bin exec "$0" --test-reporter spec "$1"';
  const inside = ["sh", "-c", script, process.execPath, join(import.meta.dirname, "newcomer.js"), ...debs];
  const { status, stdout, stderr } = await run(
    join(repository, "scripts/in-overlay"),
    [scratch(t), ...inside],
    { env, timeout: 600_000 },
  );
  assert.equal(status, 0, stdout + stderr);
  const counts = [...stdout.matchAll(/(\w+): (\d+) steps: .*/g)];
  counts.forEach(([line]) => t.diagnostic(line));
  assert.deepEqual(
    counts.map(([, name, steps]) => [name, steps <= 7]),
    [
      ["chromium", true],
      ["firefox", true],
    ],
  );
});
