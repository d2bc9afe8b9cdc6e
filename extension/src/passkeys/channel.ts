// The private line between page.ts and relay.ts. A page that overheard "hand it to the browser" would
// know that Cardcase has no passkey for it.
//
// The line is a node in no document, which the two scripts share before the page's own have run.
// Events on it reach no other listener. It lies in a shadow tree, which keeps them out of `window.event`.

export const ASK = "ask";
export const WITHDRAW = "withdraw";
/** The page has asked again while its request is open. */
export const REPEAT = "repeat";
export const ANSWER = "answer";

/** An event's detail is this as JSON, which alone crosses between the worlds in every browser. */
export interface Numbered<T> {
  serial: number;
  body: T;
}

type Side = "page" | "relay";

/** Gives both sides the same line, whichever runs first. Nothing is left listening once they have met. */
export function meet(side: Side, other: Side, start: (line: Node) => void): void {
  const holder = document.createElementNS("http://www.w3.org/1999/xhtml", "div");
  const line = holder.attachShadow({ mode: "open" }).appendChild(holder.cloneNode());
  const offer = new FocusEvent(`cardcase-passkeys-${side}`, { relatedTarget: holder, cancelable: true });
  if (!window.dispatchEvent(offer)) return start(line);

  const accept = (offer: Event): void => {
    const line = ((offer as FocusEvent).relatedTarget as Element | null)?.shadowRoot?.firstChild;
    if (!line) return;
    offer.preventDefault();
    offer.stopImmediatePropagation();
    start(line);
  };
  window.addEventListener(`cardcase-passkeys-${other}`, accept, { once: true });
}
