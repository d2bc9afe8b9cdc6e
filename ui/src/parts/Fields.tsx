import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useShortcut } from "../shortcuts";

interface Labelled {
  label: string;
  hint?: string;
}

interface Bound<T> {
  value: T;
  onChange: (value: T) => void;
}

/** Ties a label and a hint to the control that `children` makes. */
export function Field({
  label,
  hint,
  children,
}: Labelled & { children: (ties: object) => JSX.Element }): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export interface InputProps extends Labelled, Bound<string> {
  secret?: boolean;
  required?: boolean;
  focus?: boolean;
  placeholder?: string;
  /** Keeps the form from being sent, with this reason. */
  refusal?: string;
}

export function Input({
  label,
  hint,
  value,
  onChange,
  secret,
  focus,
  refusal = "",
  ...rest
}: InputProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.setCustomValidity(refusal), [refusal]);
  useLayoutEffect(() => void (focus && input.current?.focus()), []);
  const kind = secret ? ({ type: "password" } as const) : ({ type: "text", dir: "auto" } as const);
  return (
    <Field label={label} hint={hint}>
      {(ties) => (
        <input
          {...ties}
          {...kind}
          {...rest}
          ref={input}
          value={value}
          autofocus={focus}
          autocomplete="off"
          spellcheck={false}
          onInput={(event) => onChange(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

export function Select<T extends string>({
  options,
  value,
  onChange,
  required,
  ...labelled
}: Labelled & Bound<T> & { options: [T, string][]; required?: boolean }): JSX.Element {
  return (
    <Field {...labelled}>
      {(ties) => (
        <select
          {...ties}
          value={value}
          required={required}
          onChange={(event) => onChange(event.currentTarget.value as T)}
        >
          {options.map(([option, name]) => (
            <option key={option} value={option}>
              {name}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Tick({
  value,
  onChange,
  children,
  ...rest
}: Bound<boolean> & { disabled?: boolean; required?: boolean; children: ComponentChildren }): JSX.Element {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={value}
        {...rest}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

export function Search({ label, value, onChange }: Labelled & Bound<string>): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useShortcut("search", () => input.current?.focus());
  return (
    <input
      ref={input}
      class="search"
      type="search"
      dir="auto"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

export function Form({
  onSubmit,
  children,
}: {
  onSubmit: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const submit = (event: Event): void => {
    event.preventDefault();
    onSubmit();
  };
  return (
    <form class="stack" onSubmit={submit}>
      {children}
    </form>
  );
}
