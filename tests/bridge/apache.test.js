// Apache with Debian's mod_auth_openidc, as it is, through the real browser, extension and picker.
import assert from "node:assert/strict";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browser, textOf, visit } from "../support/browser.js";
import { person } from "../support/cardcase.js";
import { blocks } from "../support/manual.js";
import { freePort, scratch, start } from "../support/process.js";
import { screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { bridge } from "./support/bridge.js";
import { faults } from "./support/phone.js";

const MODULES = [
  "mpm_event",
  "authn_core",
  "authz_core",
  "authz_user",
  "auth_openidc",
  "proxy",
  "proxy_http",
];

const recipe = (port, issuer) =>
  blocks("bridge-recipes.md", "Apache", {
    "https://id.example.org": issuer,
    "https://wiki.example.org": `http://localhost:${port}`,
    "clients.wiki": "clients.apache",
    "ClientID wiki": "ClientID apache",
  });

/** Guards `backend` as the manual's recipe does. */
async function apache(t, { port, issuer, backend }) {
  const dir = scratch(t);
  // Started by root, it serves as nobody.
  chmodSync(dir, 0o755);
  writeFileSync(join(dir, "root.pem"), readFileSync(join(issuer.dir, "root.pem")), { mode: 0o644 });
  const config = `ServerName localhost:${port}
Listen 127.0.0.1:${port}
PidFile ${dir}/pid
DefaultRuntimeDir ${dir}
ErrorLog "|/bin/cat"
${process.getuid() === 0 ? "User #65534\nGroup #65534" : ""}
${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
OIDCCABundlePath ${dir}/root.pem
ProxyPass /wiki ${backend.replace("localhost", "127.0.0.1")}/wiki
${recipe(port, issuer.url).apache}`;
  writeFileSync(join(dir, "httpd.conf"), config);
  const args = ["-d", dir, "-f", "httpd.conf", "-D", "FOREGROUND"];
  await start(t, "/usr/sbin/apache2", args).printed(/resuming normal operations/);
}

test("Apache lets a card in", async (t) => {
  const port = await freePort();
  const issuer = await bridge(t, { scheme: "https", more: recipe(port).toml });
  const seen = [];
  const wiki = (request, response) => {
    seen.push(request.headers);
    response.writeHead(200, { "content-type": "text/html" }).end("<p id=wiki>Inside");
  };
  await apache(t, { port, issuer, backend: (await site(t, { routes: { "/wiki": wiki } })).origin });

  const roots = join(issuer.dir, "root.pem");
  const me = person(t, { roots });
  await me.card("Everyday", {
    givenname: "<b>Robin</b>",
    surname: "Sample",
    emailaddress: "robin@mail.example",
  });
  const desktop = await screen(t);
  const { picker } = await application(t, me, desktop);
  const chromium = await browser(t, me, desktop, { roots: [roots] });

  async function signIn(t) {
    await chromium.deleteCookie(...(await chromium.cookies()));
    const tab = await visit(t, chromium, `http://localhost:${port}/wiki`);
    assert.equal(await textOf(tab, "h1"), "Sign in to The wiki");
    await tab.click("#sign-in");
    await picker.sees("<b>Robin</b>");
    await picker.click("First name");
    await picker.click("Send");
    assert.equal(await textOf(tab, "#wiki"), "Inside");
    return seen.at(-1);
  }

  await t.test("the application hears what was ticked, and knows the person again", async (t) => {
    const [first, again] = [await signIn(t), await signIn(t)];
    assert.deepEqual(
      ["iss", "given_name", "family_name", "email"].map((name) => first[`oidc_claim_${name}`]),
      [issuer.url, "<b>Robin</b>", undefined, undefined],
    );
    assert.match(first.oidc_claim_sub, /^[0-9a-f]{32}$/);
    assert.deepEqual([seen.length, again.oidc_claim_sub], [2, first.oidc_claim_sub]);
  });

  await t.test("Cancel on the bridge's page lets nobody in", async (t) => {
    await chromium.deleteCookie(...(await chromium.cookies()));
    const tab = await visit(t, chromium, `http://localhost:${port}/wiki`);
    await Promise.all([tab.waitForNavigation(), tab.click("#cancel")]);
    assert.match(tab.url(), /\/oidc\?error=access_denied/);
    assert.equal(seen.length, 2);
  });

  await t.test("axe finds no grave fault on the bridge's pages", async (t) => {
    // Without the extension, which would take axe's reading of the card's value for a request.
    const incognito = await chromium.createBrowserContext();
    for (const path of ["/", "/account", "/authorize"])
      assert.deepEqual(await faults(await visit(t, incognito, issuer.url + path)), [], path);
  });
});
