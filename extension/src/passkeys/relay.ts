// Runs beside the page, out of its reach. It decides whether this frame may ask, and whether the
// person has asked for a conditional request to go on.
import { isFirstRun, onGesture, raisePicker } from "../content-script";
import { ANSWER, ASK, REPEAT, WITHDRAW, meet } from "./channel";
import type { Numbered } from "./channel";
import { PASSKEY_PORT } from "./messages";
import type { Answer, Request, ToBackground } from "./messages";
import { offerAtFields } from "./relay/field";
import { focusReturns, isCrossOrigin, permits } from "./relay/frame";

/** The host's limit on options. A larger request is the browser's to judge. */
const MAX_REQUEST_LENGTH = 4 << 20;
const BROWSER: Answer = { type: "browser" };

let gesture = false;
/** The ceremony that the host has, if any. */
let asking: Promise<Answer> | undefined;

if (isSecureContext && isFirstRun("passkeys")) meet("relay", "page", serve);

function serve(line: Node): void {
  const open = new Map<number, AbortController>();
  onGesture(() => (gesture = true));

  line.addEventListener(ASK, (event) => {
    const { detail } = event as CustomEvent<string>;
    // The page script hands on a request that nobody takes, as when an update has cut this script off.
    if (!chrome.runtime?.id || detail.length > MAX_REQUEST_LENGTH) return;
    const { serial, body: request } = JSON.parse(detail, wellFormed) as Numbered<Request>;
    event.preventDefault();
    const asked = new AbortController();
    open.set(serial, asked);
    void handle(request, asked.signal, (body) => {
      line.dispatchEvent(new CustomEvent(ANSWER, { detail: JSON.stringify({ serial, body }) }));
    });
  });

  line.addEventListener(WITHDRAW, (event) => {
    const { serial } = JSON.parse((event as CustomEvent<string>).detail) as Numbered<null>;
    open.get(serial)?.abort();
    open.delete(serial);
  });
  line.addEventListener(REPEAT, raiseIfClicked);
}

async function handle(request: Request, withdrawn: AbortSignal, reply: (answer: Answer) => void) {
  if (request.method === "available") return reply(await available());
  if (request.method !== "create" && request.method !== "get") return reply(await send(request));
  if (!request.conditional) return reply(await ceremony(request, withdrawn));

  offerAtFields({
    until: withdrawn,
    isWanted: async () => (await available()).type === "done",
    async pressed() {
      if (asking) return raiseIfClicked();
      const answer = await ceremony(request, withdrawn);
      // After Cancel the request goes on waiting, as with the browser's own list.
      if (answer.type !== "cancelled") reply(answer);
    },
  });
}

async function available(): Promise<Answer> {
  return permits("get") || permits("create") ? send({ method: "available" }) : BROWSER;
}

async function ceremony(request: Request, withdrawn: AbortSignal): Promise<Answer> {
  const method = request.method === "create" ? "create" : "get";
  // §5.1.3: in a cross-origin frame, each attempt to make a passkey uses up a click.
  const lacksClick =
    method === "create" && isCrossOrigin() && !(gesture && navigator.userActivation.isActive);
  if (document.hidden || lacksClick || !permits(method)) return BROWSER;
  const hadFocus = document.hasFocus();
  const answering = send(request, withdrawn);
  [gesture, asking] = [false, answering];
  const answer = await answering;
  if (asking === answering) [gesture, asking] = [false, undefined];
  // Browsers refuse a request from a page without focus, which the picker may just have had.
  if (answer.type === "browser" && hadFocus) await focusReturns(withdrawn);
  return answer;
}

function raiseIfClicked(): void {
  if (asking && gesture) raisePicker();
  gesture = false;
}

/** Hanging up withdraws the request. */
function send(request: Request, withdrawn?: AbortSignal): Promise<Answer> {
  if (!chrome.runtime?.id) return Promise.resolve(BROWSER);
  const port = chrome.runtime.connect({ name: PASSKEY_PORT });
  const over = new AbortController();
  return new Promise<Answer>((resolve) => {
    const cancel = (): void => {
      // At once, so that the background script hears of this before the page's next request.
      port.disconnect();
      resolve({ type: "cancelled" });
    };
    withdrawn?.addEventListener("abort", cancel, { signal: over.signal });
    // A page that is kept for the Back button has gone all the same.
    if (withdrawn) window.addEventListener("pagehide", cancel, { signal: over.signal });
    port.onMessage.addListener(resolve);
    port.onDisconnect.addListener(() => resolve(BROWSER));
    port.postMessage({ ...request, crossOrigin: isCrossOrigin(), gesture } satisfies ToBackground);
  }).finally(() => {
    over.abort();
    port.disconnect();
  });
}

/** A name that a site cut in the middle of an emoji is no text that the host could read. */
function wellFormed(_: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
}
