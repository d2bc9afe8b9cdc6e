import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { common } from "../app";

/** Well within the shortest time to an idle lock. */
const PAUSE = 1500;

export interface Draft<T> {
  form: T;
  change: (change: (form: T) => T) => void;
  /** Whether it is what was typed before a lock. */
  wasKept: boolean;
  discard: () => Promise<unknown>;
}

/** A card's form, which the vault keeps until it is discarded, so that a lock does not lose it. */
export function useDraft<T>(card: string | null, pin: string | null, blank: () => T): Draft<T> {
  const [form, setForm] = useState(blank);
  const [wasKept, setKept] = useState(false);
  const isTouched = useRef(false);
  const timer = useRef<number | undefined>(undefined);
  // One call at a time, or a late one could bring back a draft that was discarded.
  const calls = useRef<Promise<unknown>>(Promise.resolve());
  const keep = (form: string | null): Promise<unknown> =>
    (calls.current = calls.current.then(() => common.keep_draft({ card, pin, form })).catch(() => undefined));

  useLayoutEffect(() => {
    const resume = (kept: string | null): void => {
      if (kept === null || isTouched.current) return;
      setForm(JSON.parse(kept) as T);
      setKept(true);
    };
    common.draft({ card, pin }).then(resume, () => undefined);
  }, []);
  useLayoutEffect(() => {
    if (isTouched.current) timer.current = setTimeout(() => void keep(JSON.stringify(form)), PAUSE);
    return () => clearTimeout(timer.current);
  }, [form]);

  return {
    form,
    wasKept,
    change(change) {
      isTouched.current = true;
      setForm(change);
    },
    discard() {
      clearTimeout(timer.current);
      return keep(null);
    },
  };
}
