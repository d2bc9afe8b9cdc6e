// A form with a named card element in it waits for the picker, and then goes with the token as
// one more field.
import { ask } from "./ask";
import { cardElements, policyOfElement } from "./markup";
import { holdBack, takeToken } from "./value";

const { submit, requestSubmit } = HTMLFormElement.prototype;
let resubmitting = false;

export function watchForms(): void {
  // `form.submit()` fires no event.
  HTMLFormElement.prototype.submit = new Proxy(submit, {
    apply(_, form: HTMLFormElement) {
      if (!intercept(form, () => submit.call(form))) submit.call(form);
    },
  });

  window.addEventListener(
    "submit",
    (event) => {
      // The page's handlers have had their turn.
      if (resubmitting) return event.stopImmediatePropagation();
      const form = event.target;
      if (!event.isTrusted || !(form instanceof HTMLFormElement) || !cardElements().length) return;
      afterHandlers(event, () => {
        if (!event.defaultPrevented && intercept(form, () => resubmit(form, event.submitter)))
          event.preventDefault();
      });
    },
    { capture: true },
  );
}

/** Whether the submission has been taken over. `send` carries it out later. */
function intercept(form: HTMLFormElement, send: () => void): boolean {
  if (holdBack(send)) return true;
  const card = cardElements().find((card) => card.getAttribute("name") && owner(card) === form);
  if (!card) return false;
  const sendWith = (token: string): void => {
    const add = (event: FormDataEvent): void => event.formData.set(card.getAttribute("name") ?? "", token);
    form.addEventListener("formdata", add);
    send();
    form.removeEventListener("formdata", add);
  };
  const token = takeToken(card);
  // A form cannot be submitted from inside its own submit event.
  if (token !== undefined) setTimeout(sendWith, 0, token);
  else {
    void ask(policyOfElement(card)).then((answer) => {
      // As in CardSpace, cancelling sends the form with the field empty.
      if (answer.type !== "unasked") sendWith(answer.type === "token" ? answer.token : "");
    });
  }
  return true;
}

function owner(card: Element): HTMLFormElement | null {
  return card instanceof HTMLObjectElement ? card.form : card.closest("form");
}

/** With the same button, whose name and `formaction` count. */
function resubmit(form: HTMLFormElement, submitter: HTMLElement | null): void {
  resubmitting = true;
  try {
    requestSubmit.call(form, submitter?.isConnected ? submitter : null);
  } finally {
    resubmitting = false;
  }
}

/** Runs `action` after the last handler that the event reaches, which may cancel it. */
function afterHandlers(event: Event, action: () => void): void {
  const done = new AbortController();
  const check = (seen: Event): void => {
    if (seen === event && (event.cancelBubble || event.currentTarget === window)) action();
  };
  for (const stop of event.composedPath()) stop.addEventListener(event.type, check, { signal: done.signal });
  setTimeout(() => done.abort());
}
