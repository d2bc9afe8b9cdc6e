// Claims, dates and lists, as a person reads them.
import { CLAIM_NAMESPACE } from "./generated/app";
import type { CardFace, PasskeyView } from "./generated/app";
import { quoted } from "./inert";
import { say } from "./wording";

export type StandardClaim = keyof typeof say.claims;

export const claimUri = (name: StandardClaim): string => `${CLAIM_NAMESPACE}/${name}`;
export const PPID = claimUri("privatepersonalidentifier");

export function standardClaim(uri: string): StandardClaim | undefined {
  const name = uri.slice(CLAIM_NAMESPACE.length + 1) as StandardClaim;
  return uri === claimUri(name) && Object.hasOwn(say.claims, name) ? name : undefined;
}

/** With no name from us or the issuer, the last word of its URI has to do. */
export function claimName(uri: string, label?: string | null): string {
  const standard = standardClaim(uri);
  return standard
    ? say.claims[standard]
    : quoted(
        label ||
          (uri
            .split("?")[0]
            ?.match(/[^/:#]+/g)
            ?.at(-1) ??
            uri),
      );
}

export const claimNames = (uris: string[]): string => list(uris.map((uri) => claimName(uri)));

let regions: Intl.DisplayNames | undefined;
export const countryName = (code: string): string =>
  (regions ??= new Intl.DisplayNames(say.language, { type: "region" })).of(code) ?? code;

/** What a coded value means, if it is one. */
export function meaning(uri: string, value: string): string | undefined {
  if (uri === claimUri("gender")) return say.genders[Number(/^[0-2]$/.exec(value)?.[0])];
  return uri === claimUri("country") && /^[A-Z]{2}$/.test(value) ? countryName(value) : undefined;
}

export const cardName = (face: CardFace): string => face.name.trim() || say.card.unnamed;

export const accountName = (user: { user_name: string; display_name?: string }): string =>
  user.user_name.trim() || user.display_name?.trim() || say.passkeys.noName;

export const passkeyName = (passkey: PasskeyView): string => passkey.name ?? accountName(passkey);

/** How the app knows a passkey. */
export const passkeyKey = ({ rp_id, id }: PasskeyView): string => `${rp_id} ${id}`;

/** An origin without its usual scheme. */
export const siteName = (origin: string): string => origin.replace(/^https:\/\//, "");

let days: Intl.DateTimeFormat | undefined;
let moments: Intl.DateTimeFormat | undefined;
export const day = (time: string): string =>
  (days ??= new Intl.DateTimeFormat(undefined, { dateStyle: "medium" })).format(new Date(time));
export const moment = (time: string): string =>
  (moments ??= new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" })).format(
    new Date(time),
  );

export const list = (items: string[]): string => new Intl.ListFormat(say.language).format(items);

/** Whether every word of a search occurs in the text. */
export function matches(text: string, search: string): boolean {
  const lower = text.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => lower.includes(word));
}
