import type { JSX } from "preact";
import { claimName, day, list } from "../format";
import type { CardTerms, Contacts } from "../generated/desk";
import { inert, quoted } from "../inert";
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

/** A card from a file may point where no site may. */
export function PrivateContacts({ contacts }: { contacts: Contacts }): JSX.Element | null {
  if (!contacts.private.length) return null;
  return <Notice tone="warning">{say.terms.private(list(contacts.private.map(quoted)))}</Notice>;
}

/** What a managed card's issuer says of it. */
export function Terms({ terms, signer, fetchNotice }: Props): JSX.Element {
  const lines = (texts: string[]): JSX.Element | false =>
    texts.length > 0 && <Lines>{texts.map(inert).join("\n")}</Lines>;
  return (
    <>
      {terms.unusable && <Notice tone="warning">{whyNot(terms.unusable)}</Notice>}
      {signer && <PrivateContacts contacts={terms.contacts} />}
      <Facts
        rows={[
          [say.terms.claims, list(terms.claims.map(({ uri, label }) => claimName(uri, label)))],
          [say.terms.contacts, lines(terms.contacts.hosts)],
          [say.terms.information, lines(terms.information.map(([name, value]) => `${name}: ${value}`))],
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
