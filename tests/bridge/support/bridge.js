// A bridge made by `cardcase-site init`, and a visitor who speaks HTTP to it.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { freePort, ok, program, scratch, start } from "../../support/process.js";

export const site = program("cardcase-site");
export const CALLBACK = "https://wiki.example/callback";
export const SECRET = "a secret+with/odd%characters";
/** For `more`: a confidential client, beside the public one called wiki. */
export const SHOP = `
[bridge.clients.shop]
name = "Tom & Jerry's <b>Shop</b>"
redirect_uris = ["${CALLBACK}"]
secret = "${SECRET}"
`;

/** For `more`: a public client with these further settings. */
export const client = (id, settings = "") =>
  `\n[bridge.clients.${id}]\nredirect_uris = "${CALLBACK}"\n${settings}\n`;

/** `settings` are keys of [bridge], and `more` is added to the end of the file. */
export async function configure(t, { scheme = "http", url, settings = {}, more = "" } = {}) {
  const dir = scratch(t);
  const port = url?.includes("localhost") ? Number(new URL(url).port) : await freePort();
  url ??= `${scheme}://localhost:${port}`;
  await ok(site, ["init", dir, "--url", url, "--client", `wiki=${CALLBACK}`]);
  const config = join(dir, "site.toml");
  let toml = readFileSync(config, "utf8") + more;
  for (const [key, value] of Object.entries(settings)) {
    toml = toml.replace(new RegExp(`^${key} = .*\n`, "m"), "");
    toml = toml.replace("[bridge]\n", `[bridge]\n${key} = ${JSON.stringify(value)}\n`);
  }
  const listeningOn = (port) => toml.replace(/^listen = .*/m, `listen = "127.0.0.1:${port}"`);
  writeFileSync(config, url.includes("localhost") ? toml : listeningOn(port));

  const ca = () => (scheme === "https" ? readFileSync(join(dir, "root.pem")) : undefined);

  /** Starts an instance; given a port, a further one. */
  async function serve({ port: other, ...options } = {}) {
    const file = other ? join(dir, `${other}.toml`) : config;
    if (other) writeFileSync(file, listeningOn(other));
    const server = start(t, site, ["serve", "--config", file], options);
    await server.printed(/"started"/);
    return { ...bridge, ...server, send: sender(url, other ?? port, ca()) };
  }
  const operate = async (...args) => (await ok(site, ["bridge", ...args, "--config", config])).trimEnd();
  const bridge = { dir, url, port, config, certificate: join(dir, "token.pem"), serve, operate };
  bridge.send = sender(url, port, ca());
  return bridge;
}

export const bridge = async (t, options) => (await configure(t, options)).serve();

/** Whatever the address says, the request goes to this port on loopback. */
const sender =
  (url, port, ca) =>
  async (
    address,
    {
      form,
      body: sent = form && encode(form),
      headers,
      method = sent !== undefined ? "POST" : "GET",
      agent = false,
    } = {},
  ) => {
    const { origin, pathname, search } = new URL(address, url);
    assert.equal(origin, url);
    const type = sent && { "content-type": "application/x-www-form-urlencoded" };
    const target = { host: "127.0.0.1", servername: "localhost", port, path: pathname + search };
    const response = await new Promise((resolve, reject) => {
      const options = { ...target, method, ca, agent, headers: { ...type, ...headers } };
      (ca ? https : http).request(options, resolve).on("error", reject).end(sent);
    });
    const body = await text(response);
    const json = response.headers["content-type"] === "application/json" ? JSON.parse(body) : undefined;
    return { status: response.statusCode, headers: response.headers, body, json };
  };

const encode = (fields) => {
  const pairs = Array.isArray(fields) ? fields : Object.entries(fields);
  return `${new URLSearchParams(pairs.filter(([, value]) => value !== undefined))}`;
};

/** The parameters that a redirect carries to the application. */
export function returned({ status, headers, body }) {
  assert.equal(status, 303, body);
  assert.ok(headers.location.startsWith(`${CALLBACK}?`), headers.location);
  return Object.fromEntries(new URL(headers.location).searchParams);
}

/** The link on an account's page. */
export const linkIn = ({ body }) => /id="link" href="(.*?)"/.exec(body)[1];

export const payload = (jwt, part = 1) => JSON.parse(Buffer.from(jwt.split(".")[part], "base64url"));

/** A browser's cookies and an application's verifier. Set `at` to go on at another instance. */
export class Visitor {
  cookies = new Map();
  verifier = randomBytes(32).toString("base64url");

  constructor(at, agent) {
    Object.assign(this, { at, agent });
  }

  async send(address, options, at = this.at) {
    const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    const response = await at.send(address, { headers: { cookie }, agent: this.agent, ...options });
    for (const line of response.headers["set-cookie"] ?? []) {
      const [name, value] = line.split(";")[0].split("=");
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    return response;
  }

  authorize(changes, extra = "") {
    const query = encode({
      client_id: "wiki",
      redirect_uri: CALLBACK,
      response_type: "code",
      scope: "openid profile email",
      state: "the state",
      code_challenge: createHash("sha256").update(this.verifier).digest("base64url"),
      code_challenge_method: "S256",
      ...changes,
    });
    return this.send(`/authorize?${query}${extra}`);
  }

  /** The address of a new sign-in page, from a link or from the parameters of a request. */
  async page(from) {
    const { headers } = await (typeof from === "string" ? this.send(from) : this.authorize(from));
    assert.match(headers.location, /\/sign-in\/[\w-]{43}$/);
    return headers.location;
  }

  post = (page, xmlToken, at) => this.send(page, { form: { xmlToken } }, at);

  /** Opens a page and sends it the card. */
  async show(card, from = { prompt: "login" }) {
    const page = await this.page(from);
    return this.post(page, await card(page, this.at.certificate));
  }

  exchange(code, changes, { at = this.at, headers } = {}) {
    const fields = { client_id: "wiki", redirect_uri: CALLBACK, code_verifier: this.verifier };
    const form = { grant_type: "authorization_code", code, ...fields, ...changes };
    return at.send("/token", { form, headers, agent: this.agent });
  }

  refresh(refresh_token, at = this.at) {
    return at.send("/token", { form: { grant_type: "refresh_token", client_id: "wiki", refresh_token } });
  }

  userinfo(token) {
    return this.at.send("/userinfo", { headers: { authorization: `Bearer ${token}` }, agent: this.agent });
  }

  /** The whole flow. Gives the token response, with the ID token's `claims`. */
  async signIn(card, changes) {
    const { code } = returned(await this.show(card, { prompt: "login", ...changes }));
    const { json, body } = await this.exchange(code, { client_id: changes?.client_id ?? "wiki" });
    assert.ok(json?.id_token, body);
    return { ...json, claims: payload(json.id_token) };
  }
}
