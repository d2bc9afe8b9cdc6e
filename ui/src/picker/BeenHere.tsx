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
    const name = "common_name" in former ? words.as(former.common_name) : say.rules[former.rules];
    return [JSON.stringify(former), showsIds ? `${friendly_id} · ${name}` : name];
  });
  return (
    <Details title={words.title}>
      <Select
        label={words.label}
        hint={words.hint}
        options={[["null", words.usual], ...options]}
        value={JSON.stringify(chosen)}
        onChange={(value) => onChoose(JSON.parse(value) as Former | null)}
      />
    </Details>
  );
}
