import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { accountName, cardName, list } from "../../format";
import { useQuery, useTicks } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Select, Tick } from "../../parts/Fields";
import { Details, Notice } from "../../parts/Notice";
import { Paged } from "../../parts/Paged";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { useCardPins } from "../CardPins";
import type { Props } from "../files/Previews";

const words = say.passkeys;

/** What a file of passkeys holds and leaves out, before anything is kept. */
export function PasskeyPreview({
  file,
  preview: { file: held },
  dialog,
  onDone,
}: Props<"passkeys">): JSX.Element {
  const cards = useQuery(manager.cards).data ?? [];
  const [card, setCard] = useState(held.usual_card);
  const [flipped, flip] = useTicks<number>();
  const rows = [...held.passkeys.entries()];
  const added = rows.filter(([, { outcome }]) => outcome === "added");
  const changes = added.length + rows.filter(([, { outcome }]) => outcome === "updated").length;
  const guessed = added.filter(([, passkey]) => passkey.assumed_backup_flag !== null);
  const { pins, fields } = useCardPins(cards.filter(({ id }) => added.length && id === card));
  async function work(): Promise<void> {
    const into = card && added.length ? { card, pin: pins[card] ?? null } : null;
    onDone(words.imported(await manager.import_passkeys({ file, choice: { into, flipped: [...flipped] } })));
  }
  return (
    <Dialog {...dialog} submit={changes ? { label: words.importThem(changes), work } : undefined} wide>
      <p>{words.holds(held.format, rows.length)}</p>
      {held.left_out.length > 0 && <Notice>{words.leftOut(list(held.left_out))}</Notice>}
      {held.unreadable.length > 0 && (
        <Notice tone="warning">
          <p>{words.unreadable}</p>
          <Paged items={[...held.unreadable.entries()]} class="bullets">
            {([index, [site, user_name, cause]]) => (
              <li key={index}>
                <Text>{accountName({ user_name })}</Text> · <Text>{site}</Text>: {cause}
              </li>
            )}
          </Paged>
        </Notice>
      )}
      {added.length > 0 &&
        (card ? (
          <Select
            label={words.goesOn}
            options={cards.map((face) => [face.id, cardName(face)])}
            value={card}
            onChange={setCard}
          />
        ) : (
          <p class="muted">{words.newCard}</p>
        ))}
      {fields}
      <Paged items={rows}>
        {([index, passkey]) => (
          <li key={index} class="entry">
            <div class="beside">
              <p>
                <strong>
                  <Text>{passkey.rp_id}</Text>
                </strong>{" "}
                <Text>{accountName(passkey)}</Text>
              </p>
              <small>{words.outcome[passkey.outcome]}</small>
            </div>
          </li>
        )}
      </Paged>
      {guessed.length > 0 && (
        <Details title={words.flagsTitle}>
          <p class="muted">{words.flagsBody}</p>
          <Paged items={guessed} class="options">
            {([index, passkey]) => (
              <li key={index}>
                <Tick
                  value={passkey.assumed_backup_flag !== flipped.has(index)}
                  onChange={(ticked) => flip(index, ticked !== passkey.assumed_backup_flag)}
                >
                  <Text>{accountName(passkey)}</Text> · <Text>{passkey.rp_id}</Text>
                </Tick>
              </li>
            )}
          </Paged>
        </Details>
      )}
    </Dialog>
  );
}
