// The one host that stays running. It tells Cardcase that this browser has the extension, and tells
// the extension whether passkeys are switched on.
import { setLink, setPasskeys } from "../settings";
import type { Link } from "../settings";
import { startHost } from "./host";
import type { FromHost } from "./host";
import { followSwitch } from "./scripts";

/** In seconds. The browser stops a script that has been idle this long, and its timers with it. */
const IDLE_LIMIT = 30;
const LONGEST_WAIT = 300;

const TITLES: Record<Link, string> = {
  connected: "Cardcase",
  outdated: "Cardcase needs an update",
  missing: "Cardcase is not connected",
};

let host: chrome.runtime.Port | undefined;
let retry: ReturnType<typeof setTimeout> | undefined;

export function keepLink(): void {
  if (host) return;
  clearTimeout(retry);
  const started = (host = startHost({ type: "watch", browser: browserName() }));
  const since = Date.now();
  const lose = (link: Link): void => {
    started.disconnect();
    host = undefined;
    show(link);
    void tryLater(Date.now() - since > IDLE_LIMIT * 1000);
  };
  started.onMessage.addListener((message: FromHost) => {
    void setPasskeys(message.type === "state" && message.passkeys).then(followSwitch);
    if (message.type === "state") show("connected");
    else lose("outdated");
  });
  // The switch stays as it was, since a request that cannot reach Cardcase goes to the browser.
  started.onDisconnect.addListener(() => {
    console.warn("The link to Cardcase has ended", chrome.runtime.lastError?.message);
    lose("missing");
  });
}

/** Waits twice as long after each link that did not last. */
async function tryLater(lasted: boolean): Promise<void> {
  const { lastWait } = await chrome.storage.session.get<{ lastWait?: number }>("lastWait");
  const wait = lasted || !lastWait ? 1 : Math.min(2 * lastWait, LONGEST_WAIT);
  await chrome.storage.session.set({ lastWait: wait });
  if (wait < IDLE_LIMIT) retry = setTimeout(keepLink, wait * 1000);
  else await chrome.alarms.create("link", { delayInMinutes: wait / 60 });
}

function show(link: Link): void {
  void setLink(link);
  void chrome.action.setTitle({ title: TITLES[link] });
  void chrome.action.setBadgeBackgroundColor({ color: "#f2b441" });
  void chrome.action.setBadgeText({ text: link === "connected" ? "" : "!" });
}

function browserName(): string {
  if (IS_FIREFOX) return "Firefox";
  const { userAgentData } = navigator as { userAgentData?: { brands: { brand: string }[] } };
  const brands = userAgentData?.brands.map(({ brand }) => brand).join() ?? "";
  return /Brave|Edge|Opera|Vivaldi|Chrome\b/.exec(brands)?.[0] ?? "Chromium";
}
