import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import type { CardFace, PasskeyView } from "../../generated/app";
import { useAction, useQuery, useTicks } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Tick } from "../../parts/Fields";
import { Notice } from "../../parts/Notice";
import { useProof } from "../../parts/Proof";
import { say } from "../../wording";
import { useCardPins } from "../CardPins";
import { CardTicks } from "../files/CardTicks";
import { useFrame } from "../place";
import { PasskeyBullets } from "./PasskeyList";

const words = say.passkeys;

interface Props {
  passkeys: PasskeyView[];
  onClose: () => void;
}

export function ExportPasskeys(props: Props): JSX.Element | null {
  const holders = new Set(props.passkeys.map(({ card }) => card));
  const cards = useQuery(manager.cards).data?.filter(({ id }) => holders.has(id));
  return cards ? <Export {...props} cards={cards} /> : null;
}

function Export({ passkeys, cards: current, onClose }: Props & { cards: CardFace[] }): JSX.Element {
  const { tell } = useFrame();
  // The ticks are by place, so the list must not move under them.
  const [cards] = useState(current);
  const ticks = useTicks(() => cards.keys());
  const [accepted, accept] = useState(false);
  const chosen = cards.filter((_, index) => ticks[0].has(index));
  const ids = new Set(chosen.map(({ id }) => id));
  const theirs = passkeys.filter(({ card }) => ids.has(card));
  const withCounter = theirs.filter(({ counter }) => counter > 0);
  const written = theirs.length - withCounter.length;
  const { pins, check, fields } = useCardPins(chosen);
  const { proof, field } = useProof({ label: say.settings.currentPassphrase });

  async function work(): Promise<void> {
    await check();
    const path = await manager.export_passkeys({ cards: [...ids], pins, proof, title: words.exportTitle });
    if (!path) return;
    tell({ text: say.files.saved(path) });
    onClose();
  }
  const submit = { label: words.exportThem(written), work, disabled: !accepted || !written, danger: true };
  return (
    <Dialog title={words.exportTitle} onClose={onClose} submit={submit} action={useAction()}>
      <Notice tone="warning">
        <p>{words.exportDanger}</p>
        <Tick value={accepted} onChange={accept}>
          {words.exportAccept}
        </Tick>
      </Notice>
      {withCounter.length > 0 && (
        <Notice>
          <p>{words.withCounter}</p>
          <PasskeyBullets passkeys={withCounter} />
        </Notice>
      )}
      {field}
      {fields}
      {cards.length > 1 && (
        <CardTicks rows={cards.map((face) => ({ face }))} ticks={ticks} all={[...cards.keys()]} />
      )}
    </Dialog>
  );
}
