// What a page is told that it can ask for (§5.1.7). It depends on neither the vault nor its passkeys.
import { askOnce } from "./line";
import type { Ask } from "./line";
import { SIGNALS } from "./options";
import { wrap } from "./wrap";

const CAPABILITIES = [
  "conditionalGet",
  "extension:credProps",
  "extension:prf",
  "passkeyPlatformAuthenticator",
  "relatedOrigins",
  "userVerifyingPlatformAuthenticator",
  ...Object.keys(SIGNALS),
];

export function wrapCapabilities(ask: Ask): void {
  const isServed = async (): Promise<boolean> =>
    (await askOnce(ask, { method: "available" })).type === "done";

  for (const name of ["isConditionalMediationAvailable", "isUserVerifyingPlatformAuthenticatorAvailable"])
    wrap(PublicKeyCredential, name, async (browser) => (await isServed()) || browser());

  wrap(PublicKeyCredential, "getClientCapabilities", async (browser) => {
    const [own, served] = await Promise.all([browser() as Promise<Record<string, boolean>>, isServed()]);
    if (!served) return own;
    const names = [...new Set([...Object.keys(own), ...CAPABILITIES])].sort();
    return Object.fromEntries(names.map((name) => [name, CAPABILITIES.includes(name) || own[name]]));
  });
}
