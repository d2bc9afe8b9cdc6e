// Native messaging. The browser starts one host process for each request.

const HOST = "cardcase.selector";
const VERSION = 2;
/** How long the host has to confirm a withdrawal, before it is hung up on. */
const WITHDRAWAL_TIME = 1000;

export type ToHost = { type: "request"; page: string; policy: unknown; private: boolean };

export type FromHost =
  { type: "token"; token: string } | { type: "cancelled" | "use_browser" | "busy" | "error" };

/** An open port to the host keeps this script alive, however long the person takes. */
export function askHost(request: ToHost, gone?: AbortSignal): Promise<FromHost> {
  if (gone?.aborted) return Promise.resolve({ type: "cancelled" });
  const host = chrome.runtime.connectNative(HOST);
  const over = new AbortController();
  return new Promise<FromHost>((resolve) => {
    const withdraw = (): void => {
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
    host.postMessage({ version: VERSION, ...request });
  }).finally(() => {
    over.abort();
    host.disconnect();
  });
}
