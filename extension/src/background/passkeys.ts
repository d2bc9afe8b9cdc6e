// Requests for a passkey. Whatever Cardcase does not answer goes to the browser.
import type { Answer, Method, ToBackground } from "../passkeys/messages";
import { isLeftToBrowser, leaveToBrowser, passkeysAreOn } from "../settings";
import { askHost } from "./host";
import type { FromHost } from "./host";

/** For this long after Cancel, only a gesture opens the picker again, so that a page cannot trap the person. */
const QUIET_TIME = 10_000;
/** Each signal starts a process, so they take turns, and a flood is dropped. */
const MAX_WAITING_SIGNALS = 16;
/** The browser may take what these refuse: an algorithm that we lack, or a size past our limits. */
const BEYOND_US = ["NotSupportedError", "TypeError"];
const BROWSER: Answer = { type: "browser" };

interface Caller {
  origin: string;
  top_origin: string | null;
  private: boolean;
}

const quietTabs = new Set<number>();
let lastSignal: Promise<unknown> = Promise.resolve();
let waitingSignals = 0;

export async function answerPasskey(
  request: ToBackground,
  sender: chrome.runtime.MessageSender,
  gone: AbortSignal,
): Promise<Answer> {
  const { tab } = sender;
  const caller = callerOf(sender, request.crossOrigin);
  if (tab?.id === undefined || !caller || !(await isOurs(caller))) return BROWSER;
  if (request.method === "available") return { type: "done" };
  const { method, options, conditional } = request;
  if (method !== "create" && method !== "get") return forPage(await signal(method, options, caller));

  // There is one picker, and it must be about the page that the person is looking at.
  if (!tab.active || (quietTabs.has(tab.id) && !request.gesture)) return BROWSER;
  const before = chrome.windows.get(tab.windowId);
  const reply = await askHost({ type: "passkey", method, options, conditional, ...caller }, gone);
  if (gone.aborted) return { type: "cancelled" };
  if (reply.type === "refused" && BEYOND_US.includes(reply.name)) return BROWSER;
  if (reply.type === "cancelled" && !conditional) keepQuiet(tab.id);
  if (reply.type === "use_browser" && reply.always) await leaveToBrowser(caller.origin, true);
  if ((await before).focused) {
    const focusing = chrome.windows.update(tab.windowId, { focused: true });
    if (reply.type === "use_browser") await focusing;
  }
  return forPage(reply);
}

function callerOf(sender: chrome.runtime.MessageSender, crossOrigin: boolean): Caller | undefined {
  const { origin, tab, frameId, documentLifecycle = "active" } = sender;
  if (!origin?.startsWith("http") || !tab?.url || documentLifecycle !== "active") return;
  const top = frameId === 0 ? origin : new URL(tab.url).origin;
  return { origin, top_origin: crossOrigin || top !== origin ? top : null, private: tab.incognito };
}

async function isOurs({ origin, top_origin }: Caller): Promise<boolean> {
  const [isOn, ...left] = await Promise.all([
    passkeysAreOn(),
    ...[origin, top_origin ?? origin].map(isLeftToBrowser),
  ]);
  return isOn && !left.includes(true);
}

/** A signal is not withdrawn when its page goes, since sites send one and move on. */
function signal(method: Method, options: unknown, caller: Caller): Promise<FromHost> {
  if (waitingSignals === MAX_WAITING_SIGNALS) return Promise.resolve({ type: "busy" });
  waitingSignals++;
  const send = () => askHost({ type: "passkey", method, options, conditional: false, ...caller });
  return (lastSignal = lastSignal.then(send, send).finally(() => waitingSignals--));
}

function keepQuiet(tab: number): void {
  quietTabs.add(tab);
  setTimeout(() => quietTabs.delete(tab), QUIET_TIME);
}

function forPage(reply: FromHost): Answer {
  switch (reply.type) {
    case "credential":
      return { type: "credential", credential: reply.credential };
    case "refused":
      return { type: "refused", name: reply.name, message: reply.message };
    case "cancelled":
    case "done":
      return { type: reply.type };
    // Even "busy" goes to the browser: a page that heard it could tell that its other frame got a picker.
    default:
      return BROWSER;
  }
}
