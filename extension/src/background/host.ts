// Native messaging. The browser starts one host process for each request.
import type { CredentialJson, Method } from "../passkeys/messages";

const HOST = "cardcase.selector";
const VERSION = 2;
/** How long the host has to confirm a withdrawal, before it is hung up on. */
const WITHDRAWAL_TIME = 1000;

type ToHost =
  | { type: "request"; page: string; policy: unknown; private: boolean }
  | {
      type: "passkey";
      method: Method;
      origin: string;
      top_origin: string | null;
      conditional: boolean;
      private: boolean;
      options: unknown;
    }
  | { type: "show" | "raise" }
  | { type: "watch"; browser: string };

export type FromHost =
  | { type: "token"; token: string }
  | { type: "credential"; credential: CredentialJson }
  | { type: "refused"; name: string; message: string }
  | { type: "use_browser"; always?: boolean }
  | { type: "state"; passkeys: boolean }
  | { type: "cancelled" | "done" | "busy" | "error" };

let withdrawals = Promise.resolve();

/** Starts a host, and sends it the one message that it is for. */
export function startHost(message: ToHost): chrome.runtime.Port {
  const host = chrome.runtime.connectNative(HOST);
  host.postMessage({ version: VERSION, ...message });
  return host;
}

/** An open port to the host keeps this script alive, however long the person takes. */
export async function askHost(request: ToHost, gone?: AbortSignal): Promise<FromHost> {
  // Sites withdraw one request and make the next at once, which must not find the picker busy.
  await withdrawals;
  if (gone?.aborted) return { type: "cancelled" };
  const host = startHost(request);
  const over = new AbortController();
  const answer = new Promise<FromHost>((resolve) => {
    const withdraw = (): void => {
      withdrawals = Promise.all([withdrawals, answer]).then(() => {});
      setTimeout(resolve, WITHDRAWAL_TIME, { type: "cancelled" });
      host.postMessage({ type: "abort" });
    };
    gone?.addEventListener("abort", withdraw, { signal: over.signal });
    host.onMessage.addListener(resolve);
    host.onDisconnect.addListener(() => {
      console.warn("Cardcase's host has ended", chrome.runtime.lastError?.message);
      // A host of version 1 ends without a word when a request is withdrawn.
      resolve({ type: gone?.aborted ? "cancelled" : "error" });
    });
  }).finally(() => {
    over.abort();
    host.disconnect();
  });
  return answer;
}
