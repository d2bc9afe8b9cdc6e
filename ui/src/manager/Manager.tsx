import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { common, manager } from "../app";
import type { Status } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { Icon } from "../parts/Icon";
import { Pending, Trouble } from "../parts/Notice";
import { Unlock } from "../parts/Unlock";
import { useShortcut } from "../shortcuts";
import { say } from "../wording";
import { CardPage } from "./CardPage";
import { Cards } from "./Cards";
import { Deleted } from "./Deleted";
import { OpenFile } from "./files/OpenFile";
import { Help } from "./Help";
import { HistoryPage, prepareHistory } from "./History";
import { Lost } from "./Lost";
import { Passkeys } from "./passkeys/Passkeys";
import { FrameContext } from "./place";
import type { Message, Place, Section } from "./place";
import { Settings } from "./Settings";
import { SitePage, Sites } from "./Sites";
import { Start } from "./Start";
import { StartAfresh } from "./StartAfresh";
import { RecoveryCode } from "./sync/RecoveryCode";
import { Sync } from "./sync/Sync";

const SECTIONS: Section[] = [
  "start",
  "cards",
  "passkeys",
  "history",
  "sites",
  "sync",
  "deleted",
  "settings",
  "help",
];

export function Manager(): JSX.Element {
  const query = useQuery(common.status);
  const status = query.data;
  useShortcut("close", () => void manager.close());
  useShortcut("quit", () => void manager.quit());
  // Locking takes every screen down, and with them all that they knew.
  if (status?.access.state === "open") return <Unlocked status={status} />;
  return (
    <main class="centred">
      <h1 class="unseen">{say.name}</h1>
      {status ? (
        <Unlock access={status.access}>
          {status.access.state === "lost" ? <Lost access={status.access} /> : <StartAfresh />}
        </Unlock>
      ) : (
        <Pending query={query} />
      )}
    </main>
  );
}

function Unlocked({ status }: { status: Status }): JSX.Element {
  const [place, setPlace] = useState(() => firstPlace(status));
  const [visits, setVisits] = useState(0);
  const [message, tell] = useState<Message>();
  const [code, showCode] = useState<string>();
  const go = (place: Place): void => {
    setPlace(place);
    // An offer to undo stays until it is dismissed, so that nobody has to be quick.
    tell((message) => (message?.undo ? message : undefined));
  };
  const frame = useMemo(() => ({ go, tell, showCode }), []);
  useQuery(prepareHistory);
  useShortcut("lock", () => void common.lock());
  useShortcut("new", () => {
    go({ section: "cards", editing: true });
    setVisits(visits + 1);
  });
  return (
    <FrameContext.Provider value={frame}>
      <div class="manager">
        <nav aria-label={say.menu.label}>
          <p class="brand">
            <img src="icon.svg" alt="" />
            {say.name}
          </p>
          {SECTIONS.map((section) => (
            <button
              key={section}
              aria-current={section === place.section ? "page" : undefined}
              onClick={() => go({ section })}
            >
              <Icon name={section} />
              {say.menu[section]}
            </button>
          ))}
          <span class="grow" />
          <button onClick={() => void common.lock()}>
            <Icon name="lock" />
            {say.menu.lock}
          </button>
        </nav>
        <main>
          <Screen key={`${place.section} ${place.item} ${visits}`} place={place} status={status} />
          <div role="status">
            {message && <Toast key={message.text} message={message} onClose={() => tell(undefined)} />}
          </div>
        </main>
      </div>
      {status.file && <OpenFile key={status.file.serial} file={status.file} />}
      {code && <RecoveryCode code={code} onClose={() => showCode(undefined)} />}
    </FrameContext.Provider>
  );
}

function firstPlace({ draft, has_cards }: Status): Place {
  if (draft !== null) return { section: "cards", item: draft || undefined, editing: true };
  return { section: has_cards ? "cards" : "start" };
}

function Screen({
  place: { section, item, editing },
  status,
}: {
  place: Place;
  status: Status;
}): JSX.Element {
  switch (section) {
    case "start":
      return <Start hasCards={status.has_cards} passkeysOn={status.passkeys_on} />;
    case "cards":
      return item === undefined ? (
        <Cards status={status} editing={editing} />
      ) : (
        <CardPage id={item} editing={editing} />
      );
    case "passkeys":
      return <Passkeys areOn={status.passkeys_on} />;
    case "history":
      return <HistoryPage />;
    case "sites":
      return item === undefined ? <Sites /> : <SitePage origin={item} />;
    case "sync":
      return <Sync />;
    case "deleted":
      return <Deleted />;
    case "help":
      return <Help version={status.version} />;
    case "settings":
      return <Settings passkeysOn={status.passkeys_on} />;
  }
}

function Toast({ message: { text, undo }, onClose }: { message: Message; onClose: () => void }): JSX.Element {
  const action = useAction();
  return (
    <div class="toast">
      <div class="grow">
        {text}
        <Trouble problem={action.problem} />
      </div>
      {undo && <button onClick={() => action.run(() => undo().then(onClose))}>{say.menu.undo}</button>}
      <button class="bare" aria-label={say.menu.dismiss} onClick={onClose}>
        <Icon name="close" />
      </button>
    </div>
  );
}
