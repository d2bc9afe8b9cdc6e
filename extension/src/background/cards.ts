// Requests for an Information Card.
import type { FromBackground, ToBackground } from "../messages";
import { askHost } from "./host";

export async function answerCard(
  request: ToBackground,
  sender: chrome.runtime.MessageSender,
  gone: AbortSignal,
): Promise<FromBackground> {
  const { tab } = sender;
  // There is one picker, and it must be about the page that the person is looking at.
  if (tab?.id === undefined || !tab.active || !mayAsk(request.page, sender)) return { type: "unasked" };
  // Kept by tab, and outside this script's short life, so that reloading does not earn another try.
  const key = refusalKey(tab.id);
  if (!request.gesture && (await chrome.storage.session.get(key))[key]) return { type: "unasked" };

  const { page, policy } = request;
  const reply = await askHost({ type: "request", page, policy, private: tab.incognito }, gone);
  // Another tab has the picker, which says whose request it is showing.
  if (reply.type === "busy" && request.gesture) {
    void askHost({ type: "raise" });
    return { type: "busy" };
  }
  if (reply.type === "busy" || reply.type === "use_browser") return { type: "unasked" };
  await chrome.storage.session.set({ [key]: reply.type !== "token" });
  if (reply.type === "error") {
    if (request.gesture) void chrome.tabs.create({ url: "unreachable.html", openerTabId: tab.id });
    return { type: "unasked" };
  }
  if (!gone.aborted) void chrome.windows.update(tab.windowId, { focused: true });
  return reply.type === "token" ? reply : { type: "cancelled" };
}

/** The address must be of the frame's real origin, and that must be the one in the address bar. */
function mayAsk(page: string, sender: chrome.runtime.MessageSender): boolean {
  const top = sender.frameId === 0 ? sender.url : sender.tab?.url;
  const isShown = (sender.documentLifecycle ?? "active") === "active";
  return isShown && [page, top].every((address) => address && new URL(address).origin === sender.origin);
}

export function forgetTab(tab: number): void {
  void chrome.storage.session.remove(refusalKey(tab));
}

function refusalKey(tab: number): string {
  return `refused ${tab}`;
}
