import type { JSX } from "preact";
import { claimName, day, list } from "../format";
import type { IssuerDetails, Contacts } from "../generated/app";
import { inert, quoted } from "../inert";
import { whyNot } from "../parts/CardArt";
import { Details, Facts, Notice } from "../parts/Notice";
import { PrivacyNotice } from "../parts/PrivacyNotice";
import { Lines, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  issuer: IssuerDetails;
  /** The signer's name in full, for a card that is still in its file. */
  signer?: string;
  fetchNotice: () => Promise<string>;
}

/** A card from a file may point where no site may. */
export function PrivateContacts({ contacts }: { contacts: Contacts }): JSX.Element | null {
  if (!contacts.private.length) return null;
  return <Notice tone="warning">{say.issuerFacts.private(list(contacts.private.map(quoted)))}</Notice>;
}

/** What a managed card's issuer says of it. */
export function IssuerFacts({ issuer, signer, fetchNotice }: Props): JSX.Element {
  const lines = (texts: string[]): JSX.Element | false =>
    texts.length > 0 && <Lines>{texts.map(inert).join("\n")}</Lines>;
  return (
    <>
      {issuer.unusable && <Notice tone="warning">{whyNot(issuer.unusable)}</Notice>}
      {signer && <PrivateContacts contacts={issuer.contacts} />}
      <Facts
        rows={[
          [say.issuerFacts.claims, list(issuer.claims.map(({ uri, label }) => claimName(uri, label)))],
          [say.issuerFacts.contacts, lines(issuer.contacts.hosts)],
          [
            say.issuerFacts.information,
            lines(issuer.information.map(([name, value]) => `${name}: ${value}`)),
          ],
          [say.issuerFacts.expires, issuer.expires && day(issuer.expires)],
        ]}
      />
      <p class="muted">{issuer.learns_sites ? say.issuerFacts.learnsSites : say.issuerFacts.learnsNothing}</p>
      {issuer.privacy_notice && <PrivacyNotice address={issuer.privacy_notice} fetch={fetchNotice} />}
      <Details>
        <Facts
          rows={[
            [say.files.signer, signer && <Text>{signer}</Text>],
            [say.issuerFacts.issuer, <Text>{issuer.issuer_uri}</Text>],
            [say.issuerFacts.version, String(issuer.version)],
            [say.issuerFacts.endpoints, lines(issuer.endpoints)],
            [say.picker.technical.claims, lines(issuer.claims.map(({ uri }) => uri))],
          ]}
        />
      </Details>
    </>
  );
}
