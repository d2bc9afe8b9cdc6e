// What a restore would do, and what it did.
import type { JSX } from "preact";
import { list } from "../../format";
import type { Restored, RestoredItem, RestoreOutcome } from "../../generated/app";
import { Paged } from "../../parts/Paged";
import { say } from "../../wording";

const NAMED_IN_RESULT = 4;
/** When replacing, all of these end with the backup's version. */
const DIFFERENT: RestoreOutcome[] = ["updated", "kept", "conflict"];

/** `changes` are those of a restore that does not replace. */
export function Changes({ changes, replace }: { changes: RestoredItem[]; replace: boolean }): JSX.Element {
  const shown = replace ? changes.filter(({ outcome }) => outcome !== "deleted") : changes;
  const told = (outcome: RestoreOutcome): string =>
    replace && DIFFERENT.includes(outcome)
      ? say.files.willReplace
      : say.restoreOutcomes[replace ? "added" : outcome];
  if (!shown.length) return <p class="muted">{say.files.nothingDiffers}</p>;
  return (
    <Paged items={shown}>
      {({ subject, outcome }) => (
        <li key={JSON.stringify(subject)} class="item">
          {say.subject(subject)}
          <small>{told(outcome)}</small>
        </li>
      )}
    </Paged>
  );
}

export function restoredText({ cards, passkeys, changes }: Restored): string {
  const outcomes = [...new Set(changes.map(({ outcome }) => outcome))];
  const sentences = outcomes.map((outcome) => {
    const names = changes.filter((it) => it.outcome === outcome).map((it) => say.subject(it.subject));
    const more = names.length - NAMED_IN_RESULT;
    const named = more > 0 ? [...names.slice(0, NAMED_IN_RESULT), say.files.more(more)] : names;
    return `${say.files.did[outcome]}: ${list(named)}.`;
  });
  return [say.files.restored(cards, passkeys), ...sentences].join(" ");
}
