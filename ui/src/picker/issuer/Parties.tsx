// Who else has a part in a sign-in: a card's issuer, and the site's own token services.
import type { JSX } from "preact";
import { picker } from "../../app";
import { list } from "../../format";
import type { ServiceChainView } from "../../generated/app";
import { useAction } from "../../hooks";
import { quoted } from "../../inert";
import { Notice, Trouble, Waiting } from "../../parts/Notice";
import { say } from "../../wording";

export function IssuerLearns({ told, audience }: { told: string | null; audience: string }): JSX.Element {
  const words = say.issuer;
  if (told === null)
    return (
      <p class="muted">
        {words.notTold} {words.readFirst}
      </p>
    );
  return (
    <Notice tone={told === audience ? "info" : "warning"}>
      {told === audience ? words.told : words.toldAnother(told)} {words.readFirst}
    </Notice>
  );
}

export function Through({ services }: { services: ServiceChainView }): JSX.Element | null {
  const [first, ...others] = services.through;
  if (!first) return null;
  return (
    <Notice>
      {say.issuer.through(first, services.organisation)}{" "}
      {others.length > 0 && say.issuer.onward(list(others.map(quoted)))}
    </Notice>
  );
}

export function AskService({ request, host }: { request: number; host: string }): JSX.Element {
  const action = useAction();
  return (
    <div class="stack">
      <p>{say.issuer.unasked(host)}</p>
      <Trouble problem={action.problem} />
      {action.busy ? (
        <Waiting>{say.issuer.waiting(host)}</Waiting>
      ) : (
        <div>
          <button
            type="button"
            class="primary"
            onClick={() => action.run(() => picker.follow_service({ request }))}
          >
            {say.issuer.ask}
          </button>
        </div>
      )}
    </div>
  );
}
