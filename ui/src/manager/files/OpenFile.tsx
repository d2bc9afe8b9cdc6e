import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { manager, onEvent } from "../../app";
import type { Preview, WaitingFile } from "../../generated/app";
import { useAction } from "../../hooks";
import { Dialog } from "../../parts/Dialog";
import { Input } from "../../parts/Fields";
import { say } from "../../wording";
import { AttributeCertPreview } from "../AttributeCerts";
import { PasskeyPreview } from "../passkeys/PasskeyPreview";
import { useFrame } from "../place";
import { BackupPreview, SignedPreview, StorePreview } from "./Previews";

export function OpenButton({ children }: { children: string }): JSX.Element {
  const action = useAction();
  return (
    <button onClick={() => action.run(() => manager.choose_files({ title: say.files.chooseTitle }))}>
      {children}
    </button>
  );
}

/** Takes a file from its password, through its preview, to the vault. */
export function OpenFile({ file: { serial: file, name } }: { file: WaitingFile }): JSX.Element {
  const { go, tell } = useFrame();
  const [preview, setPreview] = useState<Preview>();
  const [password, setPassword] = useState("");
  const [progress, setProgress] = useState<string>();
  const action = useAction();
  const read = (password: string | null): Promise<void> =>
    manager
      .preview_file({ file, password })
      .then(setPreview)
      .finally(() => setProgress(undefined));
  useLayoutEffect(() => {
    action.run(() => read(null));
    return onEvent(
      (event) => event.event === "progress" && setProgress(say.files.progress(event.done, event.total)),
    );
  }, []);

  const dialog = {
    title: say.files.opening(name),
    onClose: () => void manager.close_file({ file }),
    action,
    progress,
  };
  const onDone = (text: string): void => {
    go({ section: preview?.is === "passkeys" ? "passkeys" : "cards" });
    tell({ text });
    dialog.onClose();
  };
  const shared = { file, dialog, onDone };
  switch (preview?.is) {
    case undefined:
      return <Dialog {...dialog}>{null}</Dialog>;
    case "needs_password":
      return (
        <Dialog
          {...dialog}
          submit={{ label: say.proceed, work: () => read(password).finally(() => setPassword("")) }}
        >
          <Input
            label={preview.backup ? say.files.backupPassphrase : say.files.password}
            value={password}
            onChange={setPassword}
            secret
            focus
          />
        </Dialog>
      );
    case "signed":
      return <SignedPreview {...shared} preview={preview} />;
    case "store":
      return <StorePreview {...shared} preview={preview} />;
    case "attribute_cert":
      return <AttributeCertPreview {...shared} preview={preview} />;
    case "passkeys":
      return <PasskeyPreview {...shared} preview={preview} />;
    case "backup":
      return <BackupPreview {...shared} preview={preview} />;
  }
}
