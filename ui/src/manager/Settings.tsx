import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { day } from "../format";
import type { AuthorityView, SettingChange, SettingsView } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { Dialog } from "../parts/Dialog";
import { Input, Select, Tick } from "../parts/Fields";
import { NewSecret } from "../parts/NewSecret";
import { Notice, Pending, Trouble } from "../parts/Notice";
import { say } from "../wording";
import { Authority } from "./Authority";
import { BackUpButton } from "./files/BackUp";
import { OpenButton } from "./files/OpenFile";
import { Page } from "./Page";
import { Greeting } from "./Greeting";
import { useFrame } from "./place";
import { RULE_OPTIONS } from "./Sites";

const words = say.settings;
const IDLE_MINUTES = [1, 5, 15, 60, 240, 0];
const VERIFIED_MINUTES = [0, 1, 5, 15, 60];

export function Settings({ passkeysOn }: { passkeysOn: boolean }): JSX.Element {
  const query = useQuery(manager.settings);
  return (
    <Page title={say.menu.settings}>
      {query.data ? <Panels settings={query.data} passkeysOn={passkeysOn} /> : <Pending query={query} />}
    </Page>
  );
}

function Panels({ settings, passkeysOn }: { settings: SettingsView; passkeysOn: boolean }): JSX.Element {
  const { tell } = useFrame();
  const [protecting, protect] = useState<"passphrase" | "keyring">();
  const [proposed, propose] = useState<AuthorityView[]>([]);
  const action = useAction();
  const change = (change: SettingChange): void =>
    action.run(() => manager.change_setting({ change }).then(() => tell({ text: words.saved })));
  return (
    <>
      <Trouble problem={action.problem} />
      <h2>{words.protection}</h2>
      <div class="panel stack">
        <div class="beside">
          <p>{settings.has_passphrase ? words.byPassphrase : words.byKeyring}</p>
          <button onClick={() => protect("passphrase")}>
            {settings.has_passphrase ? words.changePassphrase : words.setPassphrase}
          </button>
          {settings.has_passphrase && <button onClick={() => protect("keyring")}>{words.useKeyring}</button>}
        </div>
        <Select
          label={words.lockAfter}
          options={minuteOptions([...IDLE_MINUTES, settings.lock_after_minutes], words.minutes)}
          value={String(settings.lock_after_minutes)}
          onChange={(minutes) => change({ lock_after_minutes: Number(minutes) })}
        />
        {settings.lock_with_screen !== null && (
          <Tick value={settings.lock_with_screen} onChange={(on) => change({ lock_with_screen: on })}>
            {words.lockWithScreen}
          </Tick>
        )}
        <Greeting />
      </div>

      <h2>{say.menu.passkeys}</h2>
      <div class="panel stack">
        <Tick value={passkeysOn} onChange={(on) => action.run(() => manager.switch_passkeys({ on }))}>
          {say.passkeys.switch}
          <small>{say.passkeys.switchHint}</small>
        </Tick>
        <Select
          label={words.verifiedFor}
          options={minuteOptions([...VERIFIED_MINUTES, settings.verified_for_minutes], words.verifiedMinutes)}
          value={String(settings.verified_for_minutes)}
          onChange={(minutes) => change({ verified_for_minutes: Number(minutes) })}
        />
      </div>

      <h2>{words.backup}</h2>
      <div class="panel beside">
        <p>{settings.last_backup ? words.lastBackup(day(settings.last_backup)) : words.neverBackedUp}</p>
        <BackUpButton />
        <OpenButton>{say.files.restoreBackup}</OpenButton>
      </div>

      <h2>{words.advanced}</h2>
      <div class="panel stack">
        <Select
          label={words.rules}
          hint={words.rulesHint}
          options={RULE_OPTIONS}
          value={settings.rules}
          onChange={(rules) => change({ rules })}
        />
        <Tick value={settings.scripting} onChange={(on) => change({ scripting: on })}>
          {words.scripting}
          <small>{words.scriptingHint}</small>
        </Tick>
        <div class="beside">
          <p>
            {words.roots}
            <small>{words.rootsHint}</small>
          </p>
          <button
            onClick={() =>
              action.run(() => manager.propose_roots({ title: words.addRootTitle }).then(propose))
            }
          >
            {words.addRoot}
          </button>
        </div>
        {settings.roots.map(({ der, authority }) => (
          <div key={der} class="beside">
            <Authority authority={authority} />
            <button
              aria-label={words.removeRoot(authority.name)}
              onClick={() => change({ remove_root: der })}
            >
              {words.remove}
            </button>
          </div>
        ))}
      </div>
      {proposed.length > 0 && <Trust proposed={proposed} onClose={() => propose([])} />}
      {protecting && (
        <Protect
          withKeyring={protecting === "keyring"}
          hasPassphrase={settings.has_passphrase}
          onClose={() => protect(undefined)}
        />
      )}
    </>
  );
}

function minuteOptions(minutes: number[], name: (minutes: number) => string): [string, string][] {
  return [...new Set(minutes)].map((minutes) => [String(minutes), name(minutes)]);
}

function Trust({ proposed, onClose }: { proposed: AuthorityView[]; onClose: () => void }): JSX.Element {
  const work = (): Promise<void> => manager.trust_proposed_roots().then(onClose);
  const submit = { label: words.trust(proposed.length), work, danger: true };
  return (
    <Dialog title={words.addRootTitle} onClose={onClose} submit={submit} action={useAction()}>
      <Notice tone="warning">{words.trustBody}</Notice>
      {proposed.map((authority) => (
        <Authority key={authority.fingerprint} authority={authority} />
      ))}
    </Dialog>
  );
}

function Protect({
  withKeyring,
  hasPassphrase,
  onClose,
}: {
  withKeyring: boolean;
  hasPassphrase: boolean;
  onClose: () => void;
}): JSX.Element {
  const { tell } = useFrame();
  const [current, setCurrent] = useState("");
  const [fresh, setFresh] = useState("");
  async function work(): Promise<void> {
    await manager.protect({ current: hasPassphrase ? current : null, new: withKeyring ? null : fresh });
    tell({ text: withKeyring ? words.byKeyring : words.byPassphrase });
    onClose();
  }
  const title = withKeyring ? words.useKeyring : hasPassphrase ? words.changePassphrase : words.setPassphrase;
  return (
    <Dialog title={title} onClose={onClose} submit={{ label: say.save, work }} action={useAction()}>
      <p>{withKeyring ? words.keyringBody : words.passphraseBody}</p>
      {hasPassphrase && (
        <Input label={words.currentPassphrase} value={current} onChange={setCurrent} secret required />
      )}
      {!withKeyring && <NewSecret label={words.newPassphrase} value={fresh} onChange={setFresh} />}
    </Dialog>
  );
}
