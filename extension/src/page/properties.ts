// The properties that Internet Explorer gave a card element. On any other they read as undefined.
import { cardElements, isCard } from "./markup";
import { noteClick, readValue } from "./value";

const PROPERTIES: Record<string, (card: Element) => unknown> = {
  value: readValue,
  isInstalled: () => true,
  issuerPolicy: () => "",
};

export function addProperties(): void {
  define(HTMLObjectElement.prototype);
  // `<ic:informationCard>` shares its prototype with every unknown tag, so it is seen to singly.
  const defineOnTags = (): void =>
    cardElements()
      .filter((card) => !("isInstalled" in card))
      .forEach(define);
  window.addEventListener("DOMContentLoaded", defineOnTags, { capture: true });
  window.addEventListener(
    "click",
    (event) => {
      defineOnTags();
      noteClick(event);
    },
    { capture: true, passive: true },
  );
}

function define(target: object): void {
  for (const [name, read] of Object.entries(PROPERTIES)) {
    Object.defineProperty(target, name, {
      configurable: true,
      get(this: Element) {
        return this !== HTMLObjectElement.prototype && isCard(this) ? read(this) : undefined;
      },
      set(this: Element, value: unknown) {
        Object.defineProperty(this, name, { value, configurable: true, enumerable: true, writable: true });
      },
    });
  }
}
