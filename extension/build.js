// Builds the extension into DIR/chromium and DIR/firefox: node extension/build.js DIR [--for-stores]
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";

const source = (name) => join(import.meta.dirname, name);
const manifests = JSON.parse(readFileSync(source("manifest.json"), "utf8"));
const [, version] = /^version = "(.*)"/m.exec(readFileSync(source("../Cargo.toml"), "utf8"));
const entryPoints = {
  background: "src/background.ts",
  page: "src/page.ts",
  relay: "src/relay.ts",
  "passkeys-page": "src/passkeys/page.ts",
  "passkeys-relay": "src/passkeys/relay.ts",
  popup: "src/popup.ts",
};

for (const browser of ["chromium", "firefox"]) {
  const outdir = resolve(process.argv[2] ?? source("dist"), browser);
  const define = { IS_FIREFOX: String(browser === "firefox") };
  buildSync({ entryPoints, outdir, define, bundle: true, target: "es2022", absWorkingDir: source(".") });
  const manifest = { ...manifests.common, version, ...manifests[browser] };
  // A store gives the extension an ID of its own, and refuses a manifest that fixes one.
  if (process.argv[3] === "--for-stores") delete manifest.key;
  writeFileSync(join(outdir, "manifest.json"), JSON.stringify(manifest, null, 2));
  for (const name of ["popup.html", "popup.css", "unreachable.html"])
    copyFileSync(source(`src/${name}`), join(outdir, name));
  copyFileSync(source("../assets/icon-128.png"), join(outdir, "icon.png"));
}
