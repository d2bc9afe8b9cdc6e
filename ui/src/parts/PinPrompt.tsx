import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { cardName } from "../format";
import type { CardFace } from "../generated/app";
import { useAction } from "../hooks";
import { say } from "../wording";
import { Form, Input } from "./Fields";
import { Trouble } from "./Notice";

interface Props {
  face: CardFace;
  /** Fails for a wrong PIN. Each call counts as a try, so nothing may repeat it unasked. */
  check: (pin: string) => Promise<unknown>;
  onRight: (pin: string) => void;
}

export function PinPrompt({ face, check, onRight }: Props): JSX.Element {
  const [pin, setPin] = useState("");
  const action = useAction();
  return (
    <Form
      onSubmit={() =>
        action.run(() =>
          check(pin)
            .then(() => onRight(pin))
            .finally(() => setPin("")),
        )
      }
    >
      <p>{say.card.pinNeeded(cardName(face))}</p>
      <div class="inline">
        <Input
          label={say.card.pin}
          value={pin}
          onChange={setPin}
          secret
          required
          focus={!isChoosingByKeys()}
        />
        <button>{say.proceed}</button>
      </div>
      <Trouble problem={action.problem} />
    </Form>
  );
}

/** Someone who is going down a list with the arrow keys must not be pulled out of it. */
const isChoosingByKeys = (): boolean => !!document.querySelector("[type=radio]:focus-visible");
