// Handing a request back to the browser, for a phone or a security key.
import type { JSX } from "preact";
import { picker } from "../../app";
import { say } from "../../wording";

function leave(request: number, always: boolean): void {
  // This fails only if the request is over already.
  picker.use_browser({ request, always }).catch(() => undefined);
}

export function OtherDevice({ request }: { request: number }): JSX.Element {
  return (
    <button type="button" class="back" onClick={() => leave(request, false)}>
      {say.passkeys.otherDevice}
    </button>
  );
}

export function AlwaysBrowser({ request }: { request: number }): JSX.Element {
  return (
    <button type="button" class="link last" onClick={() => leave(request, true)}>
      {say.passkeys.always}
    </button>
  );
}
