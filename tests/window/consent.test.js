// The picker sends nothing but what the person saw and approved.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { PPID, claim, person, verify } from "../support/cardcase.js";
import { atEnd, until } from "../support/process.js";
import { MANAGER, PICKER, screen } from "../support/screen.js";
import { site } from "../support/site.js";
import { application } from "../support/window.js";
import { askWindow, openPicker } from "../support/wire.js";

test("consent in the picker", async (t) => {
  const me = person(t);
  const card = await me.card("Everyday", {
    givenname: "Robin",
    surname: "Sample",
    emailaddress: "robin@mail.example",
  });
  const web = await site(t);
  const desktop = await screen(t);
  const { manager, picker } = await application(t, me, desktop);
  const policy = {
    requiredClaims: [PPID, claim("givenname")],
    optionalClaims: [claim("surname"), claim("emailaddress")],
  };

  const ask = (t, page = web.url, asked = policy) => openPicker(t, me, desktop, page, asked);
  const canSend = () => until("Send to be live", () => picker.can("Send"));
  const sent = async () => (await me.json("history")).length;

  await t.test(
    "promise 13: a request that is withdrawn closes the picker, and cannot be approved",
    async (t) => {
      const request = await ask(t);
      await canSend();
      const offer = await picker.call("picker", "offer", {
        request: (await picker.call("picker", "request")).serial,
        card,
        pin: null,
        share: false,
      });
      request.hangUp();
      await desktop.gone(PICKER);
      await assert.rejects(
        picker.call("picker", "send", { offer: offer.serial, choice: { optional: [], accepted: [] } }),
        /not_approved/,
      );
      assert.equal(await sent(), 0);
    },
  );

  await t.test("promise 14: typing on into the picker sends nothing", async (t) => {
    const request = await ask(t);
    await canSend();
    assert.equal(await picker.ticked("Everyday"), true);
    await desktop.type("see you soon ");
    await desktop.keys("Return", "Return", "space");
    // Nor does Enter in the picker's own controls.
    for (const name of ["Everyday", "Last name"]) await picker.tabTo(name).then(() => desktop.keys("Return"));
    await desktop.keys("Escape");
    assert.deepEqual([await request.answer, await sent()], ["cancelled", 0]);
  });

  await t.test(
    "promise 15: a press just after the picker comes up or regains focus does not count",
    async (t) => {
      // Presses Send from the moment that it exists, and notes when it first takes a press.
      await picker.evaluate(() => {
        window.eager = () =>
          new Promise((done) => {
            let began;
            const timer = setInterval(() => {
              const send = document.querySelector("#send");
              if (!send) return;
              began ??= performance.now();
              if (send.ariaDisabled === "true") return send.click();
              clearInterval(timer);
              done(performance.now() - began);
            });
          });
        window.waited = window.eager();
      });
      const request = await ask(t);
      assert.ok((await picker.evaluate(() => window.waited)) >= 490);

      await desktop.focus(MANAGER);
      await picker.evaluate(() => {
        window.waited = new Promise((done) =>
          addEventListener(
            "focus",
            () => {
              const began = performance.now();
              const send = document.querySelector("#send");
              new MutationObserver(
                () => send.ariaDisabled === "false" && done(performance.now() - began),
              ).observe(send, { attributes: true });
              queueMicrotask(() => send.click());
            },
            { once: true },
          ),
        );
      });
      await desktop.focus(PICKER);
      assert.ok((await picker.evaluate(() => window.waited)) >= 490);

      // A key that went down too soon and is let go later.
      await picker.tabTo("Send");
      await picker.evaluate(async () => {
        const send = document.querySelector("#send");
        dispatchEvent(new Event("focus"));
        await new Promise((drawn) => setTimeout(drawn));
        send.dispatchEvent(new KeyboardEvent("keydown", { key: " " }));
        while (send.ariaDisabled === "true") await new Promise((later) => setTimeout(later, 50));
        send.click();
      });
      await picker.sees("meant for another window. Press again");
      await picker.audit("picker-too-soon");
      await picker.click("Cancel");
      assert.deepEqual([await request.answer, await sent()], ["cancelled", 0]);
    },
  );

  await t.test("promise 15: the app keeps that time itself, whatever the page does", async (t) => {
    await picker.evaluate((card) => {
      const call = (name, given = {}) =>
        window.__TAURI_INTERNALS__.invoke("picker", { call: { name, with: given } });
      window.waited = (async () => {
        // The last moment at which there was surely no request.
        for (let before; ;) {
          const now = performance.now();
          const request = await call("request");
          if (!request) before = now;
          if (request?.stage.is !== "ready") continue;
          const { serial } = await call("offer", { request: request.serial, card, pin: null, share: false });
          if (
            await call("send", { offer: serial, choice: { optional: [], accepted: [] } }).then(
              () => true,
              () => false,
            )
          )
            return performance.now() - before;
        }
      })();
    }, card);
    const request = askWindow(me, "http://eager.localhost/");
    atEnd(t, () =>
      manager.call("manager", "change_site", { origin: "http://eager.localhost", change: "forget" }),
    );
    assert.ok((await request.answer).token);
    assert.ok((await picker.evaluate(() => window.waited)) >= 500);
    await desktop.gone(PICKER);
  });

  await t.test("promise 16: a burst gets one picker, which does not change", async (t) => {
    const first = await ask(t);
    await canSend();
    const shown = await picker.text();
    const burst = Array.from(
      { length: 99 },
      (_, n) => askWindow(me, `http://n${n}.localhost/`, { requiredClaims: [claim("webpage")] }).answer,
    );
    assert.deepEqual(await Promise.all(burst), Array(99).fill("busy"));
    assert.deepEqual(
      [await picker.text(), (await desktop.find(PICKER)).length, first.answered],
      [shown, 1, undefined],
    );
  });

  await t.test(
    "promise 18: only the card and claims that were shown go, and they are recorded",
    async (t) => {
      const request = await ask(t);
      await picker.click("Email address");
      await picker.audit("picker");
      // A change behind the picker's back is not sent unseen.
      await canSend();
      await me.ok("card", "edit", card, "--claim", "givenname=Rowan");
      await picker.click("Send");
      await picker.sees(/changed somewhere else[^]*Rowan/);
      assert.equal(request.answered, undefined);
      await picker.click("Send");

      const { claims } = await verify((await request.answer).token.xml, web.url);
      const values = {
        [PPID]: (await me.identity(card, web.url)).ppid,
        [claim("givenname")]: "Rowan",
        [claim("emailaddress")]: "robin@mail.example",
      };
      assert.deepEqual(
        claims,
        Object.fromEntries(Object.entries(values).map(([uri, value]) => [uri, [value]])),
      );
      const [entry] = await me.json("history");
      assert.deepEqual([entry.site, entry.card, entry.claims], [web.origin, card, values]);
      assert.ok(Math.abs(Date.parse(entry.time) - Date.now()) < 600_000);
    },
  );

  await t.test(
    "promise 17: an odd host is shown in ASCII with its domain in view, and is a site of its own",
    async (t) => {
      const long = `${"www.bank.example.secure-sign-in-for-customers.".repeat(4)}shop.localhost`;
      const ids = new Set();
      for (const [host, domain] of [
        ["paypal.localhost"],
        ["pаypаl.localhost", "xn--pypl-53dc.localhost"],
        [long, "shop.localhost"],
      ]) {
        const request = await ask(t, `http://${host}/`);
        await canSend();
        const seen = await picker.evaluate(() => {
          const shown = document.querySelector("h1 .domain");
          const { left, right } = shown.getBoundingClientRect();
          return [
            shown.innerText,
            left >= 0 && right <= innerWidth && shown.scrollWidth <= shown.clientWidth,
          ];
        });
        assert.deepEqual(seen, [domain ?? host, true]);
        const text = await picker.text();
        assert.match(text, /First visit/);
        assert.equal(text.includes("This looks like paypal.localhost"), !!domain?.startsWith("xn--"));
        ids.add(/\w{3}-\w{4}-\w{3}\n/.exec(text)[0]);
        if (domain) await picker.audit(host === long ? "picker-long-host" : "picker-lookalike");
        await picker.click("Send");
        await request.answer;
        await desktop.gone(PICKER);
      }
      assert.equal(ids.size, 3);
    },
  );

  await t.test(
    "promise 30: markup and control characters stay text, and leave the site's name alone",
    async (t) => {
      const hostile = `<img src=x><b>\u202eelpmaxe.knab</b> ${"e\u0301\u0301\u0301\u0301".repeat(3)} ${"long ".repeat(60)}`;
      const id = await me.card(hostile, {
        givenname: `${hostile}\nsecond line`,
        surname: "שלום עולם",
        emailaddress: "\u2066\u009b",
      });
      await ask(t, web.url, { ...policy, optionalClaims: [...policy.optionalClaims, "urn:x:<i>\u202e"] });
      await picker.click("<img");
      await picker.sees(/<b>\[U\+202E\]elpmaxe[^]*\nsecond line[^]*\[U\+2066\]\[U\+009B\]/);
      const found = await picker.evaluate(() => {
        const host = document.querySelector("h1 .domain");
        const { x, y, width, height } = host.getBoundingClientRect();
        const hebrew = [...document.querySelectorAll("bdi")].find((value) =>
          value.innerText.includes("שלום"),
        );
        return [
          document.querySelectorAll("b, i, img").length,
          /[\u202e\u2066\u009b]/.test(document.body.innerText),
          host.contains(document.elementFromPoint(x + width / 2, y + height / 2)),
          getComputedStyle(hebrew).direction,
        ];
      });
      assert.deepEqual(found, [0, false, true, "rtl"]);
      await picker.audit("picker-long-names");
      await me.ok("card", "delete", id, "--yes");
    },
  );

  await t.test(
    "promise 31: neither window runs inline script, loads from outside or navigates away",
    async (t) => {
      await ask(t);
      await canSend();
      for (const page of [picker, manager]) {
        const blocked = await page.evaluate(async (outside) => {
          const directives = new Set();
          document.addEventListener("securitypolicyviolation", ({ effectiveDirective }) =>
            directives.add(effectiveDirective.split("-")[0]),
          );
          const add = (tag, properties) =>
            document.head.appendChild(Object.assign(document.createElement(tag), properties));
          add("script", { textContent: "window.ran = true" });
          add("script", { src: outside });
          add("img", { src: outside });
          add("iframe", { src: outside });
          add("link", { rel: "stylesheet", href: outside });
          await fetch(outside).catch(() => {});
          while (directives.size < 5) await new Promise((later) => setTimeout(later, 20));
          window.open(outside);
          location.href = outside;
          return [...directives].sort();
        }, web.url);
        assert.deepEqual(blocked, ["connect", "frame", "img", "script", "style"]);
        await sleep(500);
        assert.deepEqual(await page.evaluate(() => [location.protocol, "ran" in window]), ["tauri:", false]);
      }
      assert.deepEqual(web.requests, []);
    },
  );

  await t.test("promise 32: each window has only its own commands", async (t) => {
    await ask(t);
    await assert.rejects(picker.call("manager", "delete_card", { id: card }), /not allowed/);
    await assert.rejects(
      picker.call("manager", "export", { cards: [card], password: "x", title: "" }),
      /not allowed/,
    );
    for (const list of ["picker", "common"])
      await assert.rejects(picker.call(list, "delete_card", { id: card }), /unknown variant/);
    await assert.rejects(manager.call("picker", "request"), /not allowed/);
    await assert.rejects(picker.call("plugin:dialog|save", ""), /not allowed/);
    assert.deepEqual(
      (await manager.call("manager", "cards")).map(({ id }) => id),
      [card],
    );
  });

  await t.test(
    "promise 35: no fitting card, a blocked site and a locked vault all wait, and answer as a refusal does",
    async (t) => {
      const cancelAt = () =>
        picker.evaluate(() => document.querySelector(".decide button").getBoundingClientRect().x);
      const usual = await ask(t);
      await canSend();
      const besideSend = await cancelAt();
      usual.hangUp();
      await desktop.gone(PICKER);
      async function blockAndLock() {
        await manager.call("manager", "change_site", { origin: web.origin, change: { blocked: true } });
        await manager.call("common", "lock");
      }
      const cases = [
        [
          "picker-no-fit",
          /This site wants a card from another issuer[^]*None of your cards fits/,
          { issuer: "https://issuer.example/" },
        ],
        ["picker-locked", "Cardcase is locked", policy, blockAndLock],
        // A blocked site opens the picker only while the vault cannot say that it is blocked.
        ["picker-blocked", "You have blocked this site", policy, undefined, () => picker.click("Unlock")],
      ];
      for (const [name, shown, asked, prepare, act] of cases) {
        await prepare?.();
        const request = await ask(t, web.url, asked);
        await act?.();
        await picker.sees(shown);
        await picker.audit(name);
        assert.equal(await cancelAt(), besideSend, "Cancel stays where it is with no Send beside it");
        assert.equal(request.answered, undefined);
        await desktop.keys("alt+F4");
        assert.equal(await request.answer, "cancelled");
        await desktop.gone(PICKER);
      }
    },
  );
});
