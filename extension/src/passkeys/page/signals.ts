// The signal methods (§5.1.10). Both the browser and Cardcase hear a signal, since either may hold the passkey.
import type { Signal } from "../messages";
import { define } from "./intrinsics";
import { askOnce, errorOf } from "./line";
import type { Ask } from "./line";
import { SIGNALS } from "./options";
import { wrap } from "./wrap";

export function wrapSignals(ask: Ask): void {
  for (const method of Object.keys(SIGNALS) as Signal[]) {
    const tell = (given: unknown) => {
      const options = SIGNALS[method](given, "options");
      return { options, answer: askOnce(ask, { method, options, conditional: false }) };
    };
    // Where the browser has the method, the page waits for it alone, and so cannot time Cardcase.
    if (method in PublicKeyCredential) {
      wrap(PublicKeyCredential, method, async (browser, given) => browser(tell(given[0]).options));
      continue;
    }
    define(PublicKeyCredential, method, async (given: unknown): Promise<void> => {
      const answer = await tell(given).answer;
      if (answer.type === "refused") throw errorOf(answer);
    });
  }
}
