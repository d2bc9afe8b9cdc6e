// A sign-in as a person meets it: Chromium, the extension, its host and the picker, watched from outside.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { authority } from "../../tests/support/authority.js";
import { browser } from "../../tests/support/browser.js";
import { PPID, claim } from "../../tests/support/cardcase.js";
import { program, scratch, start, until } from "../../tests/support/process.js";
import { PICKER } from "../../tests/support/screen.js";
import { site } from "../../tests/support/site.js";
import { desktop } from "./support/desktop.js";
import { benchmark, median, ms, row } from "./support/measure.js";

const [ROUNDS, COLD_ROUNDS] = [9, 21];
const PAGE = `<!doctype html><title>Shop</title>
<form method="post" onformdata="event.formData.set('arrived', Date.now())">
<object type="application/x-informationCard" name="token">
<param name="requiredClaims" value="${PPID} ${claim("givenname")}"></object><button>Sign in</button></form>`;

await benchmark(async (t) => {
  const [root, screen] = [await authority(scratch(t)), await desktop(t)];
  const me = screen.person({ roots: root.cert });
  await me.card("Everyday", { givenname: "Ada" });
  const env = { ...me.env, ...screen.env };
  const tab = await (await browser(t, me, screen, { roots: [root.cert] })).newPage();

  async function newShop(host) {
    const leaf = await root.issue({ subject: `/CN=${host}`, hosts: [host] });
    return site(t, { leaf, host, routes: { "/login": PAGE } });
  }
  /** Holds the mouse down on the page's button, and gives the way to let go. */
  async function reachFor({ url }) {
    await tab.goto(url);
    await tab.hover("button");
    await tab.mouse.down();
    await sleep(700);
    return () => tab.mouse.up();
  }
  async function cancel() {
    await screen.focused(PICKER);
    await sleep(600);
    await Promise.all([tab.waitForNavigation(), screen.keys("Escape")]);
  }
  const shop = await newShop("localhost");
  const empty = () => start(t, program("examples/empty_window"), [760, 560], { env });

  empty();
  const emptyPicture = await screen.picture("^Empty$");
  await screen.quit("^Empty$");
  await reachFor(shop).then((click) => click());
  const picture = await screen.picture(PICKER);
  await screen.quit(PICKER, cancel);

  const [bare, cold, warm, sent] = [[], [], [], []];
  for (let round = 0; round < COLD_ROUNDS; round++) {
    await sleep(700);
    bare.push(await screen.timeToShow(emptyPicture, empty));
    await screen.quit("^Empty$");
    cold.push(await screen.timeToShow(picture, await reachFor(shop)));
    await screen.quit(PICKER, cancel);
  }

  // Two shops take turns, so that a frame left from the last request cannot pass for this one.
  start(t, program("cardcase-window"), ["--background"], { env });
  const other = await newShop("other.localhost");
  await reachFor(other).then((click) => click());
  const turns = [
    [shop, picture],
    [other, await screen.picture(PICKER)],
  ];
  await cancel();
  for (let round = 0; round < ROUNDS; round++) {
    const [asking, expected] = turns[round % 2];
    warm.push(await screen.timeToShow(expected, await reachFor(asking)));
    await cancel();
  }

  // It is running already, so that its start is not counted.
  const mouse = start(t, "xdotool", ["-"], { env });
  for (let round = 0; round < ROUNDS; round++) {
    const stranger = await newShop(`shop${round}.localhost`);
    await reachFor(stranger).then((click) => click());
    const window = await screen.shown(PICKER);
    await sleep(1500);
    await screen.xdotool("mousemove", "--window", window, 680, 530, "mousedown", 1);
    await sleep(100);
    const pressed = Date.now();
    mouse.child.stdin.write("mouseup 1\n");
    const { fields } = await until("the token", () => stranger.posts()[0]);
    assert.match(fields.token, /EncryptedData/);
    sent.push((fields.arrived - pressed) / 1000);
    await screen.xdotool("mousemove", 0, 0);
  }

  // In some starts of the empty window, WebKitGTK stands still for half a second. Those would flatter us.
  const brisk = median(bare.filter((seconds) => seconds < Math.min(...bare) + 0.3));
  const range = (all) => `${ms(median(all))} (at worst ${ms(Math.max(...all))})`;
  const ratio = median(cold) / brisk;
  row("Send pressed, to the token in the page, first visit", range(sent), "Under 50 ms", median(sent) < 0.05);
  row("Click in the page, to the picker painted, running", range(warm), "Under 150 ms", median(warm) < 0.15);
  row(
    "Click in the page, to the picker painted, from cold",
    `${range(cold)}; an empty Tauri window ${ms(brisk)}: ${ratio.toFixed(2)} times`,
    "At most 1.2 times",
    ratio <= 1.2,
  );
});
