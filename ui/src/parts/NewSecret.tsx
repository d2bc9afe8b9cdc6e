import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common } from "../app";
import { say } from "../wording";
import { Input, Tick } from "./Fields";
import type { InputProps } from "./Fields";

const words = say.secret;

/** So short, or so repetitive, that it falls to a first guess. */
const isWeak = (secret: string): boolean =>
  secret !== "" && ([...secret].length < 10 || new Set(secret).size < 5);

/** A secret that is being chosen, and so is typed twice. A PIN may be short, since its tries are counted. */
export function NewSecret({
  isPin,
  ...props
}: Omit<InputProps, "secret"> & { isPin?: boolean }): JSX.Element {
  const [again, setAgain] = useState("");
  const [shown, show] = useState(false);
  const [accepted, accept] = useState(false);
  const [suggested, setSuggested] = useState<string>();
  const suggest = (passphrase: string): void => {
    props.onChange(passphrase);
    setSuggested(passphrase);
    show(true);
  };
  return (
    <>
      <Input
        {...props}
        hint={props.value === suggested ? words.writeDown : undefined}
        secret={!shown}
        required
      />
      <Input
        label={words.again}
        value={again}
        onChange={setAgain}
        refusal={again === props.value ? "" : words.differ}
        secret={!shown}
        required
      />
      {!isPin && (
        <div class="stack">
          <div class="beside">
            <Tick value={shown} onChange={show}>
              {words.show}
            </Tick>
            <button type="button" class="link" onClick={() => void common.suggest_passphrase().then(suggest)}>
              {words.suggest}
            </button>
          </div>
          {isWeak(props.value) && (
            <Tick value={accepted} onChange={accept} required>
              {words.acceptWeak}
              <small>{words.weak}</small>
            </Tick>
          )}
        </div>
      )}
    </>
  );
}
