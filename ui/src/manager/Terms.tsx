import type { JSX } from "preact";
import { claimName, day, list } from "../format";
import type { CardTerms } from "../generated/desk";
import { inert } from "../inert";
import { whyNot } from "../parts/CardArt";
import { Details, Facts, Notice } from "../parts/Notice";
import { PrivacyNotice } from "../parts/PrivacyNotice";
import { Lines, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  terms: CardTerms;
  /** The signer's name in full, for a card that is still in its file. */
  signer?: string;
  fetchNotice: () => Promise<string>;
}

/** What a managed card's issuer says of it. */
export function Terms({ terms, signer, fetchNotice }: Props): JSX.Element {
  const lines = (texts: string[]): JSX.Element | false =>
    texts.length > 0 && <Lines>{texts.map(inert).join("\n")}</Lines>;
  return (
    <>
      {terms.unusable && <Notice tone="warning">{whyNot(terms.unusable)}</Notice>}
      <Facts
        rows={[
          [say.terms.claims, list(terms.claims.map(({ uri, label }) => claimName(uri, label)))],
          [say.terms.contacts, lines(terms.hosts)],
          [say.terms.expires, terms.expires && day(terms.expires)],
        ]}
      />
      <p class="muted">{terms.learns_sites ? say.terms.learnsSites : say.terms.learnsNothing}</p>
      {terms.privacy_notice && <PrivacyNotice address={terms.privacy_notice} fetch={fetchNotice} />}
      <Details>
        <Facts
          rows={[
            [say.files.signer, signer && <Text>{signer}</Text>],
            [say.terms.issuer, <Text>{terms.issuer_uri}</Text>],
            [say.terms.version, String(terms.version)],
            [say.terms.endpoints, lines(terms.endpoints)],
            [say.picker.technical.claims, lines(terms.claims.map(({ uri }) => uri))],
          ]}
        />
      </Details>
    </>
  );
}
