import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import type { Status } from "../generated/app";
import { useQuery } from "../hooks";
import { CardEditor } from "../parts/CardEditor";
import { Icon } from "../parts/Icon";
import { Empty, Pending } from "../parts/Notice";
import { say } from "../wording";
import { AttributeCerts } from "./AttributeCerts";
import { Export } from "./files/Export";
import { OpenButton } from "./files/OpenFile";
import { Page } from "./Page";
import { SafetyBanners } from "./sync/Sync";
import { Wallet } from "./Wallet";

export function Cards({ status, editing }: { status: Status; editing?: boolean }): JSX.Element {
  const query = useQuery(manager.cards);
  const [dialog, setDialog] = useState<"new" | "export" | undefined>(editing ? "new" : undefined);
  const close = (): void => setDialog(undefined);
  const cards = query.data ?? [];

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
      <SafetyBanners status={status} />
      {!query.data && <Pending query={query} />}
      {query.data?.length === 0 && (
        <Empty icon="cards" title={say.cards.emptyTitle}>
          <p>{say.cards.emptyBody}</p>
        </Empty>
      )}
      {cards.length > 0 && <Wallet cards={cards} />}
      <AttributeCerts />
      {dialog === "new" && <CardEditor onClose={close} />}
      {dialog === "export" && <Export cards={cards} onClose={close} />}
    </Page>
  );
}
