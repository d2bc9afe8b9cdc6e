// Getting our scripts into pages. Those for cards are in the manifest. Those for passkeys are
// registered only while passkeys are switched on, so that until then nothing is wrapped.
import { passkeysAreOn } from "../settings";

type Script = chrome.scripting.RegisteredContentScript & { js: string[] };

const EVERYWHERE = ["http://*/*", "https://*/*"];
const WITH_PASSKEYS = ["https://*/*", "http://*.localhost/*"];

/** Each relay comes first, so that it is listening when its page script starts. */
const pair = (prefix: string, matches: string[]): Script[] =>
  (["relay", "page"] as const).map((side, order) => ({
    id: `${prefix}${order}`,
    js: [`${prefix}${side}.js`],
    world: side === "page" ? "MAIN" : "ISOLATED",
    matches,
    allFrames: true,
    runAt: "document_start",
  }));

const CARDS = pair("", EVERYWHERE);
const PASSKEYS = pair("passkeys-", WITH_PASSKEYS);

let changes = Promise.resolve();

/** Registers or removes the scripts for passkeys, one change at a time. */
export function followSwitch(): Promise<void> {
  return (changes = changes.then(register).catch(console.warn));
}

/** Runs once after the extension is installed, updated or enabled, since each empties this storage. */
export async function reachOpenTabs(): Promise<void> {
  if ((await chrome.storage.session.get("reached")).reached) return;
  await chrome.storage.session.set({ reached: true });
  await inject(CARDS, EVERYWHERE);
  await followSwitch();
  if (await passkeysAreOn()) await inject(PASSKEYS, WITH_PASSKEYS);
}

async function register(): Promise<void> {
  const isRegistered = (await chrome.scripting.getRegisteredContentScripts()).length > 0;
  if ((await passkeysAreOn()) === isRegistered) return;
  if (isRegistered) return chrome.scripting.unregisterContentScripts();
  await chrome.scripting.registerContentScripts(PASSKEYS);
  await inject(PASSKEYS, WITH_PASSKEYS);
}

/** It waits for no tab, since one that is frozen or shows an alert would hold up the rest. */
async function inject(scripts: Script[], url: string[]): Promise<void> {
  for (const { id: tabId, discarded } of await chrome.tabs.query({ url })) {
    if (tabId === undefined || discarded) continue;
    const target = { tabId, allFrames: true };
    for (const { js: files, world } of scripts) {
      // Error pages and the browser's store take no scripts.
      chrome.scripting.executeScript({ target, files, world, injectImmediately: true }).catch(() => {});
    }
  }
}
