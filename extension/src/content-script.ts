// What the two relays share. They run beside the page, in a world that it cannot reach.
import type { Command } from "./messages";

/** A tab that was already open can get a script from both the browser and the background script. */
export function isFirstRun(script: string): boolean {
  const mark = Symbol.for(`cardcase ${script}`);
  return !(mark in globalThis) && Reflect.set(globalThis, mark, true);
}

/** Calls `note` when the person, and not a script, clicks or types in the page. */
export function onGesture(note: () => void): void {
  for (const type of ["pointerdown", "keydown", "click"])
    window.addEventListener(type, (event) => event.isTrusted && note(), { capture: true, passive: true });
}

/** For a second click while the picker is open, which means that the person has lost sight of it. */
export function raisePicker(): void {
  void chrome.runtime.sendMessage("raise" satisfies Command);
}
