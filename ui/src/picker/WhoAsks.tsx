import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { day } from "../format";
import type { CardRequestView, RequestView } from "../generated/app";
import { Icon } from "../parts/Icon";
import { Host, Text } from "../parts/Text";
import { say } from "../wording";

interface Props {
  request: RequestView;
  asking?: CardRequestView;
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
          <small>{request.from_program ? say.picker.programAsks : say.picker.asks} </small>
          <Host name={request.site} />
        </h1>
        <p class="assurance">
          {asking && (
            <>
              <span class={asking.last_visit ? "chip" : "chip new"}>
                {asking.last_visit ? say.picker.lastVisit(day(asking.last_visit)) : say.picker.firstVisit}
              </span>
              <Icon name={asking.certificate ? "shield" : asking.exposed ? "warning" : "info"} />
              <span class="text">{assurance(asking)}</span>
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

function assurance({ certificate, exposed }: CardRequestView): string {
  if (!certificate) return exposed ? say.picker.unconfirmed : say.picker.onThisComputer;
  const { organisation, authority } = certificate;
  return organisation ? say.picker.organisation(organisation, authority) : say.picker.addressOnly(authority);
}
