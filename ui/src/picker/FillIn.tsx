import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common } from "../app";
import { standardClaim } from "../format";
import type { OfferView, OfferedClaim } from "../generated/app";
import { useAction } from "../hooks";
import { ClaimField } from "../parts/ClaimField";
import { Form } from "../parts/Fields";
import { Notice, Trouble } from "../parts/Notice";
import { say } from "../wording";

interface Props {
  offer: OfferView;
  pin: string | null;
  claims: OfferedClaim[];
  /** Absent while the site needs these values, so that there is no doing without. */
  onClose?: () => void;
}

/** Adds or corrects values on the card, without leaving the request. */
export function FillIn({ offer, pin, claims, onClose }: Props): JSX.Element {
  const [values, setValues] = useState<Record<string, string>>({});
  const action = useAction();
  const save = (): Promise<unknown> =>
    common
      .save_card({ form: { of: [offer.card, offer.revision], name: null, picture: null, values }, pin })
      .then(onClose);
  return (
    <Notice tone={onClose ? "info" : "warning"}>
      <Form onSubmit={() => action.run(save)}>
        <p>{onClose ? say.picker.changeBody : say.picker.fillIn}</p>
        {claims.map(({ name: { uri }, value, required }) => {
          const claim = standardClaim(uri);
          return (
            claim && (
              <ClaimField
                key={uri}
                claim={claim}
                value={values[uri] ?? value ?? ""}
                onChange={(value) => setValues({ ...values, [uri]: value })}
                required={required}
              />
            )
          );
        })}
        <Trouble problem={action.problem} />
        <div class="buttons">
          <button>{say.picker.saveOnCard}</button>
          {onClose && (
            <button type="button" onClick={onClose}>
              {say.picker.leaveAsIs}
            </button>
          )}
        </div>
      </Form>
    </Notice>
  );
}
