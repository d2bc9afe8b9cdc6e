// Runs beside the page, out of its reach. All that it takes from the page is the policy.
import { ANSWER_EVENT, REQUEST_EVENT, listen, post } from "./messages";
import type { Answer, ToBackground } from "./messages";

let gesture = false;
let open: chrome.runtime.Port | undefined;

for (const type of ["pointerdown", "keydown", "click"]) {
  window.addEventListener(type, (event) => (gesture ||= event.isTrusted), { capture: true, passive: true });
}

listen<unknown>(REQUEST_EVENT, ({ serial, body: policy }) => {
  if (open || document.hidden || !isOwnFrame())
    return post<Answer>(ANSWER_EVENT, { serial, body: { type: "unasked" } });
  const port = (open = chrome.runtime.connect());
  const finish = (body: Answer): void => {
    port.disconnect();
    open = undefined;
    gesture = false;
    post(ANSWER_EVENT, { serial, body });
  };
  port.onMessage.addListener(finish);
  port.onDisconnect.addListener(() => finish({ type: "unasked" }));
  port.postMessage({ page: location.href, policy, gesture } satisfies ToBackground);
  // A page that is kept for the Back button has gone all the same.
  window.addEventListener("pagehide", () => open === port && finish({ type: "unasked" }), { once: true });
});

/** `frameElement` is null wherever the parent has another origin. */
function isOwnFrame(): boolean {
  for (let frame: Window = window; frame !== frame.parent; frame = frame.parent) {
    if (frame.frameElement?.hasAttribute("sandbox") !== false) return false;
  }
  return window.origin !== "null";
}
