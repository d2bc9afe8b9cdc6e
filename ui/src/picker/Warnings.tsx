import type { JSX } from "preact";

import { claimNames } from "../format";
import type { Warning } from "../generated/app";
import { Notice } from "../parts/Notice";
import { say } from "../wording";

/** They come gravest first. */
export function Warnings({ warnings }: { warnings: Warning[] }): JSX.Element {
  return <>{warnings.map(notice)}</>;
}

function notice(warning: Warning): JSX.Element | null {
  const words = say.picker;
  switch (warning.about) {
    case "plain_http":
      return <Notice tone="danger">{words.exposed}</Notice>;
    case "looks_like":
      return <Notice tone="danger">{words.looksLike(warning.host)}</Notice>;
    case "asks_more":
      return <Notice tone="warning">{words.asksMore(claimNames(warning.claims))}</Notice>;
    case "privacy_changed":
      return <Notice tone="warning">{words.privacyChanged}</Notice>;
    case "good_anywhere":
      return <Notice tone="warning">{say.issuer.goodAnywhere}</Notice>;
    case "revocation_unknown":
      return <Notice>{words.revocationUnknown}</Notice>;
    case "private_window":
      return <Notice>{words.private}</Notice>;
    case "stand_in":
      return <Notice>{words.standIn}</Notice>;
    case "new_account":
      return <Notice tone="warning">{words.newAccount(warning.card)}</Notice>;
    case "in_frame":
      return <Notice tone="warning">{say.passkeys.inFrame(warning.host)}</Notice>;
    case "related_site":
      return <Notice>{say.passkeys.related(warning.host)}</Notice>;
    case "replaces_passkey":
      return <Notice>{say.passkeys.replaces}</Notice>;
    // The offer shows each of these beside the choice that it bears on.
    case "not_encrypted":
    case "kept_apart":
    case "issuer_told":
      return null;
  }
}
