// What the extension lets a page do, seen from where the window stands.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { browser, textOf, visit } from "../support/browser.js";
import { PPID, claim, person } from "../support/cardcase.js";
import { until } from "../support/process.js";
import { screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { listenAsWindow } from "../support/wire.js";

const CARD = `<object type="application/x-informationCard" name="token" id="card"><param name="requiredClaims" value="${PPID}"></object>`;
/** Asks at once, and tells the top page how it went. */
const ASKING = `<script>navigator.cardcase.request().catch((error) => error.name).then((outcome) => top.postMessage(outcome, "*"))</script>`;
const HEARING = `<script>onmessage = ({ data }) => document.body.append(Object.assign(document.createElement("output"), { textContent: data }))</script>`;

for (const name of ["chromium", "firefox"]) {
  test(`the extension in ${name}`, async (t) => {
    const me = person(t);
    const requests = await listenAsWindow(t, me);
    const web = await site(t, { routes: { "/asking": ASKING } });
    const other = await site(t, { host: "other.localhost", routes: { "/asking": ASKING } });
    const running = await browser(t, me, await screen(t), { name });

    function open(t, html) {
      requests.length = web.requests.length = 0;
      web.routes["/login"] = html;
      return visit(t, running, web.url);
    }
    const next = () => until("a request", () => requests.shift());
    const posted = async () => await until("a POST", () => web.posts()[0]);

    await t.test("the promise gives the token, or a refusal", async (t) => {
      const call = `navigator.cardcase.request({ requiredClaims: ["givenname", "urn:x:y"], optionalClaims: "surname givenname" })`;
      const tab = await open(
        t,
        `${HEARING}<button onclick='${call}.catch((error) => error.name).then(postMessage)'>Go</button>`,
      );
      await tab.click("button");
      const request = await next();
      assert.deepEqual(
        [request.policy.requiredClaims, request.policy.optionalClaims],
        [[claim("givenname"), "urn:x:y"], [claim("surname")]],
      );
      if (name === "firefox") await sleep(5000);
      request.give("<token/>");
      assert.equal(await textOf(tab, "output"), "<token/>");
      await tab.click("button");
      (await next()).cancel();
      assert.equal(await textOf(tab, "output + output"), "NotAllowedError");
    });

    await t.test("a second click raises the picker, and another tab is told that it is busy", async (t) => {
      const tab = await open(t, `<button onclick="navigator.cardcase.request().catch(() => {})">Go</button>`);
      await tab.click("button");
      const first = await next();
      await tab.click("button");
      assert.equal((await next()).message, "raise");

      const second = await visit(t, running, web.url);
      await second.click("button");
      (await next()).answer("busy");
      assert.match(await textOf(second, "cardcase-busy >>> div"), /busy with another request/);
      assert.equal((await next()).message, "raise");
      first.cancel();
    });

    await t.test("a tab in the background cannot take the picker", async (t) => {
      const hidden = await open(t, "<title>Behind</title>");
      await (await visit(t, running, other.url)).bringToFront();
      await until("the tab to be hidden", () => hidden.evaluate(() => document.hidden));
      const outcome = await hidden.evaluate(() => navigator.cardcase.request().catch((error) => error.name));
      assert.deepEqual([outcome, requests], ["NotAllowedError", []]);
    });

    await t.test("promise 11: a page cannot name its own origin", async (t) => {
      const lie = { page: "https://bank.example/", origin: "https://bank.example" };
      const detail = JSON.stringify({ serial: 1, ...lie, body: { ...lie, program: { rules: "host" } } });
      await open(
        t,
        `<base href="${lie.page}"><script>history.pushState(0, "", location.origin + "/inner?a=1"); window.origin = "${lie.origin}";
        dispatchEvent(new CustomEvent("cardcase-request", { detail: '${detail}' }))</script>`,
      );
      const { page, program, private: isPrivate } = await next();
      assert.deepEqual([page, program, isPrivate], [`${web.origin}/inner?a=1`, null, false]);
    });

    await t.test(
      "promise 12: only a frame of the page's own origin, and not sandboxed, may ask",
      async (t) => {
        other.routes["/nesting"] = `<iframe src="${web.origin}/asking"></iframe>`;
        const frames = [
          `src="${other.origin}/asking"`,
          `src="${other.origin}/nesting"`,
          `src="/asking" sandbox="allow-scripts"`,
          `src="/asking" sandbox="allow-scripts allow-same-origin"`,
        ];
        for (const frame of frames) {
          assert.equal(
            await textOf(await open(t, `${HEARING}<iframe ${frame}></iframe>`), "output"),
            "NotAllowedError",
            frame,
          );
          assert.deepEqual(requests, []);
        }
        const tab = await open(t, `${HEARING}<iframe src="/asking"></iframe>`);
        (await next()).give("<token/>");
        assert.equal(await textOf(tab, "output"), "<token/>");
      },
    );

    await t.test("promise 13: leaving or closing the tab withdraws the request", async (t) => {
      for (const leave of [(tab) => tab.goto(other.origin), (tab) => tab.close()]) {
        const tab = await open(t, `<form method="post">${CARD}<button>Go</button></form>`);
        await tab.click("button");
        const request = await next();
        assert.equal(request.isGone(), false);
        await leave(tab);
        await until("the host to hang up", request.isGone);
        assert.deepEqual(web.posts(), []);
      }
    });

    await t.test("a page that was refused needs a new gesture, even after reloading", async (t) => {
      const tab = await open(
        t,
        `${HEARING}<button onclick="navigator.cardcase.request()">Go</button>${ASKING}`,
      );
      (await next()).cancel();
      await textOf(tab, "output");
      await tab.reload();
      assert.equal(await textOf(tab, "output"), "NotAllowedError");
      await tab.evaluate(
        () => (document.querySelector("button").click(), navigator.cardcase.request().catch(() => {})),
      );
      assert.deepEqual(requests, []);
      await tab.click("button");
      await next();
    });

    await t.test("a form keeps its button, and its handlers run once and may veto", async (t) => {
      const tab = await open(
        t,
        `<form method="post" onsubmit="event.stopPropagation(); return ++this.tries.value > 1"><input name="tries" value="0">${CARD}<button name="via" value="card" formaction="/other">Go</button></form>`,
      );
      await tab.click("button");
      await tab.click("button");
      (await next()).give("<token/>");
      const { path, fields } = await posted();
      assert.deepEqual(
        [path, fields, requests],
        ["/other", { tries: "2", via: "card", token: "<token/>" }, []],
      );
    });

    await t.test("a page that posts whatever `.value` did posts once, after the answer", async (t) => {
      const read = `try { this.form.got.value = card.value } catch (error) { this.form.got.value = error.number >>> 0 }`;
      for (const [answer, got] of [
        [(request) => request.give("<token/>"), "<token/>"],
        [(request) => request.cancel(), String(0xc0050113)],
      ]) {
        const tab = await open(
          t,
          `${CARD}<form method="post"><input name="got"><button onclick="${read}">Go</button></form>`,
        );
        await tab.click("button");
        const request = await next();
        assert.deepEqual(web.posts(), []);
        answer(request);
        assert.deepEqual((await posted()).fields, { got });
      }
    });

    await t.test("a page with no card markup is as it was", async (t) => {
      const body = `<object id="film" type="video/mp4" name="film"></object><form method="post"><input name="a" value="1"><button>Go</button></form>`;
      const tab = await open(t, body);
      const seen = await tab.evaluate(() => {
        const { film } = window;
        const unset = [film.value, film.isInstalled, film.issuerPolicy].every((value) => value === undefined);
        film.value = 5;
        const { submit } = document.forms[0];
        return [
          document.documentElement.innerHTML,
          unset,
          film.value,
          submit.name,
          /native code/.test(submit),
        ];
      });
      assert.deepEqual(seen, [`<head></head><body>${body}</body>`, true, 5, "submit", true]);
      await tab.click("button");
      assert.deepEqual([(await posted()).fields, requests], [{ a: "1" }, []]);
    });
  });
}

test("a browser that is not connected says what to do, and sends nothing", async (t) => {
  const web = await site(t, {
    routes: { "/login": `<form method="post">${CARD}<button>Go</button></form>` },
  });
  const running = await browser(t, person(t), await screen(t), { connect: false });
  await (await visit(t, running, web.url)).click("button");
  const help = await running.waitForTarget((target) => target.url().endsWith("/unreachable.html"));
  assert.match(await textOf(await help.asPage(), "ol"), /Connect browsers/);
  assert.deepEqual(web.posts(), []);
});
