import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { claimName, moment } from "../../format";
import type { FieldConflict, RivalValue } from "../../generated/app";
import { useAction, useQuery } from "../../hooks";
import { quoted } from "../../inert";
import { Trouble } from "../../parts/Notice";
import { Paged } from "../../parts/Paged";
import { PinPrompt } from "../../parts/PinPrompt";
import { Value } from "../../parts/Text";
import { say } from "../../wording";

const words = say.sync;

export function Conflicts(): JSX.Element | null {
  const conflicts = useQuery(() => manager.conflicts({ card: null, pin: null })).data;
  if (!conflicts?.length) return null;
  return (
    <>
      <h2>{words.conflicts}</h2>
      <Paged items={conflicts} class="stack">
        {(conflict) => <Conflict key={conflict.id} conflict={conflict} />}
      </Paged>
    </>
  );
}

function Conflict({ conflict }: { conflict: FieldConflict }): JSX.Element {
  const [revealed, reveal] = useState<FieldConflict>();
  const { id, subject, field, values } = revealed ?? conflict;
  const action = useAction();
  const isHidden = !isSecret(field) && values.some(({ value }) => value === null);
  return (
    <li class="panel stack">
      <h3>
        {say.subject(subject)} · {words.fields[field] ?? claimName(field)}
      </h3>
      {values.map((rival, value) => {
        const device = rival.device ? quoted(rival.device) : words.otherDevice;
        const about = [device, rival.time && moment(rival.time), value === 0 && words.inUse];
        const label = field !== "picture" && rival.value ? quoted(rival.value) : String(value + 1);
        return (
          <div key={value} class="beside">
            <p>
              <Rival field={field} rival={rival} />
              <small>{about.filter(Boolean).join(" · ")}</small>
            </p>
            <button
              aria-label={words.keepOf(label, device)}
              onClick={() => action.run(() => manager.resolve_conflict({ id, value }))}
            >
              {words.keep}
            </button>
          </div>
        );
      })}
      {isHidden && subject.is === "card" && <Reveal card={subject.id} id={id} onRevealed={reveal} />}
      <Trouble problem={action.problem} />
    </li>
  );
}

function Rival({ field, rival: { value } }: { field: string; rival: RivalValue }): JSX.Element {
  if (isSecret(field)) return <>{words.secretOf(field)}</>;
  if (!value) return <em>{value === null ? say.history.behindPin : words.empty}</em>;
  if (field === "picture") return <img class="rival" src={value} alt={words.fields.picture} />;
  return (
    <strong>
      <Value uri={field}>{value}</Value>
    </strong>
  );
}

interface RevealProps {
  card: string;
  id: string;
  onRevealed: (conflict?: FieldConflict) => void;
}

function Reveal({ card, id, onRevealed }: RevealProps): JSX.Element | null {
  const face = useQuery(() => manager.card({ id: card, pin: null })).data?.face;
  const check = async (pin: string): Promise<void> =>
    onRevealed((await manager.conflicts({ card, pin })).find((conflict) => conflict.id === id));
  return face ? <PinPrompt face={face} check={check} onRight={() => {}} /> : null;
}

const isSecret = (field: string): boolean => field === "pin" || field === "keys";
