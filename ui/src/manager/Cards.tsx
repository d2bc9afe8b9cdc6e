import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { matches } from "../format";
import { useQuery } from "../hooks";
import { CardArt } from "../parts/CardArt";
import { CardEditor } from "../parts/CardEditor";
import { Search } from "../parts/Fields";
import { Icon } from "../parts/Icon";
import { Empty, Notice, Pending } from "../parts/Notice";
import { Paged } from "../parts/Paged";
import { say } from "../wording";
import { AttributeCerts } from "./AttributeCerts";
import { BackUpButton } from "./files/BackUp";
import { Export } from "./files/Export";
import { OpenButton } from "./files/OpenFile";
import { Page } from "./Page";
import { useFrame } from "./place";

const SEARCH_FROM = 7;

export function Cards({ backupDue }: { backupDue: boolean }): JSX.Element {
  const { go } = useFrame();
  const query = useQuery(manager.cards);
  const [search, setSearch] = useState("");
  const [dialog, setDialog] = useState<"new" | "export">();
  const close = (): void => setDialog(undefined);
  const cards = query.data ?? [];
  const found = cards.filter((face) => matches(`${face.name} ${face.issuer ?? ""}`, search));

  const buttons = (
    <>
      <button class="primary" onClick={() => setDialog("new")}>
        <Icon name="plus" />
        {say.cards.add}
      </button>
      <OpenButton>{say.cards.open}</OpenButton>
      {cards.length > 0 && <button onClick={() => setDialog("export")}>{say.cards.export}</button>}
    </>
  );
  return (
    <Page title={say.menu.cards} buttons={buttons}>
      {backupDue && (
        <Notice tone="warning">
          <div class="beside">
            <p>{say.cards.backupDue}</p>
            <BackUpButton />
          </div>
        </Notice>
      )}
      {(cards.length >= SEARCH_FROM || search) && (
        <Search label={say.cards.search} value={search} onChange={setSearch} />
      )}
      {!query.data && <Pending query={query} />}
      {query.data?.length === 0 && (
        <Empty icon="cards" title={say.cards.emptyTitle}>
          <p>{say.cards.emptyBody}</p>
        </Empty>
      )}
      {cards.length > 0 && !found.length && <p class="muted">{say.nothingFound}</p>}
      <Paged items={found} class="wallet">
        {(face) => (
          <li key={face.id}>
            <button class="bare" onClick={() => go({ section: "cards", item: face.id })}>
              <CardArt face={face} />
            </button>
          </li>
        )}
      </Paged>
      <AttributeCerts />
      {dialog === "new" && <CardEditor onClose={close} />}
      {dialog === "export" && <Export cards={cards} onClose={close} />}
    </Page>
  );
}
