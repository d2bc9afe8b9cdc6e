// Runs beside the page, out of its reach. All that it takes from the page is the policy.
import { showBusyNotice } from "./busy-notice";
import { isFirstRun, onGesture, raisePicker } from "./content-script";
import { ANSWER_EVENT, REQUEST_EVENT, listen, post } from "./messages";
import type { Answer, FromBackground, Numbered, ToBackground } from "./messages";

let gesture = false;
let open: chrome.runtime.Port | undefined;

if (isFirstRun("cards")) {
  onGesture(() => (gesture = true));
  listen(REQUEST_EVENT, relay);
}

function relay({ serial, body: policy }: Numbered<unknown>): void {
  // An update of the extension has cut this script off, and its successor answers.
  if (!chrome.runtime?.id) return;
  const isByGesture = gesture;
  gesture = false;
  if (open && isByGesture) raisePicker();
  if (open || document.hidden || !isOwnFrame())
    return post<Answer>(ANSWER_EVENT, { serial, body: { type: "unasked" } });
  const port = (open = chrome.runtime.connect());
  const finish = (body: Answer): void => {
    port.disconnect();
    open = undefined;
    gesture = false;
    post(ANSWER_EVENT, { serial, body });
  };
  port.onMessage.addListener((reply: FromBackground) => {
    if (reply.type === "busy") showBusyNotice();
    finish(reply.type === "busy" ? { type: "unasked" } : reply);
  });
  port.onDisconnect.addListener(() => finish({ type: "unasked" }));
  port.postMessage({ page: location.href, policy, gesture: isByGesture } satisfies ToBackground);
  // A page that is kept for the Back button has gone all the same.
  window.addEventListener("pagehide", () => open === port && finish({ type: "unasked" }), { once: true });
}

/** `frameElement` is null wherever the parent has another origin. */
function isOwnFrame(): boolean {
  for (let frame: Window = window; frame !== frame.parent; frame = frame.parent) {
    if (frame.frameElement?.hasAttribute("sandbox") !== false) return false;
  }
  return window.origin !== "null";
}
