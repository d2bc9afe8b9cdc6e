import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { moment } from "../../format";
import type { DeviceView } from "../../generated/app";
import { useAction } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Input } from "../../parts/Fields";
import { Notice } from "../../parts/Notice";
import { useProof } from "../../parts/Proof";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { useFrame } from "../place";

const words = say.sync;

interface DialogProps {
  device: DeviceView;
  onClose: () => void;
}

export function Devices({ devices }: { devices: DeviceView[] }): JSX.Element {
  const [chosen, choose] = useState<DeviceView>();
  const Chosen = chosen?.is_this ? Rename : Remove;
  return (
    <>
      <h2>{words.devices}</h2>
      <ul class="rows">
        {devices.map((device) => (
          <li key={device.id} class="item beside">
            <p>
              <strong>
                <Text>{device.name}</Text>
              </strong>
              <small>{device.is_this ? words.thisDevice : words.heard(moment(device.last_heard))}</small>
            </p>
            <button
              aria-label={device.is_this ? undefined : words.removeOf(device.name)}
              onClick={() => choose(device)}
            >
              {device.is_this ? words.rename : words.remove}
            </button>
          </li>
        ))}
      </ul>
      {chosen && <Chosen device={chosen} onClose={() => choose(undefined)} />}
    </>
  );
}

function Rename({ device, onClose }: DialogProps): JSX.Element {
  const [name, setName] = useState(device.name);
  const submit = { label: say.save, work: () => manager.rename_device({ name }).then(onClose) };
  return (
    <Dialog title={words.renameTitle} onClose={onClose} submit={submit} action={useAction()}>
      <Input label={words.name} value={name} onChange={setName} required focus />
    </Dialog>
  );
}

function Remove({ device, onClose }: DialogProps): JSX.Element {
  const { showCode } = useFrame();
  const { proof, field } = useProof({ label: say.settings.currentPassphrase, focus: true });
  async function work(): Promise<void> {
    const code = await manager.remove_device({ device: device.id, proof });
    onClose();
    showCode(code);
  }
  const submit = { label: words.removeConfirm, work, danger: true };
  return (
    <Dialog title={words.removeTitle(device.name)} onClose={onClose} submit={submit} action={useAction()}>
      <p>{words.removeBody}</p>
      <Notice tone="warning">{words.staysExposed}</Notice>
      {field}
    </Dialog>
  );
}
