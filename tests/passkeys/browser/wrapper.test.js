// What a page sees of passkeys, and what the host hears of it, with no window.
import { test } from "node:test";
import { browser, buildExtension, visit } from "../../support/browser.js";
import { person } from "../../support/cardcase.js";
import { screen } from "../../support/screen.js";
import { conditional } from "./wrapper/conditional.js";
import { frames } from "./wrapper/frames.js";
import { toolbar } from "./wrapper/toolbar.js";
import { moving } from "./wrapper/moving.js";
import { requests } from "./wrapper/requests.js";
import { steppingAside } from "./wrapper/stepping-aside.js";
import { switchingOff, switchingOn } from "./wrapper/switch.js";
import { oracle, table } from "./wrapper/table.js";
import { standInHost } from "./support/host.js";
import { html, shop } from "./support/pages.js";

for (const name of ["chromium", "firefox"]) {
  test(`passkeys in ${name}`, async (t) => {
    const me = person(t);
    const [host, web, desktop] = await Promise.all([
      standInHost(t, me),
      shop(t),
      screen(t),
      me.card("Everyday"),
    ]);
    const running = await browser(t, me, desktop, { name, host: host.program, extension: false });
    const tab = await visit(t, running, web.origin);

    /** Loads a page at SITE.localhost, and gives its origin. The host starts afresh, with this answer or none. */
    async function open(body, site = "shop", answer) {
      web.routes["/"] = html(body);
      host.messages.length = 0;
      host.answer = () => answer;
      await tab.goto(web.at(site));
      return web.at(site);
    }

    const folder = await buildExtension(t, name);
    const extension = {
      install: async () => (extension.id = await running.installExtension(folder)),
      remove: () => running.uninstallExtension(extension.id),
    };
    const world = { name, me, host, web, desktop, running, extension, tab, open };
    if (name === "chromium") await oracle(t, world);
    for (const part of [
      switchingOn,
      table,
      requests,
      steppingAside,
      conditional,
      frames,
      moving,
      toolbar,
      switchingOff,
    ])
      await part(t, world);
  });
}
