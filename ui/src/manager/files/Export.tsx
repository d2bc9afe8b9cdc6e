import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { claimNames, siteName } from "../../format";
import type { CardFace } from "../../generated/app";
import { useAction, useQuery, useTicks } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { NewSecret } from "../../parts/NewSecret";
import { Notice, Trouble } from "../../parts/Notice";
import { Paged } from "../../parts/Paged";
import { useProof } from "../../parts/Proof";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { useCardPins } from "../CardPins";
import { useFrame } from "../place";
import { CardTicks } from "./CardTicks";

export function Export({ cards: current, onClose }: { cards: CardFace[]; onClose: () => void }): JSX.Element {
  const { tell } = useFrame();
  // The ticks are by place, so the list must not move under them.
  const [cards] = useState(current);
  const ticks = useTicks(() => cards.keys());
  const [password, setPassword] = useState("");
  const accounts = useQuery(manager.accounts);
  const chosen = new Set(cards.filter((_, index) => ticks[0].has(index)).map((face) => face.id));
  const longValues = useQuery(manager.long_values).data;
  const rows = cards.map((face) => {
    const long = longValues?.find(({ card }) => card === face.id);
    return { face, remarks: [long && say.files.tooLong(claimNames(long.claims))] };
  });
  const { pins, check, fields } = useCardPins(cards.filter((face) => chosen.has(face.id)));
  const { proof, field } = useProof({ label: say.settings.currentPassphrase });
  const passkeys = useQuery(manager.passkeys).data?.filter(({ card }) => chosen.has(card)) ?? [];
  const leftBehind = accounts.data?.filter((account) => chosen.has(account.card)) ?? [];

  async function work(): Promise<void> {
    await check();
    const path = await manager.export({
      cards: [...chosen],
      pins,
      password,
      proof,
      title: say.files.exportTitle,
    });
    if (!path) return;
    tell({ text: say.files.saved(path) });
    onClose();
  }
  return (
    <Dialog
      title={say.files.exportTitle}
      onClose={onClose}
      submit={{ label: say.files.exportCards(chosen.size), work, disabled: !chosen.size }}
      action={useAction()}
      wide
    >
      <Notice tone="warning">{say.files.weak}</Notice>
      <div class="columns">
        <NewSecret label={say.files.exportPassword} value={password} onChange={setPassword} />
        {fields}
        <div class="stack">{field}</div>
      </div>
      <Trouble problem={accounts.problem} />
      {passkeys.length > 0 && <Notice>{say.passkeys.notInCrds(passkeys.length)}</Notice>}
      {leftBehind.length > 0 && (
        <Notice>
          <p>{say.files.leftBehind(leftBehind.length)}</p>
          <Paged items={leftBehind} class="bullets">
            {({ origin, card, card_name }) => (
              <li key={origin + card}>
                <Text>{siteName(origin)}</Text> {say.history.with(card_name)}
              </li>
            )}
          </Paged>
        </Notice>
      )}
      <CardTicks rows={rows} ticks={ticks} all={[...cards.keys()]} />
    </Dialog>
  );
}
