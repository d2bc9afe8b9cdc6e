// A site for passkeys. Each of its pages has `page`, below, with which a test's functions ask.
import { until } from "../../../support/process.js";
import { site } from "../../../support/site.js";

/** Runs in the page. */
function helpers() {
  const bytes = (text) => new TextEncoder().encode(text);
  const creation = (more) => ({
    rp: { name: "Shop" },
    user: { id: bytes("ada"), name: "ada", displayName: "Ada" },
    challenge: bytes("a challenge of some length"),
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
    authenticatorSelection: { residentKey: "required" },
    ...more,
  });
  const request = (more) => ({ challenge: bytes("another challenge, as long"), ...more });
  const page = {
    bytes,
    creation,
    request,
    text: (buffer) => new TextDecoder().decode(buffer),
    hex: (buffer) => [...new Uint8Array(buffer)].map((byte) => byte.toString(16).padStart(2, "0")).join(""),
    create: (more, rest) => navigator.credentials.create({ publicKey: creation(more), ...rest }),
    get: (more, rest) => navigator.credentials.get({ publicKey: request(more), ...rest }),
    named: ({ rawId }, more) => [{ type: "public-key", id: rawId, ...more }],
    /** "ok", or the error's name. */
    how: (promise) =>
      promise.then(
        () => "ok",
        (error) => error.name ?? error,
      ),
    /** Keeps a promise's JSON, or its error's name, for `outcome`. */
    keep(promise) {
      page.kept = undefined;
      promise
        .then(JSON.stringify, (error) => JSON.stringify(error.name ?? error))
        .then((kept) => (page.kept = kept ?? "null"));
    },
  };
  window.page = page;
}

/** Our button at a field. */
export const BUTTON = "cardcase-passkey >>> button";
export const HELPERS = `(${helpers})();`;
export const html = (body = "") =>
  `<!doctype html><html lang="en"><title>Shop</title><script>${HELPERS}</script><main><h1>Shop</h1><button id="go">Go</button>${body}</main>`;

/** `at(name)` is its origin at NAME.localhost, which is a site of its own to WebAuthn. */
export async function shop(t, options) {
  const web = await site(t, { ...options, routes: { "/": html(), ...options?.routes } });
  return { ...web, at: (name) => web.origin.replace("localhost", `${name}.localhost`) };
}

/** Calls `ask` in the frame on a real click, and does not wait for it. */
export async function press(frame, ask, ...args) {
  const call = `page.keep((${ask})(...${JSON.stringify(args)}))`;
  await frame.evaluate(`page.kept = undefined; document.querySelector("#go").onclick = () => ${call}; 0`);
  await frame.click("#go");
}

/** What the promise that the page has kept came to. */
export async function outcome(frame) {
  return JSON.parse(await until("the page's answer", () => frame.evaluate(() => window.page.kept)));
}

export const isPending = (frame) => frame.evaluate(() => window.page.kept === undefined);

/** Waits until a page that loads in this tab is wrapped from its start, or until it is not. */
export function untilWrapped(tab, address, wanted = true) {
  return until(`passkeys to be ${wanted ? "on" : "off"}`, async () => {
    await tab.goto(address);
    return (await isWrapped(tab)) === wanted;
  });
}

/** A proxy's text has no name. */
export const isWrapped = (frame) => frame.evaluate(() => !/get\(/.test(navigator.credentials.get));

/** Whether Cardcase takes this frame's requests. Neither browser has a platform authenticator of its own here. */
export const isServed = (frame) =>
  frame.evaluate(() => PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable());

export const clientData = ({ response }) => JSON.parse(Buffer.from(response.clientDataJSON, "base64url"));
