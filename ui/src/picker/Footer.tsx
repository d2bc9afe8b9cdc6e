import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { picker } from "../app";
import { TIME_TO_NOTICE } from "../generated/app";
import { useShortcut } from "../shortcuts";
import { say } from "../wording";
import { OtherDevice } from "./passkey/OtherDevice";

export function cancel(request: number): void {
  // This fails only if the request is over already.
  picker.cancel({ request }).catch(() => undefined);
}

interface Props {
  request: number;
  /** What the button would send, since the list above may have scrolled. */
  summary?: string;
  onBack?: () => void;
  /** Whether the browser could take the request instead. */
  otherDevice?: boolean;
  children?: ComponentChildren;
}

export function Footer({ request, summary, onBack, otherDevice, children }: Props): JSX.Element {
  return (
    <div class="decide buttons">
      {onBack && (
        <button type="button" class="back" onClick={onBack}>
          {say.issuer.back}
        </button>
      )}
      {otherDevice && <OtherDevice request={request} />}
      <small class="grow" id="summary">
        {summary}
      </small>
      <button type="button" onClick={() => cancel(request)}>
        {say.cancel}
      </button>
      {/* Send must never come up where Cancel just was. */}
      {children ?? <span class="vacant" />}
    </div>
  );
}

interface GuardedProps {
  enabled: boolean;
  /** Something is still to be typed. The wait runs meanwhile. */
  blocked?: boolean;
  /** The number of what a press approves. With another, the wait starts again. */
  approves?: number;
  id?: string;
  onPress: () => void;
  children: string;
}

/**
 * A button that ignores a press which began just after it came up or its window got focus. It is
 * in no form, so Enter elsewhere never reaches it. The app keeps the same time for itself.
 */
export function GuardedButton({
  enabled,
  blocked = false,
  approves,
  id = "send",
  onPress,
  children,
}: GuardedProps): JSX.Element {
  const [armed, setArmed] = useState(false);
  const [ignored, setIgnored] = useState(false);
  const beganEarly = useRef(false);
  useLayoutEffect(() => {
    let timer: number | undefined;
    const rearm = (): void => {
      setArmed(false);
      clearTimeout(timer);
      if (enabled) timer = setTimeout(() => setArmed(true), TIME_TO_NOTICE);
    };
    rearm();
    window.addEventListener("focus", rearm);
    return () => {
      clearTimeout(timer);
      window.removeEventListener("focus", rearm);
    };
  }, [enabled, approves]);

  const live = enabled && armed && !blocked;
  const click = (): void => {
    const counts = live && !beganEarly.current;
    setIgnored(enabled && !blocked && !counts);
    if (counts) onPress();
    beganEarly.current = false;
  };
  useShortcut("send", () => {
    beganEarly.current = false;
    click();
  });
  return (
    <>
      <span role="status" class="too-soon">
        {ignored && say.picker.tooSoon}
      </span>
      <button
        type="button"
        id={id}
        aria-describedby="summary"
        class="primary"
        aria-disabled={!live}
        onClick={click}
        onPointerDown={() => (beganEarly.current = !live)}
        onKeyDown={({ repeat }) => (beganEarly.current = !live || repeat)}
      >
        {children}
      </button>
    </>
  );
}
