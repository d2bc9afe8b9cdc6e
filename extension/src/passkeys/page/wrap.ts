// Putting a function of ours in front of one that is there.
import { apply, bare, define } from "./intrinsics";

/** `previous` calls what was there: the browser's function, or another extension's. */
type Wrapper = (previous: (...given: unknown[]) => unknown, given: unknown[], self: unknown) => unknown;

/** The result keeps the name, the length and the "native code" of what it stands for. */
export function inFrontOf(original: () => unknown, wrapper: Wrapper): () => unknown {
  const call = (_: unknown, self: unknown, given: unknown[]): unknown =>
    wrapper((...passed) => apply(original, self, passed), given, self);
  return new Proxy<() => unknown>(original, bare({ apply: call }));
}

/**
 * Wraps the method where it lies, so that another extension's wrapper stays reachable, and leaves it
 * writable for the next. A method that is missing, or that someone has locked, stays as it is.
 */
export function wrap(object: object, name: string, wrapper: Wrapper): void {
  const original: unknown = Reflect.get(object, name);
  if (typeof original !== "function") return;
  let owner = object;
  while (!Object.hasOwn(owner, name) && Object.getPrototypeOf(owner)) owner = Object.getPrototypeOf(owner);
  const wrapped = inFrontOf(original as () => unknown, wrapper);
  if (!define(owner, name, wrapped)) Reflect.set(owner, name, wrapped);
}
