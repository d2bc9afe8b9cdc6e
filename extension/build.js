// Builds the extension into DIR/chromium and DIR/firefox: node extension/build.js DIR
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";

const source = (name) => join(import.meta.dirname, name);
const manifests = JSON.parse(readFileSync(source("manifest.json"), "utf8"));
const [, version] = /^version = "(.*)"/m.exec(readFileSync(source("../Cargo.toml"), "utf8"));

for (const browser of ["chromium", "firefox"]) {
  const outdir = resolve(process.argv[2] ?? source("dist"), browser);
  const entryPoints = ["background", "page", "relay"].map((name) => source(`src/${name}.ts`));
  buildSync({ entryPoints, outdir, bundle: true, target: "es2022", absWorkingDir: source(".") });
  const manifest = { ...manifests.common, version, ...manifests[browser] };
  writeFileSync(join(outdir, "manifest.json"), JSON.stringify(manifest, null, 2));
  copyFileSync(source("src/unreachable.html"), join(outdir, "unreachable.html"));
  copyFileSync(source("../assets/icon-128.png"), join(outdir, "icon.png"));
}
