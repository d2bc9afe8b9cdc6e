// scripts/setup.sh while another run of the package manager holds its locks. The real apt-get
// runs, on lists, a database and a repository of the test's own, with a stand-in for dpkg.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { repository, run, scratch, start, until } from "../support/process.js";

const HOLD = `import fcntl, sys
lock = open(sys.argv[1], "w")
fcntl.lockf(lock, fcntl.LOCK_EX)
print("held", flush=True)
sys.stdin.read()`;

function system(t) {
  const dir = scratch(t);
  const write = (name, text) => writeFileSync(join(dir, name), text, { mode: 0o755 });
  for (const folder of [
    "bin",
    "dpkg",
    "etc/apt.conf.d",
    "lists/partial",
    "cache/archives/partial",
    "log",
    "repository",
  ])
    mkdirSync(join(dir, folder), { recursive: true });
  write("dpkg/status", "");
  write("repository/sample.deb", "x");
  write(
    "repository/Packages",
    `Package: cardcase-sample\nVersion: 1\nArchitecture: all\nFilename: sample.deb\nSize: 1\nSHA256: ${createHash("sha256").update("x").digest("hex")}\n`,
  );
  write("etc/sources.list", `deb [trusted=yes] file:${dir}/repository ./\n`);
  write("bin/dpkg-stand-in", `#!/bin/sh\necho "$@" >>${dir}/dpkg.log\n`);
  write("bin/sudo", '#!/bin/sh\nexec "$@"\n');
  write(
    "apt.conf",
    `Dir "${dir}"; Dir::Etc "${dir}/etc"; Dir::Cache "${dir}/cache"; Dir::Log "${dir}/log";
    Dir::State "${dir}" { lists "${dir}/lists"; status "${dir}/dpkg/status"; };
    Dir::Bin::dpkg "${dir}/bin/dpkg-stand-in"; APT::Sandbox::User "${userInfo().username}";\n`,
  );
  const options = {
    cwd: repository,
    env: { APT_CONFIG: join(dir, "apt.conf"), PATH: `${dir}/bin:${process.env.PATH}` },
  };
  const script = (first) => ["-ec", `. scripts/setup.sh; ${first} install_packages cardcase-sample`];
  return {
    install: () => start(t, "sh", script(""), options),
    installAtOnce: () => run("sh", script("apt_wait_seconds=0;"), options),
    hasInstalled: () =>
      existsSync(join(dir, "dpkg.log")) && /--unpack/.test(readFileSync(join(dir, "dpkg.log"))),
    hasLists: () => readdirSync(join(dir, "lists")).some((name) => name.includes("Packages")),
    async hold(lock) {
      const holder = start(t, "python3", ["-c", HOLD, join(dir, lock)]);
      await holder.printed(/held/);
      return holder;
    },
  };
}

test("installing waits for the lock on the lists, and then for the one on the packages", async (t) => {
  const apt = system(t);
  const [lists, packages] = [await apt.hold("lists/lock"), await apt.hold("dpkg/lock-frontend")];
  const setup = apt.install();
  await setup.printed(/Waiting for another run of the package manager/);
  await lists.stop();
  await until("the lists", apt.hasLists);
  await sleep(2000);
  assert.deepEqual([setup.child.exitCode, apt.hasInstalled()], [null, false], setup.output.stderr);
  await packages.stop();
  assert.deepEqual(await setup.exited, [0, null], setup.output.stderr);
  assert.ok(apt.hasInstalled());
});

test("when the time is up, installing fails and names the lock", async (t) => {
  const apt = system(t);
  await apt.hold("lists/lock");
  const { status, stderr } = await apt.installAtOnce();
  assert.deepEqual([status, apt.hasInstalled()], [1, false]);
  assert.match(stderr, /Could not get lock .*lists\/lock/);
});
