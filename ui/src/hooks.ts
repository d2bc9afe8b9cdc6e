import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { asProblem, onEvent } from "./app";
import type { Problem } from "./generated/app";

export interface Query<T> {
  data?: T;
  problem?: Problem;
}

/**
 * Asks now, when `inputs` change, and when the app says that something has. Changes that come while
 * it waits are answered by one more question. The last answer stays up until the next is there.
 */
export function useQuery<T>(ask: () => Promise<T>, inputs: unknown[] = []): Query<T> {
  const [query, setQuery] = useState<Query<T>>({});
  useLayoutEffect(() => {
    let [current, waiting, behind] = [true, false, false];
    const show = (answer: Query<T>): void => {
      waiting = false;
      if (!current) return;
      setQuery(answer);
      if (behind) refresh();
    };
    const refresh = (): void => {
      behind = waiting;
      if (waiting) return;
      waiting = true;
      ask().then(
        (data) => show({ data }),
        (thrown) => show({ problem: asProblem(thrown) }),
      );
    };
    refresh();
    const stop = onEvent(({ event }) => event === "changed" && refresh());
    return () => {
      current = false;
      stop();
    };
  }, inputs);
  return query;
}

export interface Action {
  /** Does nothing while earlier work is still running. */
  run: (work: () => Promise<unknown>) => void;
  busy: boolean;
  problem?: Problem;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ busy: false });
  const running = useRef(false);
  const finish = (problem?: Problem): void => {
    running.current = false;
    setState({ busy: false, problem });
  };
  const run = (work: () => Promise<unknown>): void => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    work().then(
      () => finish(),
      (thrown) => finish(asProblem(thrown)),
    );
  };
  return { ...state, run };
}

/** A set of ticked things. */
export function useTicks<T>(
  initial: () => Iterable<T> = () => [],
): [Set<T>, (item: T, ticked: boolean) => void, (items: Iterable<T>) => void] {
  const [ticks, setTicks] = useState(() => new Set(initial()));
  const tick = (item: T, ticked: boolean): void =>
    setTicks((ticks) => new Set(ticked ? [...ticks, item] : [...ticks].filter((other) => other !== item)));
  return [ticks, tick, (items) => setTicks(new Set(items))];
}

/** Gives focus to an element when it first appears. */
export function useFocus<T extends HTMLElement>(): { current: T | null } {
  const element = useRef<T>(null);
  useLayoutEffect(() => element.current?.focus(), []);
  return element;
}
