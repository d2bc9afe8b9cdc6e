// For a conditional request: our button follows the focus among the fields that are marked `webauthn`.
import { SHORTCUT, makeButton } from "./button";

/** Pages move their fields without any event. */
const FOLLOW_INTERVAL = 250;

export interface Offer {
  until: AbortSignal;
  /** Asked each time, since passkeys can be switched off while the page is open. */
  isWanted(): Promise<boolean>;
  pressed(): void;
}

export function offerAtFields({ until: signal, isWanted, pressed }: Offer): void {
  const button = makeButton(pressed);
  let field: HTMLElement | undefined;
  let isOffered = false;

  async function follow(): Promise<void> {
    const focused = signal.aborted ? undefined : focusedField();
    if (focused !== field) {
      [field, isOffered] = [focused, false];
      if (focused && (await isWanted()) && focused === field) isOffered = true;
    }
    if (field && isOffered) button.showAt(field);
    else button.hide();
  }

  function press(event: KeyboardEvent): void {
    if (!isOffered || !event.isTrusted || !SHORTCUT.matches(event)) return;
    event.preventDefault();
    pressed();
  }

  const listening = { capture: true, signal };
  for (const type of ["focusin", "scroll", "resize"]) window.addEventListener(type, follow, listening);
  window.addEventListener("keydown", press, listening);
  const timer = setInterval(follow, FOLLOW_INTERVAL);
  signal.addEventListener("abort", () => (clearInterval(timer), follow()));
  void follow();
}

function focusedField(): HTMLElement | undefined {
  let focused = document.activeElement;
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement;
  return focused?.matches(":is(input, textarea)[autocomplete~=webauthn i]")
    ? (focused as HTMLElement)
    : undefined;
}
