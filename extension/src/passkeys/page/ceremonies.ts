// `navigator.credentials.create` and `get`.
import type { Answer, Ceremony } from "../messages";
import { credentialOf } from "./credential";
import type { Dictionary } from "./idl";
import { AbortController, DOMException, Promise } from "./intrinsics";
import { abort, addEventListener, bare, follow, isObject, signalOf } from "./intrinsics";
import { errorOf } from "./line";
import type { Ask } from "./line";
import { CEREMONIES } from "./options";
import { wrap } from "./wrap";

/** Members that ask for something which only the browser has. */
const BROWSERS_OWN = ["digital", "federated", "identity", "otp", "password", "uiMode"];

/** Each browser's own words, since sites show them and match on them. */
const NOT_ALLOWED = IS_FIREFOX
  ? "The request is not allowed by the user agent or the platform in the current context, possibly because the user denied permission."
  : "The operation either timed out or was not allowed. See: https://www.w3.org/TR/webauthn-2/#sctn-privacy-considerations-client.";

interface Pending {
  conditional: boolean;
  signal: AbortSignal | undefined;
  fail(error: unknown): void;
  repeat(): void;
}

type Browser = (options: unknown) => unknown;

/** The frame's one request, whether the picker or the browser has it. */
let pending: Pending | undefined;

export function wrapCeremonies(ask: Ask): void {
  const container = navigator.credentials;
  for (const method of ["create", "get"] as const) {
    wrap(container, method, (browser, given, self) => {
      const options = given[0];
      if (self !== container || !isObject(options) || !("publicKey" in options)) return browser(...given);
      return new Promise((resolve, reject) => {
        if (BROWSERS_OWN.some((name) => options[name])) return resolve(browser(options));
        const converted = CEREMONIES[method](options, "options");
        if (!isOurs(method, converted)) return resolve(browser(converted));
        run({ method, options: converted, ask, browser, resolve, reject });
      });
    });
  }
}

/** A conditional create needs a password that the browser has just filled in, so it is the browser's. */
function isOurs(method: Ceremony, { publicKey, mediation = "optional" }: Dictionary): boolean {
  if (mediation === "conditional") return !!publicKey && method === "get";
  return !!publicKey && ["optional", "required", "silent"].includes(mediation as string);
}

interface Call {
  method: Ceremony;
  options: Dictionary;
  ask: Ask;
  browser: Browser;
  resolve(credential: unknown): void;
  reject(error: unknown): void;
}

function run({ method, options, ask, browser, resolve, reject }: Call): void {
  const { mediation, publicKey } = options;
  const conditional = mediation === "conditional";
  // The page can neither fake nor stop the event of a signal that depends on its own.
  const signal = options.signal === undefined ? undefined : AbortSignal.any([options.signal as AbortSignal]);
  signal?.throwIfAborted();
  makeWay();

  /** Set while the browser has the request. */
  let attempt: AbortController | undefined;
  const { end: withdraw, repeat } = ask({ method, options: publicKey, conditional }, hear);
  const request: Pending = { conditional, signal, repeat, fail: (error) => finish(reject, error) };
  pending = request;
  if (signal) addEventListener(signal, "abort", () => request.fail(signal.reason));
  if (conditional) tryBrowser(mediation);

  function hear(answer: Answer): void {
    if (answer.type === "browser") tryBrowser(conditional ? undefined : mediation);
    else if (answer.type === "credential") finish(resolve, credentialOf(answer.credential));
    else if (answer.type === "refused") request.fail(errorOf(answer));
    else request.fail(new DOMException(NOT_ALLOWED, "NotAllowedError"));
  }

  function tryBrowser(how: unknown): void {
    stopBrowser();
    const mine = (attempt = new AbortController());
    const ended = (then: (outcome: unknown) => void) => (outcome: unknown) => {
      if (attempt !== mine) return;
      attempt = undefined;
      then(outcome);
    };
    // Closing the dialog that "Use another device" opened leaves a conditional request waiting.
    const failed = (error: unknown): void =>
      how !== mediation && (error as Error).name === "NotAllowedError"
        ? tryBrowser(mediation)
        : request.fail(error);
    const start = () => browser(bare({ mediation: how, publicKey, signal: signalOf(mine) }));
    void follow(
      start,
      ended((credential) => finish(resolve, credential)),
      ended(failed),
    );
  }

  function stopBrowser(): void {
    if (attempt) abort(attempt);
    attempt = undefined;
  }

  function finish(settle: (outcome: unknown) => void, outcome: unknown): void {
    if (pending !== request) return;
    pending = undefined;
    withdraw();
    stopBrowser();
    settle(outcome);
  }
}

/** Decided here, and not by whoever has the earlier request, so that the answer does not say who has. */
function makeWay(): void {
  if (pending?.signal?.aborted) pending.fail(pending.signal.reason);
  else if (pending?.conditional) pending.fail(new DOMException("A newer request was made.", "AbortError"));
  else if (pending) {
    pending.repeat();
    throw new DOMException("A request is already pending.", "OperationError");
  }
}
