// A passkey beside a card, in one run, and what the extension costs a page that asks for nothing.
import assert from "node:assert/strict";
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { standInHost } from "../../tests/passkeys/browser/support/host.js";
import { HELPERS, untilWrapped } from "../../tests/passkeys/browser/support/pages.js";
import { authority } from "../../tests/support/authority.js";
import { browser } from "../../tests/support/browser.js";
import { PPID, claim } from "../../tests/support/cardcase.js";
import { program, scratch, start, until } from "../../tests/support/process.js";
import { PICKER } from "../../tests/support/screen.js";
import { site } from "../../tests/support/site.js";
import { desktop } from "./support/desktop.js";
import { benchmark, count, median, ms, row } from "./support/measure.js";

const ROUNDS = 15;
const [PASSKEYS, FRAMES] = [10_000, 20];

/** Both kinds go from a button's click to a promise, so that only Cardcase's part differs. */
const ASKS = {
  card: `navigator.cardcase.request({ requiredClaims: "${PPID} ${claim("givenname")}" })`,
  passkey: `page.get({ userVerification: "discouraged" })`,
};
const asking = (ask) => `<!doctype html><title>Shop</title><script>${HELPERS}</script>
  <button onclick='${ask}.then(() => (window.arrived = Date.now()), () => {})'>Sign in</button>`;

await benchmark(async (t) => {
  const [root, screen] = [await authority(scratch(t)), await desktop(t)];
  const me = screen.person({ roots: root.cert });
  await me.card("Everyday", { givenname: "Ada" });
  await me.ok("import", me.file(cxf(["localhost"]), "one.json"));
  await me.ok("passkey", "on");
  const env = { ...me.env, ...screen.env };
  start(t, program("cardcase-window"), ["--background"], { env });
  const routes = { "/card": asking(ASKS.card), "/passkey": asking(ASKS.passkey) };
  const shop = await site(t, { leaf: await root.issue(), routes });
  const tab = await (await browser(t, me, screen, { roots: [root.cert] })).newPage();
  await untilWrapped(tab, `${shop.origin}/card`);
  // It is running already, so that its start is not counted.
  const mouse = start(t, "xdotool", ["-"], { env });

  /** Holds the mouse down on the page's button, and gives the way to let go. */
  async function reachFor(kind) {
    await tab.goto(`${shop.origin}/${kind}`);
    await tab.hover("button");
    await tab.mouse.down();
    await sleep(700);
    return () => tab.mouse.up();
  }

  /** The seconds from the release of the picker's button until the page has its answer. */
  async function send() {
    const window = await screen.shown(PICKER);
    await sleep(1500);
    await screen.xdotool("mousemove", "--window", window, 680, 530, "mousedown", 1);
    await sleep(100);
    const pressed = Date.now();
    mouse.child.stdin.write("mouseup 1\n");
    // Asking the page at once would compete with the answer.
    await sleep(300);
    const arrived = await until("the answer", () => tab.evaluate("window.arrived"));
    await screen.xdotool("mousemove", 0, 0);
    await screen.gone(PICKER);
    return (arrived - pressed) / 1000;
  }

  // The kinds take turns, so that a frame left from the last request cannot pass for this one.
  async function compare(vault) {
    const kinds = Object.keys(ASKS).map((name) => ({ name, shown: [], sent: [] }));
    // A first visit's picker looks different from those after it.
    for (const isFirst of [true, false]) {
      for (const kind of kinds) {
        await reachFor(kind.name).then((click) => click());
        if (!isFirst) kind.picture = await screen.picture(PICKER);
        await send();
      }
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const kind of kinds) {
        kind.shown.push(await screen.timeToShow(kind.picture, await reachFor(kind.name)));
        kind.sent.push(await send());
      }
    }
    for (const [part, work] of [
      ["shown", "Click in the page, to the picker painted"],
      ["sent", "Sign in pressed, to the answer in the page"],
    ]) {
      const [card, passkey] = kinds.map((kind) => median(kind[part]));
      const measured = `a passkey ${ms(passkey)}; a card ${ms(card)}: ${(passkey / card).toFixed(2)} times`;
      row(`${work}, ${vault}`, measured, "At most 1.1 times", passkey <= 1.1 * card);
    }
  }

  await compare("one passkey");
  const others = Array.from({ length: PASSKEYS - 1 }, (_, n) => `site${n}.example`);
  await me.ok("import", me.file(cxf(others), "many.json"));
  assert.equal((await me.json("passkey", "list")).length, PASSKEYS);
  await compare(`${count(PASSKEYS)} passkeys`);
});

await benchmark(async (t) => {
  const screen = await desktop(t);
  // It stands for the host so as to count how many are started.
  const host = await standInHost(t, screen.person());
  host.state.passkeys = true;
  const paragraphs = "<p>Some <a href='/'>text</a>, and a field <input></p>".repeat(20);
  const frames = Array.from({ length: FRAMES }, (_, n) => `<iframe src="/frame?${n}"></iframe>`);
  const web = await site(t, {
    routes: {
      "/": `<!doctype html><title>News</title>${frames.join("")}`,
      "/frame": `<!doctype html><script>document.title = "Frame"</script>${paragraphs}`,
    },
  });
  const ways = [];
  for (const options of [{ extension: false }, { host: host.program }]) {
    const tab = await (await browser(t, screen.person(), screen, options)).newPage();
    if (options.host) await untilWrapped(tab, `${web.origin}/frame`);
    ways.push({ tab, loads: [] });
  }
  for (let round = 0; round < 3 * ROUNDS; round++) {
    for (const { tab, loads } of round % 2 ? ways : ways.toReversed()) {
      await tab.bringToFront();
      await tab.goto(web.origin);
      await sleep(300);
      loads.push(
        await tab.evaluate(() => performance.getEntriesByType("navigation")[0].loadEventStart / 1000),
      );
    }
  }
  const [without, withIt] = ways.map(({ loads }) => median(loads));
  const started = host.messages.length + host.links.length - 1;
  row(
    `Loading a page of ${FRAMES} frames that asks for nothing`,
    `${ms(withIt)}; without the extension ${ms(without)}: ${(withIt / without).toFixed(2)} times; ${started} processes started`,
    "At most 1.03 times, and none",
    withIt <= 1.03 * without && started === 0,
  );
});

/** A CXF file with a passkey for each of these sites. */
function cxf(sites) {
  const random = () => randomBytes(16).toString("base64url");
  const item = (rpId) => {
    const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const key = privateKey.export({ type: "pkcs8", format: "der" }).toString("base64url");
    const user = { username: "ada", userDisplayName: "Ada", userHandle: random() };
    return {
      id: random(),
      title: rpId,
      credentials: [{ type: "passkey", credentialId: random(), rpId, ...user, key }],
    };
  };
  return JSON.stringify({
    version: { major: 1, minor: 0 },
    exporterRpId: "exporter.example",
    exporterDisplayName: "A benchmark",
    timestamp: 0,
    accounts: [
      { id: random(), username: "ada", email: "ada@mail.example", collections: [], items: sites.map(item) },
    ],
  });
}
