import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { picker } from "../../app";
import type { Choice, IssuerView, Problem } from "../../generated/app";
import { useAction, useTicks } from "../../hooks";
import { Trouble, Waiting } from "../../parts/Notice";
import { say } from "../../wording";
import { Footer, GuardedButton } from "../Footer";
import { Answer } from "./Answer";
import { Credential } from "./Credential";
import { CertificateCheck } from "./CertificateCheck";

/** No credential would get past these. */
const FINAL: Problem["cause"][] = [
  "card_out_of_date",
  "card_unknown",
  "claims_unavailable",
  "issuer_needs_site",
  "proof_key_refused",
];

/** These may be gone in a moment. */
const PASSING: Problem["cause"][] = ["unreachable", "timeout"];

interface Props {
  request: number;
  /** The offer that the person approved, with their choice. */
  offer: number;
  choice: Choice;
  name: string;
  onBack: () => void;
}

/** Takes one step with the issuer, and shows where it leads. */
export type Go = (step: () => Promise<IssuerView>) => void;

/** From first contact with a managed card's issuer to sending what it answered. */
export function Issuer({ request, offer, choice, name, onBack }: Props): JSX.Element {
  const [view, setView] = useState<IssuerView>();
  const action = useAction();
  const [ticks, tick] = useTicks<string>();
  const go: Go = (step) => action.run(() => step().then(setView));
  const contact = (): void => go(() => picker.contact_issuer({ offer, choice }));
  useLayoutEffect(() => {
    contact();
    return () => void picker.leave_issuer({ offer });
  }, []);

  const problem = action.problem ?? view?.problem;
  const step = view?.step;
  const isPassing = problem && PASSING.includes(problem.cause);
  const isStale = problem?.cause === "card_out_of_date";
  const canTick = step?.is === "review" && step.review.attribute_certs.length > 0;
  const isFinal =
    problem && FINAL.includes(problem.cause) && !(canTick && problem.cause === "claims_unavailable");
  // Where the call itself failed, the only way on is Back.
  const settled = !action.busy && !action.problem && !isFinal;
  const present = (): void => go(() => picker.present_certificate({ offer, attribute_certs: [...ticks] }));
  return (
    <>
      <section class="offer stack" aria-label={say.picker.willSend}>
        {action.busy ? (
          <Waiting>{say.issuer.waiting(name)}</Waiting>
        ) : (
          <Trouble problem={isPassing ? { ...problem, subject: `${name} (${problem.subject})` } : problem} />
        )}
        {!action.busy && isPassing && (
          <div class="buttons">
            <button type="button" onClick={contact}>
              {say.tryAgain}
            </button>
          </div>
        )}
        {isStale && (
          <div class="buttons">
            <button type="button" onClick={() => void picker.import_card({ title: say.issuer.importTitle })}>
              {say.issuer.importNew}
            </button>
          </div>
        )}
        {view && step && (
          // Hidden and not removed, so that a user name is still there after a wrong password.
          <div class="stack" hidden={!settled}>
            {step.is === "issued" ? (
              <Answer
                name={name}
                answer={step}
                remembered={view.remembered}
                onForget={() => go(() => picker.forget_password({ offer }))}
              />
            ) : step.is === "review" ? (
              <CertificateCheck name={name} review={step.review} ticks={ticks} tick={tick} />
            ) : (
              <Credential key={step.is} offer={offer} name={name} view={view} shown={settled} go={go} />
            )}
          </div>
        )}
      </section>
      <Footer request={request} onBack={onBack}>
        {step?.is === "review" ? (
          <GuardedButton key="present" enabled={settled} onPress={present}>
            {say.proceed}
          </GuardedButton>
        ) : (
          <GuardedButton
            key="send"
            enabled={settled && step?.is === "issued"}
            onPress={() => action.run(() => picker.release({ offer }))}
          >
            {say.picker.send}
          </GuardedButton>
        )}
      </Footer>
    </>
  );
}
