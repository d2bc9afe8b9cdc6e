// A request goes page.ts → relay.ts → background.ts → the host, and its answer comes back the same way.

/** What a page asks for. Null is absent. */
export interface Policy {
  issuer: string | null;
  issuerPolicy: string | null;
  tokenType: string | null;
  requiredClaims: string[];
  optionalClaims: string[];
  privacyUrl: string | null;
  privacyVersion: number | null;
}

/** `cancelled` is the person's answer; `unasked` means that no picker opened. */
export type Answer = { type: "token"; token: string } | { type: "cancelled" } | { type: "unasked" };

/** The page itself hears `busy` as `unasked`. */
export type FromBackground = Answer | { type: "busy" };

export interface ToBackground {
  page: string;
  policy: unknown;
  /** Whether the person has clicked or typed in the page since its last request. */
  gesture: boolean;
}

/**
 * For the background script. `link` tries the link to Cardcase again. `show` opens the card manager, and
 * `raise` brings an open picker to the front; each is answered with whether Cardcase was reached.
 */
export type Command = "link" | "show" | "raise";

/** Events between the page's world and ours. Their detail is JSON, which alone crosses in every browser. */
export const REQUEST_EVENT = "cardcase-request";
export const ANSWER_EVENT = "cardcase-answer";

export interface Numbered<T> {
  serial: number;
  body: T;
}

export function post<T>(event: string, message: Numbered<T>): void {
  window.dispatchEvent(new CustomEvent(event, { detail: JSON.stringify(message) }));
}

export function listen<T>(event: string, hear: (message: Numbered<T>) => void): void {
  window.addEventListener(event, (heard) =>
    hear(JSON.parse((heard as CustomEvent<string>).detail) as Numbered<T>),
  );
}
