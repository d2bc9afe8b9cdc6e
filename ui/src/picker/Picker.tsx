import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { common, picker } from "../app";
import type { RequestView, Status } from "../generated/app";
import { useQuery } from "../hooks";
import { Notice, Pending, Trouble, Waiting } from "../parts/Notice";
import { Unlock } from "../parts/Unlock";
import { useShortcut } from "../shortcuts";
import { say } from "../wording";
import { Choosing } from "./Choosing";
import { Footer, cancel } from "./Footer";
import { Passkey } from "./passkey/Passkey";
import { WhoAsks } from "./WhoAsks";

export function Picker(): JSX.Element | null {
  const query = useQuery(() => Promise.all([common.status(), picker.request()]));
  if (!query.data)
    return (
      <main>
        <Pending query={query} />
      </main>
    );
  const [status, request] = query.data;
  // Nothing that was chosen or typed for one request lasts into the next.
  return request && <Request key={request.serial} status={status} request={request} />;
}

function Request({ status, request }: { status: Status; request: RequestView }): JSX.Element {
  useLayoutEffect(() => {
    const escape = ({ key }: KeyboardEvent): void => {
      if (key === "Escape" && !document.querySelector("dialog[open]")) cancel(request.serial);
    };
    window.addEventListener("keydown", escape);
    return () => window.removeEventListener("keydown", escape);
  }, []);

  useShortcut("close", () => cancel(request.serial));
  useShortcut("lock", () => void common.lock());

  const { stage, serial } = request;
  const isOpen = status.access.state === "open";
  const asking = isOpen && (stage.is === "ready" || stage.is === "passkey") ? stage.with : undefined;
  return (
    <div class="picker">
      <WhoAsks request={request} asking={asking} greeting={status.greeting} />
      {!asking ? (
        <Unready status={status} request={request} />
      ) : "rp_id" in asking ? (
        <Passkey request={serial} asking={asking} />
      ) : (
        <Choosing key={asking.audience} request={serial} asking={asking} />
      )}
    </div>
  );
}

/** Why there is nothing to choose from, as yet or any more. */
function Unready({
  status,
  request: { stage, serial, purpose },
}: {
  status: Status;
  request: RequestView;
}): JSX.Element {
  if (stage.is === "expired")
    return (
      <>
        <main class="centred">
          <Notice tone="warning">{say.picker.expired}</Notice>
        </main>
        <div class="decide buttons">
          <button onClick={() => cancel(serial)}>{say.close}</button>
          <span class="vacant" />
        </div>
      </>
    );
  return (
    <>
      <main class="centred">
        {status.access.state !== "open" ? (
          <Unlock access={status.access} />
        ) : stage.is === "refused" ? (
          <Trouble problem={stage.with} />
        ) : (
          <Waiting>{say.picker.checking}</Waiting>
        )}
      </main>
      <Footer request={serial} otherDevice={purpose !== "card"} />
    </>
  );
}
