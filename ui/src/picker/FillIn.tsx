import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common } from "../app";
import { standardClaim } from "../format";
import type { OfferView } from "../generated/app";
import { useAction } from "../hooks";
import { ClaimField } from "../parts/ClaimField";
import { Form } from "../parts/Fields";
import { Notice, Trouble } from "../parts/Notice";
import { say } from "../wording";

interface Props {
  offer: OfferView;
  pin: string | null;
  missing: string[];
}

/** Adds what the site requires to the card, without leaving the request. */
export function FillIn({ offer, pin, missing }: Props): JSX.Element {
  const [values, setValues] = useState<Record<string, string>>({});
  const action = useAction();
  const save = (): Promise<unknown> =>
    common.save_card({ form: { of: [offer.card, offer.revision], name: null, picture: null, values }, pin });
  return (
    <Notice tone="warning">
      <Form onSubmit={() => action.run(save)}>
        <p>{say.picker.fillIn}</p>
        {missing.map((uri) => {
          const claim = standardClaim(uri);
          return (
            claim && (
              <ClaimField
                key={uri}
                claim={claim}
                value={values[uri] ?? ""}
                onChange={(value) => setValues({ ...values, [uri]: value })}
                required
              />
            )
          );
        })}
        <Trouble problem={action.problem} />
        <div class="buttons">
          <button>{say.picker.saveOnCard}</button>
        </div>
      </Form>
    </Notice>
  );
}
