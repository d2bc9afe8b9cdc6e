// Makes the manual's pictures from the real window, after a build: node scripts/screenshots.js
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { attempt, create, creation, request } from "../tests/passkeys/support/site.js";
import { authority } from "../tests/support/authority.js";
import { PPID, claim, person } from "../tests/support/cardcase.js";
import { ok, repository, scratch, until } from "../tests/support/process.js";
import { PICKER, screen } from "../tests/support/screen.js";
import { site } from "../tests/support/site.js";
import { application } from "../tests/support/window.js";
import { askWindow } from "../tests/support/wire.js";

const folder = join(repository, "docs/pictures");
mkdirSync(folder, { recursive: true });

async function keep(page, name) {
  const file = join(folder, `${name}.png`);
  await page.photograph(file);
  await ok("convert", [file, "-bordercolor", "#888", "-border", "1", "-strip", file]);
}

for (const theme of ["light", "dark"]) {
  test(`the ${theme} pictures`, async (t) => {
    const ca = await authority(scratch(t), { subject: "/O=Example Authority/CN=Example Root" });
    const me = person(t, { roots: ca.cert });
    const leaf = await ca.issue({
      subject: "/C=GB/O=Example Books/CN=books.localhost",
      hosts: ["books.localhost"],
    });
    const shop = await site(t, { leaf, host: "books.localhost" });
    const desktop = await screen(t, {
      size: "2200x1600",
      env: { GTK_THEME: `Adwaita:${theme}`, GDK_SCALE: "2" },
    });
    await me.ok("browser", "install");
    const { manager, picker } = await application(t, me, desktop);
    await manager.sees("Welcome to Cardcase");
    if (theme === "light") await keep(manager, "start");

    await me.card("Everyday", { givenname: "Robin", surname: "Sample", emailaddress: "robin@mail.example" });
    const work = await me.card("Work", { givenname: "R.", emailaddress: "sample@work.example" });
    await me.card("Just an ID");
    await me.token("Everyday", shop.url, "--require", PPID, "--require", "givenname");
    await manager.call("manager", "change_setting", { change: { greeting: "blue heron" } });
    if (theme === "dark") {
      await manager.click("Cards");
      await manager.sees("Just an ID");
      return keep(manager, "cards");
    }
    const policy = {
      requiredClaims: [PPID, claim("givenname")],
      optionalClaims: [claim("surname"), claim("emailaddress")],
    };
    const first = askWindow(me, shop.url, policy);
    await picker.click("Send");
    await first.answer;
    await desktop.gone(PICKER);
    askWindow(me, shop.url, policy);
    await until("Send", () => picker.can("Send"));
    await keep(picker, "picker");
    await picker.click("Cancel");
    await desktop.gone(PICKER);

    await create(me, creation("robin@mail.example"));
    await create(me, creation("sample@work.example"), "--card", work);
    const signing = attempt(me, "get", request());
    await picker.sees("sample@work.example");
    await keep(picker, "passkey");
    await picker.click("Cancel");
    await signing;
  });
}
