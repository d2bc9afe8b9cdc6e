import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../hooks";
import { say } from "../wording";
import { Dialog } from "./Dialog";
import { Lines, Text } from "./Text";

interface Props {
  address: string;
  fetch: (allowPrivate: boolean) => Promise<string>;
}

/** Nothing is fetched until the button is pressed. */
export function PrivacyNotice({ address, fetch }: Props): JSX.Element {
  const [shown, setShown] = useState(false);
  const [text, setText] = useState<string>();
  const action = useAction();
  const show = (): void => {
    setShown(true);
    action.run(() => fetch(false).then(setText));
  };
  const allow =
    action.problem?.cause === "private_address"
      ? { label: say.allowPrivate, work: () => fetch(true).then(setText) }
      : undefined;
  return (
    <>
      <button type="button" class="link" onClick={show}>
        {say.privacyNotice}
      </button>
      {shown && (
        <Dialog
          title={say.privacyNotice}
          onClose={() => setShown(false)}
          action={action}
          progress={say.loading}
          submit={allow}
          wide
        >
          <small>
            <Text>{address}</Text>
          </small>
          {text !== undefined && (
            <div class="reading" tabIndex={0} role="document">
              <Lines>{text}</Lines>
            </div>
          )}
        </Dialog>
      )}
    </>
  );
}
