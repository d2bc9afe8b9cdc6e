// `cardcase-site serve` as an issuer, behind a front that a test can listen at and tamper with.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { authority } from "../../support/authority.js";
import { person, verify } from "../../support/cardcase.js";
import { freePort, ok, program, scratch, start } from "../../support/process.js";
import { site } from "../../support/site.js";

export const PASSWORD = `&<>"' Зоя 密码 ]]> `;

/** A value that is written to TOML as it stands, with no quotes. */
export const bare = (text) => Symbol(text);

const toml = (value) =>
  typeof value === "symbol"
    ? value.description
    : typeof value === "object" && !Array.isArray(value)
      ? `{ ${Object.entries(value).map(assignment).join(", ")} }`
      : JSON.stringify(value);
const assignment = ([key, value]) => `${JSON.stringify(key)} = ${toml(value)}`;
const table = (members) => Object.entries(members).map(assignment).join("\n");

/** An authority, a shop with a certificate from it, and a person who trusts it. */
export async function world(t, { env } = {}) {
  const dir = scratch(t);
  const ca = await authority(dir);
  const shopLeaf = await ca.issue({ subject: "/O=Corner Shop/CN=shop.localhost", hosts: ["shop.localhost"] });
  const shop = await site(t, { leaf: shopLeaf, host: "shop.localhost" });
  const ada = person(t, { roots: ca.cert, env });
  const keys = await ca.issue({ subject: "/O=Town Bank/CN=localhost" });
  return { dir, ca, shop, shopLeaf, ada, keys, password: ["--password-file", ada.file(`${PASSWORD}\n`)] };
}

/**
 * `cards` are the kinds of card, `user` is added to Ada's entry, `settings` to `[issuer]`, and `top`
 * above it. While `intercept` is set, it gets each request and gives the reply, or nothing if it has
 * answered itself.
 */
export async function issuer(t, { ada, keys, shop, shopLeaf }, { cards, user, settings, top } = {}) {
  const dir = scratch(t);
  const [port, config] = [await freePort(), join(dir, "site.toml")];
  async function handle(request, response, body) {
    const forward = async (text = String(body)) => {
      const sent = { method: request.method, body: request.method === "POST" ? text : undefined };
      const reply = await fetch(`http://127.0.0.1:${port}${request.url}`, sent);
      return { status: reply.status, body: await reply.text() };
    };
    const endpoint = request.url.split("/").pop();
    const call = { endpoint, body: String(body), request, response, forward };
    const reply = await (self.intercept ?? (() => forward()))(call);
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  }
  const front = await site(t, { leaf: keys, routes: new Proxy({}, { get: () => handle }) });

  const command = (...args) => ok(program("cardcase-site"), ["card", ...args]);
  const hash = (await command("hash-password", "--password-file", ada.file(PASSWORD))).trim();
  const claims = { givenname: "Ada", surname: "Lovelace" };
  const setUser = (more) =>
    writeFileSync(join(dir, "users.toml"), table({ ada: { password: hash, claims, ...more } }));
  const kinds = Object.entries(cards ?? { bank: {} }).map(([name, kind]) => [
    name,
    { name, claims: ["givenname", "surname", "emailaddress"], ...kind },
  ]);
  const files = { key: keys.key, certificate: keys.chain, secret: "secret", users: "users.toml" };
  const section = { ...files, requests_per_minute: 10_000, cards: Object.fromEntries(kinds), ...settings };
  setUser(user);
  writeFileSync(config, table({ url: front.origin, listen: `127.0.0.1:${port}`, ...top, issuer: section }));
  const server = start(t, program("cardcase-site"), ["serve", "--config", config], { env: ada.env });
  await server.printed(/https:/);

  const self = {
    url: `${front.origin}/issuer`,
    dir,
    port,
    config,
    front,
    server,
    setUser,
    intercept: null,
    /** The path of a signed card. */
    async card(kind) {
      const file = join(dir, `${kind}.crd`);
      await command("issue", "--config", config, "--user", "ada", "--card", kind, "--out", file);
      return file;
    },
    /** Gives Ada one card of each kind, named after it. */
    async enrol() {
      await ada.ok("import", ...(await Promise.all(kinds.map(([kind]) => self.card(kind)))));
      return self;
    },
    /** Gives Ada a card whose XML has been through `edit`, in a store so that it needs no signature. */
    async enrolEdited(kind, edit) {
      const [, content] = /<ic:InformationCard [^>]*>(.*)<\/ic:InformationCard>/s.exec(
        readFileSync(await self.card(kind), "utf8"),
      );
      await ada.ok("import", "--replace", ada.file(store(edit(content))));
    },
    /** The token requests that have come, oldest first. */
    asked: () => front.posts().filter(({ path }) => !path.endsWith("/mex")),
    /** Runs `work` with `intercept` set. */
    async with(intercept, work) {
      self.intercept = intercept;
      front.requests.length = 0;
      try {
        return await work();
      } finally {
        self.intercept = null;
      }
    },
    /** What the shop makes of a token. */
    accept: (token, ...args) =>
      verify(token, shop.url, "--key", shopLeaf.key, "--issuer-cert", keys.cert, ...args),
  };
  return self;
}

/** Intercepts token requests, and lets metadata through. */
export const onRequest = (handle) => (call) => (call.endpoint === "mex" ? call.forward() : handle(call));

/** Edits the metadata, and hands token requests to `handle`. */
export const onMetadata =
  (edit, handle = (call) => call.forward()) =>
  async (call) =>
    call.endpoint === "mex" ? { body: edit((await call.forward()).body) } : handle(call);

/** The arguments that ask for a token with this card. */
export const token = (card, ...more) => ["token", "--card", card, "--yes", ...more];

export const der = (pemFile) => readFileSync(pemFile, "utf8").replace(/-----[^-]+-----|\s/g, "");

export const MASTER_KEY = Buffer.alloc(32, 1);
export const SALT = Buffer.alloc(16, 2);

const store = (content) => `<ic:RoamingStore xmlns:ic="http://schemas.xmlsoap.org/ws/2005/05/identity">
<ic:RoamingInformationCard><ic:InformationCardMetaData xml:lang="en">${content}
<ic:IsSelfIssued>false</ic:IsSelfIssued><ic:HashSalt>${SALT.toString("base64")}</ic:HashSalt>
<ic:TimeLastUpdated>2020-01-01T00:00:00Z</ic:TimeLastUpdated><ic:IssuerId/><ic:IssuerName>Town Bank</ic:IssuerName>
<ic:BackgroundColor>0</ic:BackgroundColor></ic:InformationCardMetaData>
<ic:InformationCardPrivateData><ic:MasterKey>${MASTER_KEY.toString("base64")}</ic:MasterKey></ic:InformationCardPrivateData>
</ic:RoamingInformationCard></ic:RoamingStore>`;
