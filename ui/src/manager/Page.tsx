import type { ComponentChildren, JSX } from "preact";
import { useFocus } from "../hooks";
import { Icon } from "../parts/Icon";
import { useFrame } from "./place";
import type { Section } from "./place";

interface Props {
  title: ComponentChildren;
  back?: { label: string; section: Section };
  buttons?: ComponentChildren;
  children: ComponentChildren;
}

/** Focus moves to a new page's heading, as it would to the top of a new document. */
export function Page({ title, back, buttons, children }: Props): JSX.Element {
  const { go } = useFrame();
  const heading = useFocus<HTMLHeadingElement>();
  return (
    <div class="page stack">
      {back && (
        <button class="link" onClick={() => go({ section: back.section })}>
          <Icon name="back" />
          {back.label}
        </button>
      )}
      <div class="title">
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        <div class="buttons">{buttons}</div>
      </div>
      {children}
    </div>
  );
}
