import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { picker } from "../../app";
import type { CardFace, PasskeyRequestView } from "../../generated/app";
import { useAction, useQuery } from "../../hooks";
import { Form, Tick } from "../../parts/Fields";
import { Trouble } from "../../parts/Notice";
import { PinPrompt } from "../../parts/PinPrompt";
import { useProof } from "../../parts/Proof";
import { say } from "../../wording";
import { Footer, GuardedButton } from "../Footer";
import { Warnings } from "../Warnings";
import { AlwaysBrowser } from "./OtherDevice";

interface Props {
  request: number;
  asking: PasskeyRequestView;
  /** Absent for a card that is made along with the passkey. */
  face?: CardFace;
  /** The one that signs in. Absent when one is being saved. */
  passkey?: string;
  label: string;
  /** What is being approved. */
  children: ComponentChildren;
}

/** The card's PIN, the proof of who is there, and the button that answers the site. */
export function Approval({ request, asking, face, passkey, label, children }: Props): JSX.Element {
  const [pin, setPin] = useState<string | null>(null);
  const [skipped, skip] = useState(false);
  const ask = (pin: string | null): Promise<number> =>
    picker.offer_passkey({ request, card: face?.id ?? null, passkey: passkey ?? null, pin });
  const { data: offer, problem } = useQuery(() => ask(pin), [pin]);
  const needsPin = problem?.cause === "needs_pin";

  const { verification } = asking;
  const proving = useProof({
    label: say.unlock.passphrase,
    takesRecent: true,
    wanted: verification !== "discouraged",
  });
  const goesWithout =
    verification === "discouraged" || (verification === "preferred" && (skipped || proving.isImpossible));
  const sending = useAction();
  const isReady = offer !== undefined && (proving.isReady || goesWithout) && !sending.busy;
  const send = (): void => {
    const [choice, proof] = [{ optional: [], accepted: [] }, skipped ? null : proving.proof];
    if (isReady) sending.run(() => picker.send({ offer, choice, proof }).finally(proving.clear));
  };
  return (
    <>
      <section class="offer stack" aria-label={label}>
        <Trouble problem={sending.problem ?? (needsPin ? null : problem)} />
        <Warnings warnings={asking.warnings} />
        {children}
        {needsPin && face && <PinPrompt face={face} check={ask} onRight={setPin} />}
        {/* Enter after the right passphrase was not meant for some other window. */}
        {!needsPin && !skipped && proving.field && <Form onSubmit={send}>{proving.field}</Form>}
        {!needsPin && verification === "preferred" && proving.field && !proving.isImpossible && (
          <Tick value={skipped} onChange={skip}>
            {say.proof.skip}
          </Tick>
        )}
        <AlwaysBrowser request={request} />
      </section>
      <Footer request={request} otherDevice>
        <GuardedButton
          enabled={offer !== undefined && !sending.busy}
          blocked={!isReady}
          approves={offer}
          onPress={send}
        >
          {label}
        </GuardedButton>
      </Footer>
    </>
  );
}
