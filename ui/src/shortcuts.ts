import { useLayoutEffect, useRef } from "preact/hooks";

/** Each is pressed with Ctrl, or with Command on a Mac. A browser or an editor has no use for Send's. */
export const SHORTCUTS = {
  send: "Shift+Enter",
  search: "F",
  new: "N",
  lock: "Shift+L",
  close: "W",
  quit: "Q",
};

export type Shortcut = keyof typeof SHORTCUTS;

const isMac = navigator.userAgent.includes("Mac");

export const keysOf = (name: Shortcut): string => `${isMac ? "⌘" : "Ctrl"}+${SHORTCUTS[name]}`;

/** Under a dialog only Lock and Quit work, so that no key reaches what the dialog covers. */
export function useShortcut(name: Shortcut, act: (() => void) | undefined): void {
  const current = useRef(act);
  current.current = act;
  useLayoutEffect(() => {
    const hear = (event: KeyboardEvent): void => {
      // By place where the layout has no Latin letters.
      const key = /^[ -~]+$/.test(event.key) ? event.key : event.code.replace("Key", "");
      const pressed = `${event.shiftKey ? "Shift+" : ""}${key}`.toLowerCase();
      if (!(isMac ? event.metaKey : event.ctrlKey) || event.altKey || event.repeat) return;
      if (pressed !== SHORTCUTS[name].toLowerCase()) return;
      event.preventDefault();
      if (name === "lock" || name === "quit" || !document.querySelector("dialog[open]")) current.current?.();
    };
    window.addEventListener("keydown", hear);
    return () => window.removeEventListener("keydown", hear);
  }, []);
}
