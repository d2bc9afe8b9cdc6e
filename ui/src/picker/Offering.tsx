import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { picker } from "../app";
import { PPID, claimName, list, standardClaim } from "../format";
import type { CardRequestView, CardFace, Choice, Former, OfferView, Question } from "../generated/app";
import { useAction, useQuery, useTicks } from "../hooks";
import { Tick } from "../parts/Fields";
import { Notice, Pending, Trouble, Waiting } from "../parts/Notice";
import { PinPrompt } from "../parts/PinPrompt";
import { say } from "../wording";
import { BeenHere } from "./BeenHere";
import { Claims } from "./Claims";
import { FillIn } from "./FillIn";
import { Footer, GuardedButton } from "./Footer";
import { Issuer } from "./issuer/Issuer";
import { IssuerLearns, Through } from "./issuer/Parties";
import { Technical } from "./Technical";
import { Warnings } from "./Warnings";

interface Props {
  request: number;
  asking: CardRequestView;
  face: CardFace;
}

/** What the chosen card would send, and the button that sends it. */
export function Offering({ request, asking, face }: Props): JSX.Element {
  const [pin, setPin] = useState<string | null>(null);
  /** The host whose identity is used here too. */
  const [sharedWith, share] = useState<string | null>(null);
  const [former, chooseFormer] = useState<Former | null>(null);
  const [optional, tickOptional] = useTicks(() => asking.ticked);
  const [changing, setChanging] = useState(false);
  const [accepted, accept] = useTicks<string>();
  /** What a managed card's issuer is being asked. A new version of the card starts afresh. */
  const [asked, setAsked] = useState<{ offer: number; choice: Choice; revision: number }>();
  const sending = useAction();
  const ask = (pin: string | null): Promise<OfferView> =>
    picker.offer({ request, card: face.id, pin, share: sharedWith !== null, former });
  const query = useQuery(() => ask(pin), [pin, sharedWith, former]);
  const offer = query.data;

  const missing = offer?.claims.filter((claim) => claim.required && !claim.available) ?? [];
  const editable = offer?.claims.filter(({ name }) => name.uri !== PPID && standardClaim(name.uri)) ?? [];
  const isAccepted = (question: Question): boolean => accepted.has(JSON.stringify(question));
  const ready = offer && !missing.length && !changing && offer.questions.every(isAccepted);
  const isManaged = face.issuer !== null;
  const approve = ({ serial, questions, revision }: OfferView): void => {
    const choice = { optional: [...optional], accepted: questions.filter(isAccepted) };
    if (isManaged) setAsked({ offer: serial, choice, revision });
    else sending.run(() => picker.send({ offer: serial, choice, proof: null }));
  };
  const going = offer?.claims.filter(
    ({ name, required, available }) => required || (available && optional.has(name.uri)),
  );
  const twin = sharedWith ?? offer?.warnings.find((warning) => warning.about === "kept_apart")?.host;
  const told = offer?.warnings.find((warning) => warning.about === "issuer_told")?.address ?? null;

  if (asked?.revision === face.revision)
    return (
      <Issuer
        request={request}
        offer={asked.offer}
        choice={asked.choice}
        name={face.issuer ?? ""}
        onBack={() => setAsked(undefined)}
      />
    );

  return (
    <>
      <section class="offer stack" aria-label={say.picker.willSend}>
        <Trouble problem={sending.problem} />
        <Warnings warnings={asking.warnings} />
        <Warnings warnings={offer?.warnings ?? []} />
        <Through services={asking.services} />
        {offer?.questions.map((question) => (
          <Notice key={question.about} tone="danger">
            <p>{worded(question)}</p>
            <Tick
              value={isAccepted(question)}
              onChange={(ticked) => accept(JSON.stringify(question), ticked)}
            >
              {say.picker.accept}
            </Tick>
          </Notice>
        ))}
        {offer && isManaged && <IssuerLearns told={told} audience={asking.audience} />}
        {twin && !former && (
          <Notice>
            {!sharedWith && <p>{say.picker.keptApart(twin)}</p>}
            <Tick value={sharedWith !== null} onChange={(ticked) => share(ticked ? twin : null)}>
              {say.picker.share(twin)}
            </Tick>
          </Notice>
        )}
        {offer && (changing || missing.length > 0) && (
          <FillIn
            offer={offer}
            pin={pin}
            claims={changing ? editable : missing}
            onClose={changing ? () => setChanging(false) : undefined}
          />
        )}
        {offer ? (
          <Claims offer={offer} shared={sharedWith !== null} ticked={optional} onTick={tickOptional} />
        ) : query.problem?.cause === "needs_pin" ? (
          <PinPrompt face={face} check={ask} onRight={setPin} />
        ) : (
          <Pending query={query} />
        )}
        {!isManaged && !changing && editable.length > 0 && (
          <button type="button" class="link" onClick={() => setChanging(true)}>
            {say.picker.change}
          </button>
        )}
        {asking.warnings.some(({ about }) => about === "not_encrypted") && (
          <small>{say.picker.notEncrypted}</small>
        )}
        {sending.busy && asking.services.through[0] && (
          <Waiting>{say.issuer.waiting(asking.services.through[0])}</Waiting>
        )}
        {offer && offer.former.length > 0 && (
          <BeenHere identities={offer.former} showsIds={!isManaged} chosen={former} onChoose={chooseFormer} />
        )}
        <Technical request={request} asking={asking} offer={isManaged ? undefined : offer} />
      </section>
      <Footer
        request={request}
        summary={
          going && !isManaged
            ? say.picker.sends(list(going.map(({ name }) => claimName(name.uri, name.label))))
            : undefined
        }
      >
        <GuardedButton
          enabled={!!ready && !sending.busy}
          approves={offer?.serial}
          onPress={() => offer && approve(offer)}
        >
          {isManaged ? say.proceed : say.picker.send}
        </GuardedButton>
      </Footer>
    </>
  );
}

function worded(question: Question): string {
  switch (question.about) {
    case "organisation_changed":
      return say.picker.organisationChanged(question.before, question.now);
    case "key_lost":
      return say.picker.keyLost;
    case "published_key_lost":
      return say.picker.publishedKeyLost;
    case "other_audience":
      return say.issuer.otherAudience(question.address);
  }
}
