// Buffers, and the base64url that stands for them in JSON.
import { unbound } from "./intrinsics";

const byteLength = unbound<number>(ArrayBuffer.prototype, "byteLength");
export const { isView } = ArrayBuffer;

/** Unlike `instanceof`, this knows a buffer from another frame. */
export function isBuffer(value: unknown): value is ArrayBuffer {
  if (typeof value !== "object") return false;
  try {
    return byteLength(value) >= 0;
  } catch {
    return false;
  }
}

export function copy(source: ArrayBuffer | ArrayBufferView): ArrayBuffer {
  // A detached buffer counts as empty, but can have no view.
  if (source.byteLength === 0) return new ArrayBuffer(0);
  const { buffer, byteOffset } = isView(source) ? source : { buffer: source, byteOffset: 0 };
  return new Uint8Array(buffer, byteOffset, source.byteLength).slice().buffer;
}

export function encode(buffer: ArrayBuffer): string {
  let text = "";
  for (const byte of new Uint8Array(buffer)) text += String.fromCharCode(byte);
  return btoa(text).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
}

export function decode(base64url: string): ArrayBuffer {
  const text = atob(base64url.replace(/-/g, "+").replace(/_/g, "/"));
  return Uint8Array.from(text, (character) => character.charCodeAt(0)).buffer;
}
