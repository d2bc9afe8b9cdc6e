import type { JSX } from "preact";
import { moment } from "../format";
import type { AttributeCertView, AttributeView } from "../generated/app";
import { say } from "../wording";
import { Facts } from "./Notice";
import { Lines, Text } from "./Text";

const words = say.certificates;

export const kindName = ({ kind }: AttributeView): string => words.kinds[kind] ?? kind;

export const attributeValues = ({ kind, values }: AttributeView): string =>
  kind === "encrypted" ? words.unreadable : values.join("\n");

/** What it says, from whom, and the certificate that it belongs to. */
export function AttributeCert({ view }: { view: AttributeCertView }): JSX.Element {
  const owners = view.cards.map(({ subject, issued_by, name }, index) => (
    <p key={index}>{words.certificateOfCard(subject, issued_by, name ?? say.card.unnamed)}</p>
  ));
  const unknownOwner = (
    <>
      <Text>{view.holder}</Text>
      <small>{words.notYetUsed}</small>
    </>
  );
  const period = (
    <>
      {words.period(moment(view.not_before), moment(view.not_after))}{" "}
      {!view.current && <span class="chip new">{words.notCurrent}</span>}
    </>
  );
  const attributes = view.attributes.map((attribute): [string, JSX.Element] => [
    kindName(attribute),
    <strong>
      <Lines>{attributeValues(attribute)}</Lines>
    </strong>,
  ]);
  return (
    <Facts
      rows={[
        ...attributes,
        [words.givenBy, <Text>{view.authority}</Text>],
        [words.belongsTo, owners.length ? owners : unknownOwner],
        [words.onlyFor, view.targets.length > 0 && <Lines>{view.targets.join("\n")}</Lines>],
        [words.valid, period],
      ]}
    />
  );
}
