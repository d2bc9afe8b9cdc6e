// What packaging/assemble makes, as the tools of Debian, the desktop and Mozilla read it.
// scripts/check-install goes on from here, and signs in with what is installed.
import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ok, program, repository, run, scratch } from "../support/process.js";

test("the packages", async (t) => {
  const [out, root] = [scratch(t), scratch(t)];
  const env = { ...process.env, DPKG_DEB_COMPRESSOR_TYPE: "none" };
  const made = (await ok(join(repository, "packaging/assemble"), [program("."), out], { env })).split("\n");
  const file = (pattern) => made.find((path) => pattern.test(path));
  const [desktop, server] = [file(/cardcase_.*\.deb$/), file(/cardcase-site_.*\.deb$/)];
  for (const deb of [desktop, server]) await ok("dpkg-deb", ["--extract", deb, root]);
  const share = (path) => join(root, "usr/share", path);

  await t.test("only the desktop's needs GUI libraries", async () => {
    const depends = (deb) => ok("dpkg-deb", ["--field", deb, "Depends"]);
    assert.match(await depends(desktop), /libwebkit2gtk/);
    assert.match(await depends(server), /libc6/);
    assert.doesNotMatch(await depends(server), /gtk|glib|x11|cairo|dbus/);
    assert.match(await ok("dpkg-deb", ["--contents", server]), /systemd\/system\/cardcase-site.service/);
  });

  await t.test("each command has a man page and completes", async () => {
    for (const name of ["cardcase", "cardcase-site"]) {
      const help = await ok(join(root, "usr/bin", name), ["--help"]);
      const listed = /^Commands:\n(.*?)\n\n/ms.exec(help)[1].match(/(?<=^ {2})[\w-]+/gm);
      const commands = listed.filter((command) => command !== "help");
      assert.ok(commands.length > 4, help);
      for (const command of commands)
        assert.ok(existsSync(share(`man/man1/${name}-${command}.1.gz`)), command);
      const page = await run("man", ["--warnings", "-M", share("man"), name]);
      assert.deepEqual([page.status, page.stderr], [0, ""]);
      assert.match(page.stdout, /SYNOPSIS/);

      const complete = `source "$1"; COMP_WORDS=(${name} ""); COMP_CWORD=1
        $(complete -p ${name} | grep -oP '(?<=-F )\\S+') ${name} "" ${name}; echo "\${COMPREPLY[@]}"`;
      const script = share(`bash-completion/completions/${name}.bash`);
      const offered = (await ok("bash", ["-c", complete, "bash", script])).trim().split(" ");
      for (const command of commands) assert.ok(offered.includes(command), command);
      for (const path of [`zsh/vendor-completions/_${name}`, `fish/vendor_completions.d/${name}.fish`])
        assert.match(readFileSync(share(path), "utf8"), new RegExp(commands.at(-1)));
    }
  });

  await t.test("the desktop opens card files with it", async () => {
    assert.equal(await ok("desktop-file-validate", [share("applications/cardcase.desktop")]), "");
    assert.ok(existsSync(share("icons/hicolor/scalable/apps/cardcase.svg")));
    const env = { XDG_DATA_DIRS: share(""), PATH: `${join(root, "usr/bin")}:${process.env.PATH}` };
    await ok("update-mime-database", [share("mime")], { env });
    await ok("update-desktop-database", [share("applications")]);
    for (const name of ["bank.crd", "BANK.CRD", "old.crds"]) {
      writeFileSync(join(out, name), '<?xml version="1.0"?><a/>');
      const info = await ok("gio", ["info", "-a", "standard::content-type", join(out, name)], { env });
      const [type] = /application\/x-informationcard\S*/.exec(info);
      assert.match(await ok("gio", ["mime", type], { env }), /Default application.*cardcase.desktop/);
    }
  });

  await t.test("each browser's manifest names the installed host, for our extension alone", async () => {
    const extension = JSON.parse(await ok("unzip", ["-p", file(/\.xpi$/), "manifest.json"]));
    for (const folder of ["etc/chromium", "etc/opt/chrome", "etc/opt/edge", "usr/lib/mozilla"]) {
      const hosts = join(root, folder, "native-messaging-hosts");
      assert.deepEqual(readdirSync(hosts), ["cardcase.selector.json"]);
      const manifest = JSON.parse(readFileSync(join(hosts, "cardcase.selector.json")));
      assert.equal(manifest.path, "/usr/bin/cardcase");
      if (folder.startsWith("etc"))
        assert.match(`${manifest.allowed_origins}`, /^chrome-extension:\/\/[a-p]{32}\/$/);
      else assert.deepEqual(manifest.allowed_extensions, [extension.browser_specific_settings.gecko.id]);
    }
  });

  await t.test("polkit gets the action that the window asks about", () => {
    const policy = readFileSync(share("polkit-1/actions/org.cardcase.verify.policy"), "utf8");
    assert.match(policy, /<action id="org\.cardcase\.verify">/);
  });

  await t.test("Chromium's archives hold every file, and only the store's has no key", async () => {
    const archives = [file(/chromium\.zip$/), file(/chrome-web-store\.zip$/)];
    const [{ key, ...manifest }, forStore] = await Promise.all(
      archives.map(async (archive) => JSON.parse(await ok("unzip", ["-p", archive, "manifest.json"]))),
    );
    assert.deepEqual([typeof key, forStore], ["string", manifest]);
    assert.ok(manifest.description.length <= 132, "the store's limit");
    const named = [manifest.background.service_worker, manifest.action.default_popup, manifest.icons[128]];
    named.push("passkeys-page.js", "passkeys-relay.js", ...manifest.content_scripts.flatMap(({ js }) => js));
    for (const archive of archives) await ok("unzip", ["-t", archive, ...named]);
  });

  await t.test("the source for Mozilla builds Firefox's archive again, byte for byte", async (t) => {
    const dir = scratch(t);
    await ok("unzip", [file(/extension-source\.zip$/), "-d", dir]);
    await ok("unzip", [file(/\.xpi$/), "-d", join(dir, "submitted")]);
    symlinkSync(join(repository, "node_modules"), join(dir, "node_modules"));
    await ok(process.execPath, ["extension/build.js", "built"], { cwd: dir });
    await ok("diff", ["-r", "submitted", "built/firefox"], { cwd: dir });
  });

  await t.test("web-ext lint passes Firefox's archive", async () => {
    const source = join(out, "firefox");
    await ok("unzip", [file(/\.xpi$/), "-d", source]);
    const lint = ["lint", "--no-config-discovery", "--output", "json", "--source-dir", source];
    const env = { NO_UPDATE_NOTIFIER: "1" };
    const { errors, warnings } = JSON.parse(
      await ok(join(repository, "node_modules/.bin/web-ext"), lint, { env }),
    );
    // Firefox for Android has no native messaging, and the extension is not offered for it.
    assert.deepEqual([...errors, ...warnings.filter(({ code }) => !code.includes("ANDROID"))], []);
  });
});
