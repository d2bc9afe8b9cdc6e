// What the extension remembers. The background script and the popup both use it.

/** `outdated` is a Cardcase from before passkeys, which still gives cards. */
export type Link = "connected" | "outdated" | "missing";

/** A key for each origin, so that two writers cannot lose each other's change. */
const LEFT = "left to the browser ";

/** Undefined until Cardcase has first been tried. */
export async function link(): Promise<Link | undefined> {
  return (await chrome.storage.session.get<{ link?: Link }>("link")).link;
}

export function setLink(link: Link): Promise<void> {
  return chrome.storage.session.set({ link });
}

/** What Cardcase last said of its switch. */
export async function passkeysAreOn(): Promise<boolean> {
  return (await chrome.storage.local.get("passkeys")).passkeys === true;
}

export function setPasskeys(passkeys: boolean): Promise<void> {
  return chrome.storage.local.set({ passkeys });
}

export async function isLeftToBrowser(origin: string): Promise<boolean> {
  return LEFT + origin in (await chrome.storage.local.get(LEFT + origin));
}

export async function originsLeftToBrowser(): Promise<string[]> {
  const keys = Object.keys(await chrome.storage.local.get(null)).filter((key) => key.startsWith(LEFT));
  return keys.map((key) => key.slice(LEFT.length)).sort();
}

export function leaveToBrowser(origin: string, isLeft: boolean): Promise<void> {
  const key = LEFT + origin;
  return isLeft ? chrome.storage.local.set({ [key]: true }) : chrome.storage.local.remove(key);
}
