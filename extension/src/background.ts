// Passes requests to the host. The site's name is the browser's word, never the page's.
import { answerCard, forgetTab } from "./background/cards";
import { askHost } from "./background/host";
import { keepLink } from "./background/link";
import { answerPasskey } from "./background/passkeys";
import { reachOpenTabs } from "./background/scripts";
import type { Command } from "./messages";
import { PASSKEY_PORT } from "./passkeys/messages";

chrome.runtime.onConnect.addListener((page) => {
  const answer = page.name === PASSKEY_PORT ? answerPasskey : answerCard;
  const gone = new AbortController();
  page.onDisconnect.addListener(() => gone.abort());
  page.onMessage.addListener(async (request) => {
    const result = await answer(request, page.sender ?? {}, gone.signal).catch(console.warn);
    if (gone.signal.aborted) return;
    // A relay that is hung up on lets the page go on without us.
    if (result) page.postMessage(result);
    else page.disconnect();
  });
});

chrome.runtime.onMessage.addListener((command: Command, _, reply) => {
  if (command === "link") return keepLink();
  void askHost({ type: command }).then(({ type }) => reply(type === "done"));
  return true;
});

chrome.tabs.onRemoved.addListener(forgetTab);
// The browser starts this script for the events that it listens to.
chrome.runtime.onStartup.addListener(keepLink);
chrome.alarms.onAlarm.addListener(keepLink);

keepLink();
void reachOpenTabs();
