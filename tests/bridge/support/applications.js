// A bridge set up from the manual's recipes, and a person who goes from an application to it and back.
import assert from "node:assert/strict";
import { PPID, person } from "../../support/cardcase.js";
import { blocks } from "../../support/manual.js";
import { freePort, until } from "../../support/process.js";
import { configure } from "./bridge.js";

/** `hosts` gives, for each recipe, the host that it has the application at. */
export async function team(t, hosts) {
  const url = `http://localhost:${await freePort()}`;
  const recipes = {};
  for (const [name, host] of Object.entries(hosts)) {
    const port = await freePort();
    const own = `http://localhost:${port}`;
    const changes = { "https://id.example.org": url, [`https://${host}`]: own };
    recipes[name] = { port, url: own, ...blocks("bridge-recipes.md", name, changes) };
  }
  const more = Array.from(Object.values(recipes), ({ toml }) => `\n${toml}`).join("");
  const bridge = await (await configure(t, { url, settings: { admit: "invited" }, more })).serve();
  const vault = person(t);

  /** Invites someone, who accepts with a new personal card. Gives what opens a browser of theirs. */
  async function invite(username, name, ...groups) {
    const details = ["--username", username, "--name", name, "--email", `${username}@example.org`];
    const link = await bridge.operate("invite", ...details, ...groups.flatMap((it) => ["--group", it]));
    const card = await vault.card(name, { givenname: "Mallory", emailaddress: "boss@example.org" });
    const open = () =>
      new Browser((page) => vault.token(card, page, "--require", PPID, "--require", "givenname"));
    assert.match((await open().signIn(link)).body, /Your card is ready/);
    return open;
  }
  return { bridge, recipes, invite };
}

/** Follows redirects between servers on loopback. As in a browser, cookies know no ports. */
export class Browser {
  cookies = new Map();

  constructor(token) {
    this.token = token;
  }

  async go(url, form) {
    for (let hops = 0; hops < 20; hops++) {
      assert.equal(new URL(url).hostname, "localhost");
      const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
      const post = form && { method: "POST", body: new URLSearchParams(form) };
      const response = await fetch(url, { redirect: "manual", headers: { cookie }, ...post });
      for (const line of response.headers.getSetCookie()) {
        const [, name, value] = /^(.*?)=([^;]*)/.exec(line);
        if (value && !/max-age=(0|-)/i.test(line)) this.cookies.set(name, value);
        else this.cookies.delete(name);
      }
      const [body, next] = [await response.text(), response.headers.get("location")];
      if (!next) return { url, status: response.status, body };
      [url, form] = [new URL(next, url).href, undefined];
    }
    throw new Error(`redirected in a circle at ${url}`);
  }

  /** Goes to an address that must lead to the bridge's page, and sends the card there. */
  async signIn(address) {
    const { url, body } = await this.go(address);
    assert.match(url, /\/sign-in\//, body);
    return this.go(url, { xmlToken: await this.token(url) });
  }
}

/** Waits for a server that `start` began to answer at this address. */
export const answering = ({ child, output }, url) =>
  until(`${url} to answer`, () => {
    assert.equal(child.exitCode, null, output.stdout + output.stderr);
    return fetch(url, { redirect: "manual" }).then(
      ({ status }) => status < 500,
      () => false,
    );
  });
