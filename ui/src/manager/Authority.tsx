import type { JSX } from "preact";
import { day } from "../format";
import type { AuthorityView } from "../generated/app";
import { Text } from "../parts/Text";
import { say } from "../wording";

/** A certificate authority, with what it takes to tell it from another of the same name. */
export function Authority({ authority }: { authority: AuthorityView }): JSX.Element {
  return (
    <p class="authority">
      <strong>
        <Text>{authority.name}</Text>
      </strong>
      <small>{say.settings.until(day(authority.expires))}</small>
      <small>{say.settings.fingerprint(authority.fingerprint)}</small>
    </p>
  );
}
