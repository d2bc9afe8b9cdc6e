// The one door from the pages to Rust.
import { invoke } from "@tauri-apps/api/core";
import type { Common, Event, Manager, Picker, Problem } from "./generated/app";

type Calls<List> = {
  [Name in keyof List]: List[Name] extends [infer Arguments, infer Reply]
    ? (...given: keyof Arguments extends never ? [] : [Arguments]) => Promise<Reply>
    : never;
};

function calls<List>(command: string): Calls<List> {
  const get =
    (_: object, name: string) =>
    (given: object = {}) =>
      invoke(command, { call: { name, with: given } });
  return new Proxy({}, { get }) as Calls<List>;
}

export const common = calls<Common>("common");
export const picker = calls<Picker>("picker");
export const manager = calls<Manager>("manager");

const listeners = new Set<(event: Event) => void>();
const tell = (event: Event): void => listeners.forEach((listener) => listener(event));

window.addEventListener("app", (sent) => tell((sent as CustomEvent<Event>).detail));
// The command line may have changed the vault meanwhile.
window.addEventListener("focus", () => tell({ event: "changed" }));

/** Gives the way to stop listening. */
export function onEvent(listener: (event: Event) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function asProblem(thrown: unknown): Problem {
  const isProblem = typeof thrown === "object" && thrown !== null && "cause" in thrown && "detail" in thrown;
  return isProblem ? (thrown as Problem) : { cause: "other", subject: "", detail: String(thrown) };
}
