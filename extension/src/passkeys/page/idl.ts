// A script's values, converted as WebIDL does (§3.2). Each is read once, into a copy with no getter or
// prototype, so that the browser can read the copy later and the page sees nothing of it.
import { copy, isBuffer, isView } from "./bytes";
import { TypeError, bare, define, isArray, isObject, keys, list } from "./intrinsics";

/** `path` names the value in an error. */
export type Type<T = unknown> = (value: unknown, path: string) => T;
export type Dictionary = Record<string, unknown>;

interface Required {
  required: Type;
}

/** Deeper than any extension's inputs, and an end to values that hold themselves. */
const MAX_DEPTH = 4;

export const string: Type<string> = (value) => `${value}`;
export const boolean: Type<boolean> = (value) => !!value;
export const long: Type<number> = (value) => +(value as number) | 0;
export const unsignedLong: Type<number> = (value) => +(value as number) >>> 0;
export const required = (type: Type): Required => ({ required: type });

export const bufferSource: Type<ArrayBuffer> = (value, path) => {
  if (isBuffer(value) || (isView(value) && isBuffer(value.buffer))) return copy(value);
  throw new TypeError(`${path} is not an ArrayBuffer or a view of one.`);
};

export function sequence(type: Type): Type<unknown[]> {
  return (value, path) => {
    if (!isObject(value)) throw new TypeError(`${path} is not a sequence.`);
    const items = list();
    for (const item of value as unknown as Iterable<unknown>)
      define(items, items.length, type(item, `${path}[${items.length}]`));
    return items;
  };
}

export function record(type: Type): Type<Dictionary> {
  return (value, path) => {
    if (!isObject(value)) throw new TypeError(`${path} is not an object.`);
    const entries: Dictionary = bare({});
    for (const key of keys(value)) entries[key] = type(value[key], `${path}[]`);
    return entries;
  };
}

/** List the members as WebIDL reads them: the inherited ones first, and then by the alphabet. */
export function dictionary(members: Record<string, Type | Required>): Type<Dictionary> {
  bare(members);
  return (value, path) => {
    if (value != null && !isObject(value)) throw new TypeError(`${path} is not an object.`);
    const converted: Dictionary = bare({});
    for (const name in members) {
      const member = members[name] as Type | Required;
      const given = value?.[name];
      const type = typeof member === "function" ? member : member.required;
      if (given !== undefined) converted[name] = type(given, `${path}.${name}`);
      else if (type !== member) throw new TypeError(`${path}.${name} is required.`);
    }
    return converted;
  };
}

/**
 * A dictionary in which the browser may know more members than we do. They are kept for the browser,
 * and are not enumerable, which keeps them from the host.
 */
export function openDictionary(members: Record<string, Type | Required>): Type<Dictionary> {
  const known = dictionary(members);
  return (value, path) => {
    const converted = known(value, path);
    if (!isObject(value)) return converted;
    for (const name of keys(value)) {
      if (!(name in members)) define(converted, name, plainData(value[name], MAX_DEPTH), false);
    }
    return converted;
  };
}

function plainData(value: unknown, depth: number): unknown {
  if (!isObject(value)) return value;
  if (isBuffer(value) || isView(value)) return copy(value);
  const inner: Type = (item) => plainData(item, depth - 1);
  return depth === 0 ? undefined : (isArray(value) ? sequence : record)(inner)(value, "");
}
