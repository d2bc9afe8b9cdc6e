import type { ComponentChildren, JSX } from "preact";
import type { CardFace } from "../generated/app";
import { CardArt } from "../parts/CardArt";
import { Text } from "../parts/Text";

interface Props {
  face: CardFace;
  name: string;
  chosen: boolean;
  disabled?: boolean;
  onChoose: () => void;
  /** A line under the name. */
  children: ComponentChildren;
}

/** One of the cards or accounts that the person chooses among. */
export function Option({ face, name, chosen, disabled, onChoose, children }: Props): JSX.Element {
  return (
    <li>
      <label class={disabled ? "option misfit" : "option"}>
        <input type="radio" name="card" checked={chosen} disabled={disabled} onChange={onChoose} />
        <CardArt face={face} small />
        <span class="grow">
          <strong>
            <Text>{name}</Text>
          </strong>
          <small>{children}</small>
        </span>
      </label>
    </li>
  );
}
