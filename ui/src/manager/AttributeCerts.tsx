import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import type { AttributeCertView } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { AttributeCert, attributeValues } from "../parts/AttributeCert";
import { Dialog } from "../parts/Dialog";
import { Notice, Trouble } from "../parts/Notice";
import { Paged } from "../parts/Paged";
import { say } from "../wording";
import type { Props as PreviewProps } from "./files/Previews";
import { useFrame } from "./place";

const words = say.certificates;

/** All of them, or those of one card. Most people have none, and then see nothing. */
export function AttributeCerts({ card }: { card?: string }): JSX.Element {
  const query = useQuery(manager.attribute_certs);
  const [doomed, setDoomed] = useState<AttributeCertView>();
  const held = (query.data ?? []).filter(
    ({ cards }) => card === undefined || cards.some(({ id }) => id === card),
  );
  if (!held.length) return <Trouble problem={query.problem} />;
  return (
    <>
      <h2>{words.title}</h2>
      <p class="muted">{words.about}</p>
      <Paged items={held}>
        {(view) => (
          <li key={view.id} class="entry">
            <div class="beside">
              <AttributeCert view={view} />
              <button
                aria-label={words.removeNamed(view.attributes.map(attributeValues).join(", "))}
                onClick={() => setDoomed(view)}
              >
                {words.remove}
              </button>
            </div>
          </li>
        )}
      </Paged>
      {doomed && <Delete view={doomed} onClose={() => setDoomed(undefined)} />}
    </>
  );
}

export function AttributeCertPreview({
  file,
  preview: { view, held },
  dialog,
  onDone,
}: PreviewProps<"attribute_cert">): JSX.Element {
  const work = (): Promise<void> =>
    manager.import_attribute_cert({ file }).then(() => onDone(words.imported));
  return (
    <Dialog {...dialog} submit={held ? undefined : { label: words.keep, work }} wide>
      <h3>{words.previewTitle}</h3>
      <AttributeCert view={view} />
      <Notice>{held ? words.held : words.unchecked}</Notice>
    </Dialog>
  );
}

function Delete({ view, onClose }: { view: AttributeCertView; onClose: () => void }): JSX.Element {
  const { tell } = useFrame();
  async function work(): Promise<void> {
    await manager.delete_attribute_cert({ id: view.id });
    tell({ text: words.removed });
    onClose();
  }
  return (
    <Dialog
      title={words.removeTitle}
      onClose={onClose}
      submit={{ label: words.remove, work, danger: true }}
      action={useAction()}
      wide
    >
      <AttributeCert view={view} />
      <p>{words.removeCosts}</p>
    </Dialog>
  );
}
