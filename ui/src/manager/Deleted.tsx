import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { day } from "../format";
import type { DeletedItem } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { Dialog } from "../parts/Dialog";
import { Empty, Pending, Trouble } from "../parts/Notice";
import { Paged } from "../parts/Paged";
import { say } from "../wording";
import { Page } from "./Page";
import { useFrame } from "./place";

const words = say.deleted;

export function Deleted(): JSX.Element {
  const { tell } = useFrame();
  const query = useQuery(manager.recently_deleted);
  const [erasing, erase] = useState<DeletedItem>();
  const action = useAction();
  async function bringBack({ key, subject }: DeletedItem): Promise<void> {
    await manager.undelete({ key });
    tell({ text: words.isBack(say.subject(subject)) });
  }
  const items = query.data;
  return (
    <Page title={say.menu.deleted}>
      {!items && <Pending query={query} />}
      {items?.length === 0 && (
        <Empty icon="deleted" title={words.emptyTitle}>
          <p>{words.intro}</p>
        </Empty>
      )}
      <Trouble problem={action.problem} />
      {!!items?.length && (
        <>
          <p class="muted">{words.intro}</p>
          <Paged items={items}>
            {(item) => {
              const name = say.subject(item.subject);
              return (
                <li key={item.key.join(" ")} class="item beside">
                  <p>
                    <strong>{name}</strong>
                    <small>{words.when(item.replaced, day(item.deleted), day(item.until))}</small>
                  </p>
                  <button
                    aria-label={words.bringBackOf(name)}
                    onClick={() => action.run(() => bringBack(item))}
                  >
                    {words.bringBack}
                  </button>
                  <button aria-label={words.eraseOf(name)} onClick={() => erase(item)}>
                    {words.erase}
                  </button>
                </li>
              );
            }}
          </Paged>
        </>
      )}
      {erasing && <Erase item={erasing} onClose={() => erase(undefined)} />}
    </Page>
  );
}

function Erase({ item: { key, subject }, onClose }: { item: DeletedItem; onClose: () => void }): JSX.Element {
  const submit = {
    label: words.eraseConfirm,
    work: () => manager.erase({ key }).then(onClose),
    danger: true,
  };
  return (
    <Dialog title={words.eraseTitle} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.eraseBody(say.subject(subject))}</p>
    </Dialog>
  );
}
