// What the browser says of this frame.
import type { Ceremony } from "../messages";

/** A frame may never get the focus back, as when the person clicks beside it. */
const FRAME_FOCUS_WAIT = 2000;

interface Policy {
  allowsFeature(feature: string): boolean;
}

/** `frameElement` is null wherever the parent has another origin. */
export function isCrossOrigin(): boolean {
  for (let frame: Window = window; frame !== frame.parent; frame = frame.parent) {
    if (!frame.frameElement) return true;
  }
  return false;
}

/** Firefox hides its permissions policy, so there only the browser can judge a cross-origin frame. */
export function permits(ceremony: Ceremony): boolean {
  // An element named `featurePolicy` would stand in for the property of `document` itself.
  const read = (name: string) => Reflect.get(Document.prototype, name, document) as Policy | undefined;
  const policy = read("permissionsPolicy") ?? read("featurePolicy");
  return policy ? policy.allowsFeature(`publickey-credentials-${ceremony}`) : !isCrossOrigin();
}

export function focusReturns(withdrawn: AbortSignal): Promise<void> {
  const started = Date.now();
  const isTime = (): boolean =>
    withdrawn.aborted ||
    document.hasFocus() ||
    (window !== window.top && Date.now() - started > FRAME_FOCUS_WAIT);
  // No `focus` event reaches this window when the focus returns to a frame inside it.
  return new Promise((resolve) => {
    const check = (): unknown => (isTime() ? resolve() : setTimeout(check, 50));
    check();
  });
}
