import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { day } from "../format";
import type { Asking, RequestView } from "../generated/desk";
import { Icon } from "../parts/Icon";
import { Host, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  request: RequestView;
  asking?: Asking;
  phrase: string;
}

export function WhoAsks({ request, asking, phrase }: Props): JSX.Element {
  // Focus starts here, where keys that were meant for another window do nothing.
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    // Focusing lays the page out, so it lets the rest of the page ask the desk first.
    queueMicrotask(() => document.activeElement === document.body && heading.current?.focus());
  }, [!asking]);
  return (
    <header class="who">
      <div class="grow">
        <h1 ref={heading} tabIndex={-1}>
          <small>{request.from_program ? say.picker.programAsks : say.picker.asks} </small>
          <Host name={request.site} />
        </h1>
        <p class="evidence">
          {asking && (
            <>
              <span class={asking.last_visit ? "chip" : "chip new"}>
                {asking.last_visit ? say.picker.lastVisit(day(asking.last_visit)) : say.picker.firstVisit}
              </span>
              <Icon name={asking.certificate ? "shield" : asking.exposed ? "warning" : "info"} />
              <span class="text">{evidence(asking)}</span>
            </>
          )}
        </p>
      </div>
      {phrase && (
        <p class="phrase">
          <small>{say.picker.phrase}</small>
          <Text>{phrase}</Text>
        </p>
      )}
    </header>
  );
}

function evidence({ certificate, exposed }: Asking): string {
  if (!certificate) return exposed ? say.picker.unconfirmed : say.picker.onThisComputer;
  const { organisation, authority } = certificate;
  return organisation ? say.picker.organisation(organisation, authority) : say.picker.addressOnly(authority);
}
