import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { list } from "../../format";
import type { Status, SyncView } from "../../generated/app";
import { useAction, useQuery } from "../../hooks";
import { quoted } from "../../inert";
import { Dialog } from "../../parts/Dialog";
import { Details, Empty, Facts, Notice, Pending, Trouble } from "../../parts/Notice";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { BackUpButton } from "../files/BackUp";
import { Page } from "../Page";
import { useFrame } from "../place";
import { Conflicts } from "./Conflicts";
import { Devices } from "./Devices";
import { ShowCodeButton } from "./RecoveryCode";
import { JoinButton, StartSyncButton } from "./Setup";
import { Snapshots } from "./Snapshots";

const words = say.sync;

export function Sync(): JSX.Element {
  const query = useQuery(manager.sync);
  const sync = query.data;
  return (
    <Page title={say.menu.sync}>
      {sync === undefined && <Pending query={query} />}
      <Conflicts />
      {sync === null && (
        <Empty icon="sync" title={words.offTitle}>
          <p>{words.offBody}</p>
          <div class="buttons">
            <StartSyncButton class="primary" />
            <JoinButton />
          </div>
        </Empty>
      )}
      {sync && (
        <>
          <Folder sync={sync} />
          <Devices devices={sync.devices} />
          <Snapshots snapshots={sync.snapshots} />
        </>
      )}
    </Page>
  );
}

/** What the list of cards says of sync and backups. While all is well, that is nothing. */
export function SafetyBanners({ status }: { status: Status }): JSX.Element {
  const { go } = useFrame();
  const look = <button onClick={() => go({ section: "sync" })}>{words.look}</button>;
  return (
    <>
      {status.backup_due && !status.sync_needs_care && (
        <Notice tone="warning">
          <div class="beside">
            <p>{say.cards.backupDue}</p>
            <button onClick={() => go({ section: "sync" })}>{say.cards.setUpSync}</button>
            <BackUpButton />
          </div>
        </Notice>
      )}
      {(status.sync_needs_care || status.conflicts > 0) && (
        <Notice tone="warning">
          <div class="beside">
            <p>{status.sync_needs_care ? words.needsCare : words.hasConflicts(status.conflicts)}</p>
            {look}
          </div>
        </Notice>
      )}
    </>
  );
}

function Folder({ sync }: { sync: SyncView }): JSX.Element {
  const [stopping, setStopping] = useState(false);
  const action = useAction();
  const syncNow = (refill: boolean): void => action.run(() => manager.sync_now({ refill }));
  const problem = sync.problem ?? action.problem;
  return (
    <div class="panel stack">
      <div class="beside">
        <p>
          {words.through}{" "}
          <code>
            <Text>{sync.folder}</Text>
          </code>
          <small>{sync.has_unsent_changes ? words.isBehind : !sync.failure && words.isWell}</small>
        </p>
        <button aria-disabled={action.busy} onClick={() => syncNow(false)}>
          {words.now}
        </button>
      </div>
      <Trouble problem={problem} />
      {!sync.has_saved_code && <Notice tone="warning">{words.codeUnsaved}</Notice>}
      {sync.waiting_for.length > 0 && <Notice>{words.waitingFor(list(sync.waiting_for.map(quoted)))}</Notice>}
      {sync.unreadable.length > 0 && (
        <Notice tone="warning">
          <p>{words.unreadable(sync.unreadable.length)}</p>
          <Details>
            <Facts rows={sync.unreadable.map(({ file, flaw }) => [file, words.flaws[flaw]])} />
          </Details>
        </Notice>
      )}
      <div class="buttons">
        <ShowCodeButton />
        {problem?.cause === "sync_folder_empty" && (
          <button onClick={() => syncNow(true)}>{words.refill}</button>
        )}
        {problem && <JoinButton />}
        <button onClick={() => setStopping(true)}>{words.stop}</button>
      </div>
      {stopping && <Stop onClose={() => setStopping(false)} />}
    </div>
  );
}

function Stop({ onClose }: { onClose: () => void }): JSX.Element {
  const submit = { label: words.stopConfirm, work: () => manager.stop_sync().then(onClose), danger: true };
  return (
    <Dialog title={words.stopTitle} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.stopBody}</p>
    </Dialog>
  );
}
