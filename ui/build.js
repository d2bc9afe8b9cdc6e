// Builds the windows' pages into ui/dist.
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const here = (name) => join(import.meta.dirname, name);
const pages = ["manager", "picker"];

buildSync({
  entryPoints: [
    ...pages.map((page) => ({ in: here(`src/${page}.tsx`), out: page })),
    { in: here("src/style/all.css"), out: "style" },
  ],
  outdir: here("dist"),
  bundle: true,
  minify: true,
  target: "safari16",
});
copyFileSync(here("../assets/icon.svg"), here("dist/icon.svg"));
for (const page of pages) {
  const head = `<meta charset="utf-8"><title>Cardcase</title><link rel="stylesheet" href="style.css">`;
  writeFileSync(
    here(`dist/${page}.html`),
    `<!doctype html><html><head>${head}<script defer src="${page}.js"></script></head><body></body></html>`,
  );
}
