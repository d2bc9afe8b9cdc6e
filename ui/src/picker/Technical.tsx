import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { picker } from "../app";
import { PPID, day } from "../format";
import type { CardRequestView, OfferView } from "../generated/app";
import { inert } from "../inert";
import { Details, Facts } from "../parts/Notice";
import { PrivacyNotice } from "../parts/PrivacyNotice";
import { Lines, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  request: number;
  asking: CardRequestView;
  offer?: OfferView;
}

export function Technical({ request, asking, offer }: Props): JSX.Element {
  // Folded away, the facts would still cost the first paint a date format and a font.
  const [wanted, setWanted] = useState(false);
  const notice = asking.privacy_notice;
  return (
    <div class="stack technical">
      {notice && (
        <PrivacyNotice
          address={notice}
          fetch={(allow_private) => picker.site_privacy_notice({ request, allow_private })}
        />
      )}
      <Details title={say.picker.technical.title} onToggle={() => setWanted(true)}>
        {wanted && <TechnicalFacts asking={asking} offer={offer} />}
      </Details>
    </div>
  );
}

function TechnicalFacts({ asking, offer }: Omit<Props, "request">): JSX.Element {
  const { certificate } = asking;
  const words = say.picker.technical;
  const revocation = certificate?.revocation;
  const identifier = offer?.claims.find((claim) => claim.name.uri === PPID)?.value;
  return (
    <Facts
      rows={[
        [words.audience, <Text>{asking.audience}</Text>],
        [words.subject, certificate && <Text>{certificate.subject}</Text>],
        [words.authority, certificate && <Text>{certificate.authority}</Text>],
        [words.expires, certificate && day(certificate.expires)],
        [
          words.revocation,
          revocation &&
            (revocation.state === "unknown" ? <Text>{revocation.why}</Text> : words[revocation.state]),
        ],
        [words.encryption, asking.encrypted ? words.yes : words.no],
        [say.friendlyId, identifier === undefined && offer && <code>{offer.friendly_id}</code>],
        [words.identifier, identifier && <code>{identifier}</code>],
        [words.rules, offer && say.rules[offer.rules]],
        [words.claims, <Lines>{[...asking.required, ...asking.optional].map(inert).join("\n")}</Lines>],
      ]}
    />
  );
}
