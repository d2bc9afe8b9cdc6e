import type { JSX } from "preact";
import { claimNames } from "../format";
import type { Asking } from "../generated/desk";
import { Notice } from "../parts/Notice";
import { say } from "../wording";
import { Through } from "./issuer/Parties";

/** What the person should know about the site, whichever card they choose. Gravest first. */
export function Warnings({ asking }: { asking: Asking }): JSX.Element {
  const { certificate } = asking;
  return (
    <>
      {asking.exposed && <Notice tone="danger">{say.picker.exposed}</Notice>}
      {asking.looks_like && <Notice tone="danger">{say.picker.looksLike(asking.looks_like)}</Notice>}
      {asking.more.length > 0 && (
        <Notice tone="warning">{say.picker.asksMore(claimNames(asking.more))}</Notice>
      )}
      {asking.privacy_changed && <Notice tone="warning">{say.picker.privacyChanged}</Notice>}
      {certificate?.revocation.state === "unknown" && <Notice>{say.picker.revocationUnknown}</Notice>}
      {asking.private && <Notice>{say.picker.private}</Notice>}
      <Through route={asking.route} />
      {certificate?.stand_in && <Notice>{say.picker.standIn}</Notice>}
      {!asking.encrypted && !asking.exposed && <Notice>{say.picker.notEncrypted}</Notice>}
    </>
  );
}
