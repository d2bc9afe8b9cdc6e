import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { say } from "../wording";

export const PAGE = 18;

interface Props<T> {
  items: T[];
  class?: string;
  children: (item: T) => JSX.Element;
}

/** A list that draws a page at a time, so that a long one opens as fast as a short one. */
export function Paged<T>({ items, class: kind = "rows", children }: Props<T>): JSX.Element {
  const [shown, setShown] = useState(PAGE);
  return (
    <>
      <ul class={kind}>{items.slice(0, shown).map(children)}</ul>
      {items.length > shown && <More onClick={() => setShown(shown * 2)} />}
    </>
  );
}

export function More({ onClick }: { onClick: () => void }): JSX.Element {
  return (
    <button type="button" class="more" onClick={onClick}>
      {say.showMore}
    </button>
  );
}
