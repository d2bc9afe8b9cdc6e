// The two ways into sync: with a new folder, or with one that another computer uses.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common, manager } from "../../app";
import { useAction, useQuery } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Input } from "../../parts/Fields";
import { useProof } from "../../parts/Proof";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { useFrame } from "../place";

const words = say.sync;

export function StartSyncButton({ class: kind }: { class?: string }): JSX.Element {
  const [shown, setShown] = useState(false);
  return (
    <>
      <button class={kind} onClick={() => setShown(true)}>
        {words.start}
      </button>
      {shown && <StartSync onClose={() => setShown(false)} />}
    </>
  );
}

export function JoinButton(): JSX.Element {
  const [shown, setShown] = useState(false);
  return (
    <>
      <button onClick={() => setShown(true)}>{words.join}</button>
      {shown && <Join onClose={() => setShown(false)} />}
    </>
  );
}

function StartSync({ onClose }: { onClose: () => void }): JSX.Element {
  const { showCode } = useFrame();
  const { proof, field } = useProof({ label: say.settings.currentPassphrase, focus: true });
  async function work(): Promise<void> {
    const code = await manager.start_sync({ proof, title: words.folderTitle });
    if (!code) return;
    onClose();
    showCode(code);
  }
  const submit = { label: words.startConfirm, work };
  return (
    <Dialog title={words.startTitle} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.startBody}</p>
      {field}
    </Dialog>
  );
}

function Join({ onClose }: { onClose: () => void }): JSX.Element {
  const { go, tell } = useFrame();
  const [folder, setFolder] = useState<string>();
  const [code, setCode] = useState("");
  const hasCards = useQuery(common.status).data?.has_cards ?? false;
  const hasDeleted = !!useQuery(manager.recently_deleted).data?.length;
  const wanted = hasCards || hasDeleted;
  const { proof, field } = useProof({ label: say.settings.currentPassphrase, wanted });
  const action = useAction();
  const choose = async (): Promise<void> =>
    setFolder((await manager.choose_sync_folder({ title: words.folderTitle })) ?? folder);
  async function work(): Promise<void> {
    await manager.join_sync({ code, proof });
    onClose();
    go({ section: "sync" });
    tell({ text: words.joined });
  }
  const submit = { label: words.joinConfirm, work, disabled: !folder };
  return (
    <Dialog title={words.joinTitle} onClose={onClose} submit={submit} action={action}>
      <p>{words.joinBody}</p>
      <div class="beside">
        <p class={folder ? undefined : "muted"}>{folder ? <Text>{folder}</Text> : words.noFolder}</p>
        <button type="button" onClick={() => action.run(choose)}>
          {words.startConfirm}
        </button>
      </div>
      <Input label={words.code} value={code} onChange={setCode} required />
      {field}
    </Dialog>
  );
}
