// The real `cardcase-window`, driven through WebKit's WebDriver by what a person sees: text and labels.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { atEnd, freePort, program, start, until } from "./process.js";
import { MANAGER, PICKER } from "./screen.js";

export const axe = () => readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** Opens the card manager as `me` (a `person`) on `desktop` (a `screen`). */
export async function application(t, me, desktop, { args = [] } = {}) {
  const port = await freePort();
  const env = { ...me.env, ...desktop.env, TAURI_WEBVIEW_AUTOMATION: "true" };
  const driver = start(t, "WebKitWebDriver", [`--port=${port}`], { env });
  async function send(path, body, method = body ? "POST" : "GET") {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: body && JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok)
      throw new Error(`${value.error}: ${value.message}\n${driver.output.stderr.slice(-500)}`);
    return value;
  }
  await until("WebDriver", () => send("/status").catch(() => false));
  const alwaysMatch = {
    "webkitgtk:browserOptions": { binary: program("cardcase-window"), args },
    timeouts: { script: 60_000 },
  };
  const { sessionId } = await send("/session", { capabilities: { alwaysMatch } });
  const command = (path, ...rest) => send(`/session/${sessionId}${path}`, ...rest);

  const handles = {};
  let current;
  async function turnTo(name) {
    handles[name] ??= await until(`the ${name}'s page`, async () => {
      for (const handle of await command("/window/handles")) {
        await command("/window", { handle: (current = handle) });
        if ((await command("/url")).endsWith(`/${name}.html`)) return handle;
      }
    });
    if (current !== handles[name]) await command("/window", { handle: (current = handles[name]) });
  }
  const of =
    (name) =>
    async (...call) => (await turnTo(name), command(...call));
  const manager = page(of("manager"), desktop, MANAGER);
  const picker = page(of("picker"), desktop, PICKER);
  const pid = Number(await desktop.xdotool("getwindowpid", await desktop.shown(MANAGER)));
  atEnd(t, () => driver.stop("SIGKILL"));
  return { manager, picker, pid };
}

/** Runs in the page: the usable control with this text or label, in the topmost dialog if there is one. */
function control(name) {
  const scope = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document;
  const text = (element) => (element.ariaLabel ?? element.innerText).replace(/[\u2068\u2069]/g, "").trim();
  const named = [...scope.querySelectorAll("button, label, summary, [aria-label]")].filter(
    (element) => element.getClientRects().length,
  );
  const found =
    named.findLast((element) => text(element) === name) ??
    named.find((element) => text(element).startsWith(name));
  const target = found?.control ?? found;
  return target && !target.disabled && target.ariaDisabled !== "true" ? target : null;
}

function page(command, desktop, title) {
  /** Runs a function in the page, and gives what it resolves to. */
  async function evaluate(work, ...args) {
    const script = `const done = arguments[arguments.length - 1];
      (async () => (${work})(...[...arguments].slice(0, -1)))().then((value) => done({ value }), (error) => done({ failure: error?.message ?? JSON.stringify(error) }));`;
    const { value, failure } = await command("/execute/async", { script, args });
    if (failure) throw new Error(failure);
    return value;
  }
  const text = () => evaluate(() => document.body.innerText.replace(/[\u2068\u2069]/g, ""));
  const waitFor = (what, check) =>
    until(what, check, 60_000).catch(async (error) => assert.fail(`${error.message}, in:\n${await text()}`));
  const can = (name) => evaluate(`(name) => !!(${control})(name)`, name);
  const element = (name) => waitFor(`“${name}”`, () => can(name));
  const matches = (shown, wanted) =>
    typeof wanted === "string" ? shown.includes(wanted) : wanted.test(shown);

  /** With the real pointer: WebDriver's own click never returns if it closes the window. */
  async function click(name) {
    const aim = `(name) => {
      const target = (${control})(name);
      if (!target) return null;
      target.scrollIntoView({ block: "nearest" });
      window.hit = new Promise((done) => addEventListener("click", (event) => {
        // The page can move between aiming and pressing.
        if (!target.contains(event.target)) event.preventDefault(), event.stopPropagation();
        done(target.contains(event.target));
      }, { once: true, capture: true }));
      const { x, y, width, height } = target.getBoundingClientRect();
      return [x + width / 2, y + height / 2].map((length) => Math.round(length * devicePixelRatio));
    }`;
    await waitFor(`a click on “${name}”`, async () => {
      const spot = await evaluate(aim, name);
      if (spot)
        await desktop.xdotool("mousemove", "--window", await desktop.shown(title), ...spot, "click", 1);
      return (
        spot && evaluate(() => Promise.race([window.hit, new Promise((lost) => setTimeout(lost, 5000))]))
      );
    });
  }

  /** The page in one theme, whatever the desktop's is. */
  const theme = (name) =>
    evaluate((name) => {
      window.darkRule ??= [...document.styleSheets[0].cssRules].find((rule) =>
        rule.conditionText?.includes("dark"),
      );
      window.darkRule.media.mediaText = name === "dark" ? "all" : "not all";
      document.documentElement.style.colorScheme = name;
    }, name);

  return {
    evaluate,
    text,
    click,
    theme,
    can,
    ticked: (name) => evaluate(`(name) => (${control})(name).checked`, name),
    sees: (wanted) => waitFor(wanted, async () => matches(await text(), wanted)),
    seesNo: (wanted) => waitFor(`${wanted} to go`, async () => !matches(await text(), wanted)),
    /** Calls Rust as the page itself would. */
    call: (list, name, given = {}) =>
      evaluate((list, call) => window.__TAURI_INTERNALS__.invoke(list, { call }), list, {
        name,
        with: given,
      }),
    async fill(fields) {
      for (const [name, value] of Object.entries(fields)) {
        await element(name);
        const set = `(name, value) => {
          const field = (${control})(name);
          field.focus();
          if (field.options) field.value = [...field.options].find((option) => option.text === value).value;
          else field.select(), document.execCommand(value ? "insertText" : "delete", false, value);
          if (field.options) field.dispatchEvent(new Event("change"));
        }`;
        await evaluate(set, name, value);
      }
    },
    upload: async (path) =>
      command(
        `/element/${Object.values(await command("/element", { using: "css selector", value: "[type=file]" }))[0]}/value`,
        { text: path },
      ),
    /** Presses the real Tab key until this control has focus. */
    async tabTo(name) {
      await element(name);
      for (
        let presses = 0;
        !(await evaluate(`(name) => (${control})(name) === document.activeElement`, name));
        presses++
      ) {
        assert.ok(presses < 60, `Tab never reaches “${name}”`);
        await evaluate(
          () =>
            void (window.released = new Promise((done) => addEventListener("keyup", done, { once: true }))),
        );
        await desktop.keys("Tab");
        await evaluate(() => window.released.then(() => true));
      }
    },
    /** Checks what is on screen in both themes, and with CARDCASE_SCREENSHOTS set keeps pictures of it there. */
    async audit(name) {
      if (!(await evaluate(() => "axe" in window)))
        await command("/execute/sync", { script: axe(), args: [] });
      for (const look of ["dark", "light"]) {
        await theme(look);
        const faults = await evaluate(async () => {
          await Promise.all(document.getAnimations().map((animation) => animation.finished));
          const { violations } = await window.axe.run({ resultTypes: ["violations"] });
          const grave = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
          return grave.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
        });
        const folder = process.env.CARDCASE_SCREENSHOTS;
        if (folder) await this.photograph(join(folder, `${name}-${look}.png`));
        assert.deepEqual(faults, [], `${name}, ${look}`);
      }
      const wide = await evaluate(() =>
        [...document.querySelectorAll("html, main, .page, .offer, dialog .body")]
          .filter((box) => box.scrollWidth > box.clientWidth)
          .map((box) => box.className),
      );
      assert.deepEqual(wide, [], `${name} scrolls sideways`);
    },
    async photograph(file) {
      await evaluate(
        () =>
          new Promise((painted) =>
            requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(painted, 150))),
          ),
      );
      await desktop.photograph(title, file);
    },
  };
}
