import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { say } from "../wording";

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

interface InputProps extends Labelled, Bound<string> {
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

/** A secret that is being chosen, and so is typed twice. */
export function NewSecret({
  advisedLength = 12,
  ...props
}: Omit<InputProps, "secret"> & { advisedLength?: number }): JSX.Element {
  const isShort = props.value !== "" && props.value.length < advisedLength;
  const [again, setAgain] = useState("");
  return (
    <>
      <Input {...props} hint={isShort ? say.secret.short : undefined} secret required />
      <Input
        label={say.secret.again}
        value={again}
        onChange={setAgain}
        refusal={again === props.value ? "" : say.secret.differ}
        secret
        required
      />
    </>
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
  disabled,
  children,
}: Bound<boolean> & { disabled?: boolean; children: ComponentChildren }): JSX.Element {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={value}
        disabled={disabled}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

export function Search({ label, value, onChange }: Labelled & Bound<string>): JSX.Element {
  return (
    <input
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
