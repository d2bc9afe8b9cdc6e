import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { day } from "../format";
import type { CardRequestView, PasskeyRequestView, RequestView } from "../generated/app";
import { Icon } from "../parts/Icon";
import { Host, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  request: RequestView;
  asking?: CardRequestView | PasskeyRequestView;
  greeting: string;
}

export function WhoAsks({ request, asking, greeting }: Props): JSX.Element {
  // Focus starts here, where keys that were meant for another window do nothing.
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    // Focusing lays the page out, so it lets the rest of the page ask the app first.
    queueMicrotask(() => document.activeElement === document.body && heading.current?.focus());
  }, [!asking]);
  return (
    <header class="who">
      <div class="grow">
        <h1 ref={heading} tabIndex={-1}>
          <small>{lead(request)} </small>
          <Host name={request.site} />
        </h1>
        <p class="assurance">
          {asking && (
            <>
              <span class={asking.last_visit ? "chip" : "chip new"}>
                {asking.last_visit ? say.picker.lastVisit(day(asking.last_visit)) : say.picker.firstVisit}
              </span>
              <Icon
                name={
                  "rp_id" in asking
                    ? "passkeys"
                    : asking.certificate
                      ? "shield"
                      : asking.exposed
                        ? "warning"
                        : "info"
                }
              />
              <span class="text">
                {"rp_id" in asking ? say.passkeys.onlyHere(asking.rp_id) : assurance(asking)}
              </span>
            </>
          )}
        </p>
      </div>
      {greeting && (
        <p class="greeting">
          <small>{say.picker.greeting}</small>
          <Text>{greeting}</Text>
        </p>
      )}
    </header>
  );
}

/** The words before the site's name. */
function lead({ purpose, from_program }: RequestView): string {
  if (purpose === "card") return from_program ? say.picker.programAsks : say.picker.asks;
  const words = purpose === "save_passkey" ? say.passkeys.saveFor : say.passkeys.signInTo;
  return from_program ? `${say.passkeys.fromProgram} ${words}` : words;
}

function assurance({ certificate, exposed }: CardRequestView): string {
  if (!certificate) return exposed ? say.picker.unconfirmed : say.picker.onThisComputer;
  const { organisation, authority } = certificate;
  return organisation ? say.picker.organisation(organisation, authority) : say.picker.addressOnly(authority);
}
