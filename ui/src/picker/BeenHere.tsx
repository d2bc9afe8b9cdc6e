import type { JSX } from "preact";
import type { Former, FormerIdentity } from "../generated/app";
import { Select } from "../parts/Fields";
import { Details } from "../parts/Notice";
import { say } from "../wording";

interface Props {
  identities: FormerIdentity[];
  /** A managed card's ID is its issuer's to make, so there is none to show. */
  showsIds: boolean;
  chosen: Former | null;
  onChoose: (former: Former | null) => void;
}

/** The identities that a card may have had at a site that this vault has no account for. */
export function BeenHere({ identities, showsIds, chosen, onChoose }: Props): JSX.Element {
  const words = say.picker.beenHere;
  const options = identities.map(({ former, friendly_id }): [string, string] => {
    const name = nameOf(former);
    return [JSON.stringify(former), showsIds ? `${friendly_id} · ${name}` : name];
  });
  // These are accounts that the card does have, so they are not tucked away.
  const areTwins = identities.some(({ former }) => "other_device" in former);
  const select = (
    <Select
      label={areTwins ? words.twinsLabel : words.label}
      hint={areTwins ? words.twinsHint : words.hint}
      options={[["null", areTwins ? words.first : words.usual], ...options]}
      value={JSON.stringify(chosen)}
      onChange={(value) => onChoose(JSON.parse(value) as Former | null)}
    />
  );
  return areTwins ? select : <Details title={words.title}>{select}</Details>;
}

function nameOf(former: Former): string {
  if ("other_device" in former) return say.picker.beenHere.otherDevice;
  return "common_name" in former ? say.picker.beenHere.as(former.common_name) : say.rules[former.rules];
}
