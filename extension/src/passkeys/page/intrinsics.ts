// The browser's own functions, kept from before the page's scripts could replace them.
//
// Handing a request to the browser must run none of the page's code, or the page would know of it. So
// that path calls only what is here, and its objects inherit nothing that the page could watch.

/* eslint-disable @typescript-eslint/no-explicit-any -- these wrap functions of every type */

export const { apply, defineProperty, getOwnPropertyDescriptor } = Reflect;
export const { keys, setPrototypeOf } = Object;
export const { parse, stringify } = JSON;
export const { isArray } = Array;
export const { AbortController, CustomEvent, DOMException, TypeError } = window;
const { iterator } = Symbol;

/** Frameworks replace `Promise` itself, which matters in a tab that was open before we came. */
export const Promise = (async () => {})().constructor as PromiseConstructor;

/** A method or a getter, as a function that takes its object first. */
export function unbound<Result>(owner: object, name: string): (self: unknown, ...rest: any[]) => Result {
  const { get, value } = getOwnPropertyDescriptor(owner, name) ?? {};
  return (self, ...rest) => apply(get ?? value, self, rest);
}

export const addEventListener = unbound<undefined>(EventTarget.prototype, "addEventListener");
export const dispatchEvent = unbound<boolean>(EventTarget.prototype, "dispatchEvent");
export const detailOf = unbound<string>(CustomEvent.prototype, "detail");
export const abort = unbound<undefined>(AbortController.prototype, "abort");
export const signalOf = unbound<AbortSignal>(AbortController.prototype, "signal");

export function isObject(value: unknown): value is Record<string, unknown> {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/** The same object, with no prototype. */
export function bare<T extends object>(object: T): T {
  return setPrototypeOf(object, null);
}

export function define(object: object, name: PropertyKey, value: unknown, enumerable = true): boolean {
  return defineProperty(object, name, bare({ value, enumerable, configurable: true, writable: true }));
}

/** An array that can be read, and written as JSON, without a look at `Array.prototype`. */
export function list<T>(): T[] {
  const items: T[] = [];
  const iterate = () => {
    let next = 0;
    const step = () => bare(next < items.length ? { done: false, value: items[next++] } : { done: true });
    return bare({ next: step });
  };
  define(items, iterator, iterate, false);
  define(items, "toJSON", undefined, false);
  return items;
}

/** Like `start().then(resolve, reject)`, but the page's `Promise.prototype` has no part in it. */
export async function follow(
  start: () => unknown,
  resolve: (value: unknown) => void,
  reject: (error: unknown) => void,
): Promise<void> {
  try {
    const promise = start();
    if (isObject(promise)) define(promise, "constructor", Promise, false);
    resolve(await promise);
  } catch (error) {
    reject(error);
  }
}
