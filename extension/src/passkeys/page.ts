// Runs in the page's own world, before its scripts, and wraps WebAuthn there. It is trusted with no
// check. Its one secret is whether a request went to the picker or to the browser: see intrinsics.ts.
import { meet } from "./channel";
import { wrapCapabilities } from "./page/capabilities";
import { wrapCeremonies } from "./page/ceremonies";
import { connect } from "./page/line";
import { wrapSignals } from "./page/signals";

if (isSecureContext && "PublicKeyCredential" in window) {
  meet("page", "relay", (line) => {
    const ask = connect(line);
    wrapCeremonies(ask);
    wrapSignals(ask);
    wrapCapabilities(ask);
  });
}
