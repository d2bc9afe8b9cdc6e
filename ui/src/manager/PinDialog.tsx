import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import type { CardFace } from "../generated/app";
import { useAction } from "../hooks";
import { Dialog } from "../parts/Dialog";
import { Input } from "../parts/Fields";
import { NewSecret } from "../parts/NewSecret";
import { say } from "../wording";
import { useFrame } from "./place";

export function PinDialog({ face, onClose }: { face: CardFace; onClose: () => void }): JSX.Element {
  const { tell } = useFrame();
  const [current, setCurrent] = useState("");
  const [fresh, setFresh] = useState("");
  const action = useAction();
  async function set(pin: string | null): Promise<void> {
    await manager.set_pin({ card: face.id, pin: current || null, new: pin });
    tell({ text: pin === null ? say.pin.removed : say.pin.saved });
    onClose();
  }
  const remove = face.has_pin && (
    <button type="button" onClick={() => action.run(() => set(null))}>
      {say.pin.remove}
    </button>
  );
  return (
    <Dialog
      title={say.pin.title}
      onClose={onClose}
      submit={{ label: say.save, work: () => set(fresh) }}
      action={action}
      aside={remove}
    >
      <p>{say.pin.body}</p>
      {face.has_pin && (
        <Input label={say.pin.current} value={current} onChange={setCurrent} secret required />
      )}
      <NewSecret isPin label={say.pin.fresh} value={fresh} onChange={setFresh} />
    </Dialog>
  );
}
