import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Action } from "../hooks";
import { say } from "../wording";
import { Trouble } from "./Notice";

interface Props {
  title: string;
  onClose: () => void;
  /** The main button. Without one the dialog is only read and closed. */
  submit?: { label: string; work: () => Promise<unknown>; disabled?: boolean; danger?: boolean };
  action?: Action;
  /** What the footer says while the action runs. */
  progress?: string;
  /** A further button, away from the others. */
  aside?: ComponentChildren;
  wide?: boolean;
  children: ComponentChildren;
}

export function Dialog({
  title,
  onClose,
  submit,
  action,
  progress = say.working,
  aside,
  wide,
  children,
}: Props): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing it gives focus back to where it was.
    return () => element?.close();
  }, []);
  const instead =
    (act: () => void) =>
    (event: Event): void => {
      event.preventDefault();
      event.stopPropagation();
      act();
    };
  return (
    <dialog ref={dialog} class={wide ? "wide" : undefined} aria-labelledby={id} onCancel={instead(onClose)}>
      <form onSubmit={instead(() => submit && action?.run(submit.work))}>
        <h2 id={id}>{title}</h2>
        <div class="body stack">{children}</div>
        <Trouble problem={action?.problem} />
        <footer class="buttons">
          {aside}
          <span class="grow" role="status">
            {action?.busy && progress}
          </span>
          <button type="button" onClick={onClose}>
            {submit ? say.cancel : say.close}
          </button>
          {submit && (
            <button
              class={submit.danger ? "danger" : "primary"}
              disabled={submit.disabled}
              aria-disabled={action?.busy}
            >
              {submit.label}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}
