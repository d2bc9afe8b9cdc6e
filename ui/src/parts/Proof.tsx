// Asking the person to prove who they are.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common } from "../app";
import type { Proof } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { say } from "../wording";
import { Dialog } from "./Dialog";
import { Input } from "./Fields";
import { NewSecret } from "./NewSecret";
import { Notice } from "./Notice";

const words = say.proof;

export interface Proving {
  /** What to give the app. Null where none is needed, or none can be had. */
  proof: Proof | null;
  /** Whether the app has all that it needs to verify the person. */
  isReady: boolean;
  /** Whether there is no way to prove anything. */
  isImpossible: boolean;
  /** Forgets what was typed. */
  clear: () => void;
  field: JSX.Element | null;
}

interface Options {
  label: string;
  /** Whether a proof from the last few minutes will do. */
  takesRecent?: boolean;
  /** Whether to ask at all. */
  wanted?: boolean;
  /** For a dialog that asks nothing else. */
  focus?: boolean;
}

export function useProof({ label, takesRecent = false, wanted = true, focus }: Options): Proving {
  const ways = useQuery(async () => (wanted ? common.proof_ways() : undefined), [wanted]).data;
  const [passphrase, setPassphrase] = useState("");
  const [prefersSystem, preferSystem] = useState(false);
  const none = {
    proof: null,
    isReady: false,
    isImpossible: false,
    clear: () => setPassphrase(""),
    field: null,
  };
  if (!ways) return none;
  if (takesRecent && ways.recent) return { ...none, isReady: true };
  if (!ways.passphrase && !ways.system) return { ...none, isImpossible: true, field: <SetPassphrase /> };

  const bySystem = ways.system && (prefersSystem || !ways.passphrase);
  const field = (
    <>
      {bySystem ? (
        <p class="muted">{words.system}</p>
      ) : (
        <Input
          label={label}
          hint={words.hint}
          value={passphrase}
          onChange={setPassphrase}
          secret
          required
          focus={focus}
        />
      )}
      {ways.system && ways.passphrase && (
        <button type="button" class="link" onClick={() => preferSystem(!bySystem)}>
          {bySystem ? words.usePassphrase : words.useSystem}
        </button>
      )}
    </>
  );
  const proof = bySystem ? "system" : passphrase ? { passphrase } : null;
  return { ...none, proof, isReady: proof !== null, field };
}

function SetPassphrase(): JSX.Element {
  const [setting, set] = useState(false);
  const [fresh, setFresh] = useState("");
  const action = useAction();
  const work = (): Promise<void> => common.set_first_passphrase({ new: fresh }).then(() => set(false));
  return (
    <Notice tone="warning">
      <p>{words.none}</p>
      <button type="button" onClick={() => set(true)}>
        {words.setPassphrase}
      </button>
      {setting && (
        <Dialog
          title={words.setPassphrase}
          onClose={() => set(false)}
          submit={{ label: say.save, work }}
          action={action}
        >
          <p>{say.settings.passphraseBody}</p>
          <NewSecret label={say.settings.newPassphrase} value={fresh} onChange={setFresh} focus />
        </Dialog>
      )}
    </Notice>
  );
}
