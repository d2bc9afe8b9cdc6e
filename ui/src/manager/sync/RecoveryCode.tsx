import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { useAction } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { useProof } from "../../parts/Proof";
import { say } from "../../wording";
import { useFrame } from "../place";

const words = say.sync;

/** The frame shows this, since getting a code changes the page that asked for it. */
export function RecoveryCode({ code, onClose }: { code: string; onClose: () => void }): JSX.Element {
  const [saved, setSaved] = useState<string | null>(null);
  const action = useAction();
  const sheet = `${words.sheetTitle}\n\n${code}\n\n${words.sheetBody}\n`;
  const save = (): Promise<void> =>
    manager.save_recovery_code({ sheet, title: words.saveTitle }).then(setSaved);
  const submit = { label: words.haveCode, work: () => manager.note_code_saved({ code }).then(onClose) };
  return (
    <>
      <div class="on-paper">
        <h1>{words.sheetTitle}</h1>
        <code class="recovery-code" dir="ltr">
          {code}
        </code>
        <p>{words.sheetBody}</p>
      </div>
      <Dialog title={words.codeTitle} onClose={onClose} submit={submit} action={action}>
        <p>{words.codeBody}</p>
        <code class="recovery-code" dir="ltr">
          {code}
        </code>
        <div class="buttons">
          <button type="button" onClick={() => action.run(save)}>
            {words.saveCode}
          </button>
          <button type="button" onClick={() => window.print()}>
            {words.print}
          </button>
        </div>
        {saved && <p role="status">{say.files.saved(saved)}</p>}
      </Dialog>
    </>
  );
}

export function ShowCodeButton(): JSX.Element {
  const [shown, setShown] = useState(false);
  return (
    <>
      <button onClick={() => setShown(true)}>{words.showCode}</button>
      {shown && <AskForCode onClose={() => setShown(false)} />}
    </>
  );
}

function AskForCode({ onClose }: { onClose: () => void }): JSX.Element {
  const { showCode } = useFrame();
  const { proof, field } = useProof({ label: say.settings.currentPassphrase, focus: true });
  async function work(): Promise<void> {
    const code = await manager.recovery_code({ proof });
    onClose();
    showCode(code);
  }
  const submit = { label: words.showConfirm, work };
  return (
    <Dialog title={words.codeTitle} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.codeBody}</p>
      {field}
    </Dialog>
  );
}
