import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { useAction } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { NewSecret } from "../../parts/NewSecret";
import { useProof } from "../../parts/Proof";
import { say } from "../../wording";
import { useFrame } from "../place";

export function BackUpButton({ class: kind }: { class?: string }): JSX.Element {
  const [shown, setShown] = useState(false);
  return (
    <>
      <button class={kind} onClick={() => setShown(true)}>
        {say.files.backUp}
      </button>
      {shown && <BackUp onClose={() => setShown(false)} />}
    </>
  );
}

function BackUp({ onClose }: { onClose: () => void }): JSX.Element {
  const { tell } = useFrame();
  const [passphrase, setPassphrase] = useState("");
  const { proof, field } = useProof({ label: say.settings.currentPassphrase });
  async function work(): Promise<void> {
    const path = await manager.back_up({
      proof,
      passphrase,
      title: say.files.backupTitle,
    });
    if (!path) return;
    tell({ text: say.files.saved(path) });
    onClose();
  }
  return (
    <Dialog
      title={say.files.backupTitle}
      onClose={onClose}
      submit={{ label: say.files.backupSave, work }}
      action={useAction()}
    >
      <p>{say.files.backupBody}</p>
      <NewSecret label={say.files.backupPassphrase} value={passphrase} onChange={setPassphrase} />
      {field}
    </Dialog>
  );
}
