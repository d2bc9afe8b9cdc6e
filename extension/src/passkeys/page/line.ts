// The page script's end of the line to the relay.
import { ANSWER, ASK, REPEAT, WITHDRAW } from "../channel";
import type { Numbered } from "../channel";
import type { Answer, Request } from "../messages";
import { encode, isBuffer } from "./bytes";
import { CustomEvent, DOMException, Promise, TypeError } from "./intrinsics";
import { addEventListener, bare, detailOf, dispatchEvent, parse, stringify } from "./intrinsics";

/** Only a conditional request may be answered more than once. */
export type Ask = (request: Request, hear: (answer: Answer) => void) => Asked;

interface Asked {
  end(): void;
  /** Says that the page has made another request meanwhile. */
  repeat(): void;
}

export function connect(line: Node): Ask {
  const waiting: Record<number, ((answer: Answer) => void) | undefined> = bare({});
  let serials = 0;

  addEventListener(line, ANSWER, (event: Event) => {
    const { serial, body } = parse(detailOf(event)) as Numbered<Answer>;
    waiting[serial]?.(body);
  });

  /** Whether the relay took it. */
  function post(type: string, serial: number, body: Request | null): boolean {
    const detail = stringify(bare({ serial, body }), withBase64);
    return !dispatchEvent(line, new CustomEvent(type, bare({ detail, cancelable: true })));
  }

  return (request, hear) => {
    const serial = ++serials;
    waiting[serial] = hear;
    const isTaken = post(ASK, serial, bare(request));
    const isConditional = request.method === "get" && request.conditional;
    // The caller is to have the functions below before any answer.
    if (!isTaken && !isConditional) queueMicrotask(() => waiting[serial]?.({ type: "browser" }));
    const end = (): void => {
      // eslint-disable-next-line @typescript-eslint/no-dynamic-delete -- a Map's methods are the page's to replace
      delete waiting[serial];
      post(WITHDRAW, serial, null);
    };
    return { end, repeat: () => post(REPEAT, serial, null) };
  };
}

export function askOnce(ask: Ask, request: Request): Promise<Answer> {
  return new Promise((resolve) => {
    const { end } = ask(request, (answer) => (end(), resolve(answer)));
  });
}

export function errorOf({ name, message }: { name: string; message: string }): Error {
  return name === "TypeError" ? new TypeError(message) : new DOMException(message, name);
}

function withBase64(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  return isBuffer(original) ? encode(original) : value;
}
