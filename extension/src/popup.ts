// The toolbar button's page: the state of the link, and who handles passkeys at this site.
import type { Command } from "./messages";
import { leaveToBrowser, link, originsLeftToBrowser, passkeysAreOn } from "./settings";
import type { Link } from "./settings";

const STATES: Record<Link, string> = {
  connected: "Connected",
  outdated: "Needs an update",
  missing: "Not connected",
};

const element = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;
const tell = (command: Command): Promise<unknown> => chrome.runtime.sendMessage(command);
const siteName = (origin: string): string => new URL(origin).host;

element("#open").addEventListener("click", async () => {
  if (await tell("show")) window.close();
  else element("#failed").hidden = false;
});
chrome.storage.onChanged.addListener(() => void draw());
void tell("link");
void draw();

async function draw(): Promise<void> {
  const [state, isOn, left, origin] = await Promise.all([
    link(),
    passkeysAreOn(),
    originsLeftToBrowser(),
    activeOrigin(),
  ]);
  if (!state) return;
  const isServing = state === "connected" && isOn;
  const others = left.filter((other) => other !== origin);
  const shown = {
    missing: state === "missing",
    outdated: state === "outdated",
    off: state === "connected" && !isOn,
    site: isServing && origin !== undefined,
    others: isServing && others.length > 0,
    open: state === "connected",
  };
  for (const [id, isShown] of Object.entries(shown)) element(`#${id}`).hidden = !isShown;
  element("#link").textContent = STATES[state];
  element("#link").classList.toggle("trouble", state !== "connected");
  element("#others ul").replaceChildren(...others.map(row));
  if (origin === undefined) return;

  const box = element<HTMLInputElement>("#site input");
  element("#host").textContent = siteName(origin);
  box.checked = !left.includes(origin);
  box.onchange = () => leaveToBrowser(origin, !box.checked);
}

function row(origin: string): HTMLElement {
  const [item, button] = [document.createElement("li"), document.createElement("button")];
  button.textContent = "Use Cardcase";
  button.ariaLabel = `Use Cardcase at ${siteName(origin)}`;
  button.onclick = () => (element("#open").focus(), leaveToBrowser(origin, false));
  item.append(siteName(origin), button);
  return item;
}

/** The origin of the tab under the popup, if it is one that can have passkeys. */
async function activeOrigin(): Promise<string | undefined> {
  const [tab] = await chrome.tabs.query({ active: true, currentWindow: true });
  if (!tab?.url) return;
  const { origin, protocol, hostname } = new URL(tab.url);
  const isLocal = protocol === "http:" && /(^|\.)localhost$/.test(hostname);
  return protocol === "https:" || isLocal ? origin : undefined;
}
