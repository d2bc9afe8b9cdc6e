import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { accountName, cardName, day, passkeyKey } from "../../format";
import type { PasskeyEdit, PasskeyView } from "../../generated/app";
import { useAction, useQuery } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Input, Select, Tick } from "../../parts/Fields";
import { Details, Facts } from "../../parts/Notice";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { useCardPins } from "../CardPins";
import { useFrame } from "../place";

const words = say.passkeys;

interface Props {
  passkey: PasskeyView;
  onClose: () => void;
}

export function PasskeyDialog({ passkey, onClose }: Props): JSX.Element {
  const { tell } = useFrame();
  const cards = useQuery(manager.cards).data ?? [];
  // Only what the person touches is saved.
  const [edit, setEdit] = useState<PasskeyEdit>({});
  const [card, setCard] = useState(passkey.card);
  const [deleting, setDeleting] = useState(false);
  const action = useAction();
  const isMoving = card !== passkey.card;
  const { pins, fields } = useCardPins(
    cards.filter(({ id }) => isMoving && [card, passkey.card].includes(id)),
  );
  async function work(): Promise<void> {
    const to = isMoving ? { card, pin: pins[card] ?? null } : null;
    await manager.edit_passkey({ passkey: passkeyKey(passkey), edit, pin: pins[passkey.card] ?? null, to });
    tell({ text: say.settings.saved });
    onClose();
  }
  if (deleting) return <Delete passkey={passkey} onClose={onClose} />;
  const remove = (
    <button type="button" onClick={() => setDeleting(true)}>
      {words.remove}
    </button>
  );
  return (
    <Dialog
      title={words.title(passkey.rp_id)}
      onClose={onClose}
      submit={{ label: say.save, work }}
      action={action}
      aside={remove}
    >
      <Facts
        rows={[
          [words.account, <Text>{accountName(passkey)}</Text>],
          [words.created, passkey.created && day(passkey.created)],
          [words.used, passkey.last_used && day(passkey.last_used)],
        ]}
      />
      <Input
        label={words.name}
        value={edit.name ?? passkey.name ?? ""}
        onChange={(name) => setEdit({ ...edit, name })}
        focus
      />
      <Select
        label={words.card}
        options={cards.map((face) => [face.id, cardName(face)])}
        value={card}
        onChange={setCard}
      />
      {fields}
      <Tick
        value={!(edit.hidden ?? passkey.hidden)}
        onChange={(offered) => setEdit({ ...edit, hidden: !offered })}
      >
        {words.offered}
        {passkey.hidden && <small>{words.offeredHint}</small>}
      </Tick>
      {passkey.backup_flag_assumed && (
        <Tick
          value={edit.backup_eligible ?? passkey.backup_eligible}
          onChange={(backup_eligible) => setEdit({ ...edit, backup_eligible })}
        >
          {words.backupFlag}
          <small>{words.backupFlagHint}</small>
        </Tick>
      )}
      <Details>
        <Facts
          rows={[
            [words.id, <code>{passkey.id}</code>],
            [words.algorithm, passkey.algorithm],
          ]}
        />
      </Details>
    </Dialog>
  );
}

function Delete({ passkey, onClose }: Props): JSX.Element {
  const { tell } = useFrame();
  async function work(): Promise<void> {
    const key = await manager.delete_passkey({ passkey: passkeyKey(passkey) });
    tell({ text: words.deleted, undo: () => manager.undelete({ key }) });
    onClose();
  }
  return (
    <Dialog
      title={words.deleteTitle}
      onClose={onClose}
      submit={{ label: words.deleteConfirm, work, danger: true }}
      action={useAction()}
    >
      <p>{words.deleteBody(accountName(passkey), passkey.rp_id)}</p>
      <p class="muted">{say.deleted.hint}</p>
    </Dialog>
  );
}
