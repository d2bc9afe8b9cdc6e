import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { useAction } from "../hooks";
import { Dialog } from "../parts/Dialog";
import { say } from "../wording";

export function StartAfresh(): JSX.Element {
  const [shown, setShown] = useState(false);
  const action = useAction();
  const close = (): void => setShown(false);
  const submit = { label: say.afresh.confirm, work: () => manager.start_afresh().then(close), danger: true };
  return (
    <>
      <button class="link" onClick={() => setShown(true)}>
        {say.afresh.link}
      </button>
      {shown && (
        <Dialog title={say.afresh.link} onClose={close} submit={submit} action={action}>
          <p>{say.afresh.body}</p>
        </Dialog>
      )}
    </>
  );
}
