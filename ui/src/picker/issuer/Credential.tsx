import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { picker } from "../../app";
import type { IssuerView } from "../../generated/app";
import { Form, Input, Tick } from "../../parts/Fields";
import { Notice } from "../../parts/Notice";
import { say } from "../../wording";
import { GuardedButton } from "../Footer";
import type { Go } from "./Issuer";

interface Props {
  offer: number;
  name: string;
  view: IssuerView;
  shown: boolean;
  go: Go;
}

/** Asks for whichever of the four credentials the issuer wants. */
export function Credential({ offer, name, view, shown, go }: Props): JSX.Element {
  const { step } = view;
  const words = say.issuer;
  const [user, setUser] = useState("");
  const [secret, setSecret] = useState("");
  const [remember, setRemember] = useState(false);
  const fields = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (shown) [...(fields.current?.querySelectorAll("input") ?? [])].find(({ value }) => !value)?.focus();
  }, [shown, view]);

  const label = secretLabel(view);
  const answer = (): void => {
    go(() => picker.answer_issuer({ offer, answer: { user, secret: label ? secret : null, remember } }));
    setSecret("");
  };
  const find = (title: string | null) => () => go(() => picker.find_certificate({ offer, title }));
  const isForeign = step.is === "kerberos" && step.foreign;

  return (
    <Form onSubmit={answer}>
      <h2>{words.prove(name)}</h2>
      <p class="muted">
        {label && step.is !== "password" ? words.proofGoesTo(view.host) : words.goesTo(view.host)}
      </p>
      {view.hint && <p>{words.hint(view.hint)}</p>}
      {step.is === "kerberos" &&
        (isForeign ? (
          <Notice tone="danger">{words.foreignService(step.service, view.host)}</Notice>
        ) : (
          <p>{words.kerberos}</p>
        ))}
      {step.is === "certificate" && (step.file || !step.locked) && (
        <p>{step.file ? words.inFile(step.file) : words.insert}</p>
      )}
      {step.is === "personal_card" && step.name !== null && <p>{words.personalCard(step.name)}</p>}
      {label && (
        <div class="stack" ref={fields}>
          {step.is === "password" && step.user === null && !view.remembered && (
            <Input label={words.user} value={user} onChange={setUser} required />
          )}
          <Input label={label} value={secret} onChange={setSecret} secret required />
        </div>
      )}
      {step.is === "password" && label && (
        <Tick value={remember} onChange={setRemember}>
          {words.remember}
        </Tick>
      )}
      <div class="buttons">
        {isForeign ? (
          <GuardedButton id="use-ticket" enabled={shown} onPress={answer}>
            {words.useTicket}
          </GuardedButton>
        ) : label ? (
          <button class="primary">{say.proceed}</button>
        ) : (
          step.is !== "certificate" && <button>{words.again}</button>
        )}
        {step.is === "certificate" && (
          <>
            {(step.file || !step.locked) && (
              <button type="button" onClick={find(null)}>
                {words.useSmartCard}
              </button>
            )}
            <button type="button" onClick={find(words.certificateTitle)}>
              {words.chooseFile}
            </button>
            {step.file && !label && <button>{words.again}</button>}
          </>
        )}
        {view.other_way && (
          <button type="button" onClick={() => go(() => picker.try_other_way({ offer }))}>
            {words.otherWay}
          </button>
        )}
      </div>
    </Form>
  );
}

/** What is to be typed, if anything. */
function secretLabel({ step, remembered }: IssuerView): string | undefined {
  const words = say.issuer;
  if (step.is === "password" && !remembered)
    return step.user === null ? words.password : words.passwordOf(step.user);
  if (step.is === "certificate" && step.locked) return step.file ? words.filePassword : words.smartCardPin;
  return step.is === "personal_card" && step.locked ? say.card.pin : undefined;
}
