import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import type { CardFace, StyleEdit } from "../generated/app";
import { useAction } from "../hooks";
import { CardArt, artOf } from "../parts/CardArt";
import { Colours } from "../parts/Colours";
import { Dialog } from "../parts/Dialog";
import { Input } from "../parts/Fields";
import { say } from "../wording";

/** All of a managed card that is the person's to change. */
export function Restyle({ face, onClose }: { face: CardFace; onClose: () => void }): JSX.Element {
  const [edit, setEdit] = useState<StyleEdit>({});
  const shown = { ...face, ...edit };
  const work = (): Promise<void> => manager.restyle_card({ card: face.id, edit }).then(onClose);
  return (
    <Dialog
      title={say.cards.restyleTitle}
      onClose={onClose}
      submit={{ label: say.save, work }}
      action={useAction()}
      wide
    >
      <div class="editor">
        <Input
          label={say.form.name}
          hint={say.form.nameHint}
          value={shown.name}
          onChange={(name) => setEdit({ ...edit, name })}
          required
          focus
        />
        <div class="stack">
          <CardArt face={shown} />
          <Colours art={artOf(shown)} onChange={(art) => setEdit({ ...edit, art })} />
        </div>
      </div>
    </Dialog>
  );
}
