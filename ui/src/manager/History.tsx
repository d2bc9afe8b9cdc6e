import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { PPID, accountName, claimName, moment, siteName } from "../format";
import type { HistoryEntry, HistoryFormat, HistoryQuery } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { Search } from "../parts/Fields";
import { Empty, Facts, Pending, Trouble } from "../parts/Notice";
import { More, PAGE } from "../parts/Paged";
import { Text, Value } from "../parts/Text";
import { say } from "../wording";
import { Page } from "./Page";
import { useFrame } from "./place";

/** A search that comes before this is done only has to wait for the rest. */
export async function prepareHistory(): Promise<void> {
  while (!(await manager.prepare_history()));
}

export function HistoryPage(): JSX.Element {
  const { tell } = useFrame();
  const [text, setText] = useState("");
  const saving = useAction();
  const save = (format: HistoryFormat) => (): void =>
    saving.run(async () => {
      const path = await manager.save_history({
        query: { card: null, origin: null, text, limit: null },
        format,
        title: say.history.saveTitle,
      });
      if (path) tell({ text: say.files.saved(path) });
    });
  const buttons = (
    <>
      <button onClick={save("csv")}>{say.history.saveCsv}</button>
      <button onClick={save("json")}>{say.history.saveJson}</button>
    </>
  );
  const empty = (
    <Empty icon="history" title={say.history.emptyTitle}>
      <p>{say.history.emptyBody}</p>
    </Empty>
  );
  return (
    <Page title={say.menu.history} buttons={buttons}>
      <Trouble problem={saving.problem} />
      <Search label={say.history.search} value={text} onChange={setText} />
      <History text={text} empty={text ? <p class="muted">{say.nothingFound}</p> : empty} />
    </Page>
  );
}

interface Props extends Partial<Omit<HistoryQuery, "limit">> {
  pin?: string | null;
  empty?: JSX.Element;
}

export function History({ card = null, origin = null, text = "", pin = null, empty }: Props): JSX.Element {
  const [shown, setShown] = useState(PAGE);
  const query = useQuery(
    () => manager.history({ query: { card, origin, text, limit: shown + 1 }, pin }),
    [text, shown, pin],
  );
  const entries = query.data;
  if (!entries) return <Pending query={query} />;
  if (!entries.length) return empty ?? <p class="muted">{say.history.none}</p>;
  return (
    <>
      <ul class="rows">
        {entries.slice(0, shown).map((entry, index) => (
          <Entry key={index} entry={entry} />
        ))}
      </ul>
      {entries.length > shown && <More onClick={() => setShown(shown * 2)} />}
    </>
  );
}

function Entry({ entry }: { entry: HistoryEntry }): JSX.Element {
  const { go } = useFrame();
  const shown = (uri: string, value?: string | null): JSX.Element => {
    if (typeof value !== "string") return <span class="muted">{say.history.behindPin}</span>;
    return uri === PPID ? (
      <code>
        <Text>{value}</Text>
      </code>
    ) : (
      <Value uri={uri}>{value}</Value>
    );
  };
  return (
    <li class="entry">
      <div class="beside">
        <p class="text">
          <button class="link" onClick={() => go({ section: "sites", item: entry.site })}>
            <Text>{siteName(entry.site)}</Text>
          </button>{" "}
          <span class="muted">{say.history.with(entry.card_name || say.card.unnamed)}</span>
        </p>
        <small>
          <time dateTime={entry.time}>{moment(entry.time)}</time>
        </small>
      </div>
      <Facts rows={Object.entries(entry.claims).map(([uri, value]) => [claimName(uri), shown(uri, value)])} />
      {entry.passkey !== undefined && (
        <Facts rows={[[say.passkeys.inHistory, <Text>{accountName({ user_name: entry.passkey })}</Text>]]} />
      )}
    </li>
  );
}
