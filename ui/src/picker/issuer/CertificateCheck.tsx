import type { JSX } from "preact";
import { moment } from "../../format";
import type { CertificateReview } from "../../generated/app";
import { attributeValues, kindName } from "../../parts/AttributeCert";
import { Tick } from "../../parts/Fields";
import { Facts } from "../../parts/Notice";
import { Lines, Text } from "../../parts/Text";
import { say } from "../../wording";

interface Props {
  name: string;
  review: CertificateReview;
  ticks: Set<string>;
  tick: (id: string, ticked: boolean) => void;
}

/** Who checked the person, when and at what level, and which attribute certificates go along. */
export function CertificateCheck({ name, review, ticks, tick }: Props): JSX.Element {
  const words = say.certificates;
  const levelName = (uri: string): string => (Object.hasOwn(words.levels, uri) && words.levels[uri]) || uri;
  const checks = review.checks.flatMap(({ by, at, level }): [string, JSX.Element | string][] => [
    [words.checkedBy, <Text>{by}</Text>],
    [words.checkedAt, moment(at)],
    [words.level, <Text>{levelName(level)}</Text>],
  ]);
  return (
    <>
      <h2>{words.yourCertificate}</h2>
      <Facts
        rows={[
          [words.holder, <Text>{review.subject}</Text>],
          [words.issuedBy, <Text>{review.issued_by}</Text>],
          ...checks,
        ]}
      />
      <p class="muted">{words.seenBy(name)}</p>
      {review.attribute_certs.length > 0 && (
        <>
          <h2>{words.alsoShow(name)}</h2>
          <p class="muted">{words.neededIfAsked}</p>
        </>
      )}
      {review.attribute_certs.map(({ id, attributes, authority, not_after }) => (
        <Tick key={id} value={ticks.has(id)} onChange={(ticked) => tick(id, ticked)}>
          <Lines>{attributes.map((each) => `${kindName(each)}: ${attributeValues(each)}`).join("\n")}</Lines>
          <small>{words.from(authority, moment(not_after))}</small>
        </Tick>
      ))}
    </>
  );
}
