// Runs in the page's own world, before its scripts. It is trusted with nothing: the page could do
// all of this for itself.
import { ask } from "./page/ask";
import { watchForms } from "./page/forms";
import { policyOfOptions } from "./page/markup";
import { addProperties } from "./page/properties";

// A tab that was open when the extension was installed or updated can be given this script twice.
if (!("cardcase" in navigator)) start();

function start(): void {
  watchForms();
  addProperties();

  Object.defineProperty(navigator, "cardcase", {
    configurable: true,
    value: Object.freeze({
      /** Resolves to the token's XML. */
      async request(options: Record<string, unknown> = {}): Promise<string> {
        const answer = await ask(policyOfOptions(options));
        if (answer.type !== "token") throw new DOMException("No card was sent.", "NotAllowedError");
        return answer.token;
      },
    }),
  });

  // How pages of CardSpace's time looked for a selector outside Internet Explorer.
  window.addEventListener("IdentitySelectorAvailable", () =>
    Object.assign(window, { IdentitySelectorAvailable: true }),
  );
}
