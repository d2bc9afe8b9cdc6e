// Reading a card element's `.value` blocked until the person had chosen, which no script can do
// today. So the first read throws, as a cancelled one did, and opens the picker; after consent the
// click is repeated, and this time the read gives the token.
import { ask } from "./ask";
import { policyOfElement } from "./markup";

/** CardSpace's HRESULT for a cancelled request. */
const CANCELLED = 0xc0050113 | 0;
/** An older click did not cause the read. */
const CLICK_LIFETIME = 5000;
/** A little less than the token's own. */
const TOKEN_LIFETIME = 4 * 60 * 1000;

let lastClick: { target: EventTarget | undefined; time: number } | undefined;
/** By policy, since some pages build a new element for each try. */
let granted: { policy: string; token: string; time: number; read: boolean } | undefined;
let asking = false;
/** Set while the page is dealing with the throw. */
let heldBack: (() => void)[] | undefined;

export function noteClick(event: Event): void {
  if (!event.isTrusted) return;
  lastClick = { target: event.composedPath()[0], time: Date.now() };
  if (granted?.read) granted = undefined;
}

export function readValue(card: Element): string {
  const token = takeToken(card);
  if (token !== undefined) return token;
  if (!asking) void askAndRepeat(card);
  throw Object.assign(new Error("No card was sent."), { number: CANCELLED });
}

/** The token that the person has already approved for this element, if any. */
export function takeToken(card: Element): string | undefined {
  if (granted?.policy !== JSON.stringify(policyOfElement(card)) || Date.now() - granted.time > TOKEN_LIFETIME)
    return;
  granted.read = true;
  return granted.token;
}

/** A form sent in answer to the throw would close the picker, so it waits for a real cancel. */
export function holdBack(send: () => void): boolean {
  return heldBack?.push(send) !== undefined;
}

async function askAndRepeat(card: Element): Promise<void> {
  const click = lastClick && Date.now() - lastClick.time < CLICK_LIFETIME ? lastClick.target : undefined;
  const held: (() => void)[] = (heldBack = []);
  setTimeout(() => (heldBack = undefined));
  const policy = policyOfElement(card);
  asking = true;
  const answer = await ask(policy);
  asking = false;
  if (answer.type === "cancelled") held.at(-1)?.();
  if (answer.type !== "token") return;
  granted = { policy: JSON.stringify(policy), token: answer.token, time: Date.now(), read: false };
  click?.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true, composed: true }));
}
