import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { cardName, claimName, claimUri, day, siteName } from "../format";
import { PERSONAL_CLAIMS } from "../generated/app";
import type { CardDetail } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { CardArt } from "../parts/CardArt";
import { CardEditor } from "../parts/CardEditor";
import { Dialog } from "../parts/Dialog";
import { Icon } from "../parts/Icon";
import { Facts, Pending, Trouble } from "../parts/Notice";
import { Paged } from "../parts/Paged";
import { PinPrompt } from "../parts/PinPrompt";
import { Text, Value } from "../parts/Text";
import { say } from "../wording";
import { AttributeCerts } from "./AttributeCerts";
import { History } from "./History";
import { Page } from "./Page";
import { PasskeyBullets, PasskeySection } from "./passkeys/PasskeyList";
import { PinDialog } from "./PinDialog";
import { useFrame } from "./place";
import { Restyle } from "./Restyle";
import { IssuerFacts } from "./IssuerFacts";

export function CardPage({ id, editing }: { id: string; editing?: boolean }): JSX.Element {
  const [pin, setPin] = useState<string | null>(null);
  const [dialog, setDialog] = useState<"edit" | "rename" | "pin" | "delete" | undefined>(
    editing ? "edit" : undefined,
  );
  const starring = useAction();
  const close = (): void => setDialog(undefined);
  const query = useQuery(async () => {
    // A PIN that was changed elsewhere is tried once, and not at every refresh.
    return manager.card({ id, pin }).catch((problem: unknown) => (setPin(null), Promise.reject(problem)));
  }, [pin]);
  const card = query.data;
  const back = { label: say.cards.back, section: "cards" } as const;
  if (!card)
    return (
      <Page title={say.menu.cards} back={back}>
        <Pending query={query} />
      </Page>
    );

  const { face, values, issuer } = card;
  const changePin = (): void => {
    setPin(null);
    setDialog("pin");
  };
  const buttons = (
    <>
      <button
        class="star"
        aria-label={say.card.favourite}
        aria-pressed={face.favourite}
        onClick={() =>
          starring.run(() => manager.restyle_card({ card: id, edit: { favourite: !face.favourite } }))
        }
      >
        <Icon name="star" />
      </button>
      {issuer && <button onClick={() => setDialog("rename")}>{say.cards.rename}</button>}
      {!issuer && values && <button onClick={() => setDialog("edit")}>{say.cards.edit}</button>}
      {!issuer && (
        <button onClick={changePin}>{face.has_pin ? say.cards.changePin : say.cards.setPin}</button>
      )}
      <button onClick={() => setDialog("delete")}>{say.cards.remove}</button>
    </>
  );
  return (
    <Page title={<Text>{cardName(face)}</Text>} back={back} buttons={buttons}>
      <Trouble problem={starring.problem} />
      <div class="showcase">
        <CardArt face={face} />
        <div class="stack">
          {issuer && (
            <IssuerFacts issuer={issuer} fetchNotice={() => manager.card_privacy_notice({ card: id })} />
          )}
          {!issuer && values && <Values values={values} />}
          {!values && <PinPrompt face={face} check={(pin) => manager.card({ id, pin })} onRight={setPin} />}
        </div>
      </div>
      {issuer && <AttributeCerts card={id} />}
      <PasskeySection passkeys={card.passkeys} />
      {(card.accounts.length > 0 || !card.passkeys.length) && (
        <>
          <h2>{say.cards.accounts}</h2>
          <Accounts card={card} />
        </>
      )}
      <h2>{say.menu.history}</h2>
      <History card={id} pin={pin} />
      {dialog === "edit" && values && <CardEditor card={{ face, values, pin }} onClose={close} />}
      {dialog === "rename" && <Restyle face={face} onClose={close} />}
      {dialog === "pin" && <PinDialog face={face} onClose={close} />}
      {dialog === "delete" && <Delete card={card} onClose={close} />}
    </Page>
  );
}

function Values({ values }: { values: Partial<Record<string, string>> }): JSX.Element {
  const uris = [...new Set([...PERSONAL_CLAIMS.map(claimUri), ...Object.keys(values)])].filter(
    (uri) => values[uri],
  );
  if (!uris.length) return <p class="muted">{say.cards.nothingOnCard}</p>;
  return <Facts rows={uris.map((uri) => [claimName(uri), <Value uri={uri}>{values[uri] ?? ""}</Value>])} />;
}

function Accounts({ card }: { card: CardDetail }): JSX.Element {
  const { go } = useFrame();
  if (!card.accounts.length) return <p class="muted">{say.cards.noAccounts}</p>;
  return (
    <Paged items={card.accounts}>
      {({ origin, friendly_id, since }) => (
        <li key={origin}>
          <button class="row" onClick={() => go({ section: "sites", item: origin })}>
            <strong class="grow">
              <Text>{siteName(origin)}</Text>
            </strong>
            <code>{friendly_id}</code>
            {since && <small>{say.cards.since(day(since))}</small>}
          </button>
        </li>
      )}
    </Paged>
  );
}

function Delete({
  card: { face, accounts, passkeys },
  onClose,
}: {
  card: CardDetail;
  onClose: () => void;
}): JSX.Element {
  const { go, tell } = useFrame();
  async function work(): Promise<void> {
    const key = await manager.delete_card({ id: face.id });
    go({ section: "cards" });
    tell({ text: say.deleting.done(cardName(face)), undo: () => manager.undelete({ key }) });
  }
  return (
    <Dialog
      title={say.deleting.title(cardName(face))}
      onClose={onClose}
      submit={{ label: say.deleting.confirm, work, danger: true }}
      action={useAction()}
    >
      {!accounts.length && !passkeys.length && <p>{say.deleting.costsNothing}</p>}
      {passkeys.length > 0 && <p>{say.passkeys.goWithCard(passkeys.length)}</p>}
      <PasskeyBullets passkeys={passkeys} />
      {accounts.length > 0 && <p>{say.deleting.costs(accounts.length)}</p>}
      <Paged items={accounts} class="bullets">
        {({ origin }) => (
          <li key={origin}>
            <Text>{siteName(origin)}</Text>
          </li>
        )}
      </Paged>
      <p class="muted">{say.deleted.hint}</p>
    </Dialog>
  );
}
