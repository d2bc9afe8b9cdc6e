import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { moment } from "../../format";
import type { SnapshotView } from "../../generated/app";
import { useAction } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { useProof } from "../../parts/Proof";
import { say } from "../../wording";
import { restoredText } from "../files/Restored";
import { useFrame } from "../place";

const words = say.sync;

export function Snapshots({ snapshots }: { snapshots: SnapshotView[] }): JSX.Element | null {
  const [chosen, choose] = useState<SnapshotView>();
  if (!snapshots.length) return null;
  return (
    <>
      <h2>{words.snapshots}</h2>
      <p class="muted">{words.snapshotsBody}</p>
      <ul class="rows">
        {snapshots.map((snapshot) => (
          <li key={snapshot.id} class="item beside">
            <p>
              {moment(snapshot.time)}
              {snapshot.device && <small>{words.by(snapshot.device)}</small>}
            </p>
            <button aria-label={words.restoreOf(moment(snapshot.time))} onClick={() => choose(snapshot)}>
              {words.restore}
            </button>
          </li>
        ))}
      </ul>
      {chosen && <Restore snapshot={chosen} onClose={() => choose(undefined)} />}
    </>
  );
}

function Restore({ snapshot, onClose }: { snapshot: SnapshotView; onClose: () => void }): JSX.Element {
  const { tell } = useFrame();
  const { proof, field } = useProof({ label: say.settings.currentPassphrase, focus: true });
  async function work(): Promise<void> {
    tell({ text: restoredText(await manager.restore_snapshot({ id: snapshot.id, proof })) });
    onClose();
  }
  const [title, submit] = [words.restoreOf(moment(snapshot.time)), { label: say.files.restore, work }];
  return (
    <Dialog title={title} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.restoreBody}</p>
      {field}
    </Dialog>
  );
}
