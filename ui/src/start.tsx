import { render } from "preact";
import type { ComponentChild } from "preact";
import { common } from "./app";
import { say } from "./wording";

const PRESENCE_INTERVAL = 10_000;

export function start(title: string, page: ComponentChild): void {
  Object.assign(document.documentElement, { lang: say.language, dir: say.direction });
  document.title = title;
  reportPresence();
  // The browser's own menu, with Back and Reload, belongs only where there is text to copy or paste.
  window.addEventListener("contextmenu", (event) => {
    if (!(event.target as Element).matches("input, textarea") && getSelection()?.isCollapsed)
      event.preventDefault();
  });
  render(page, document.body);
}

/** Keeps the vault from locking under someone who is reading or typing. */
function reportPresence(): void {
  let last = -Infinity;
  const report = ({ timeStamp }: Event): void => {
    if (timeStamp - last < PRESENCE_INTERVAL) return;
    last = timeStamp;
    // A locked vault refuses, which is as it should be.
    common.touch().catch(() => undefined);
  };
  for (const type of ["keydown", "pointerdown", "wheel"])
    window.addEventListener(type, report, { capture: true, passive: true });
}
