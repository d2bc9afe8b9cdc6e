import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { common } from "../app";
import { countryName } from "../format";
import type { StandardClaim } from "../format";
import { COUNTRIES } from "../generated/app";
import { useQuery } from "../hooks";
import { inert } from "../inert";
import { say } from "../wording";
import { Field, Input, Select } from "./Fields";

interface Props {
  claim: StandardClaim;
  value: string;
  onChange: (value: string) => void;
  required?: boolean;
}

export function ClaimField({ claim, ...bound }: Props): JSX.Element {
  const label = say.claims[claim];
  const choices = useMemo(() => choicesFor(claim), [claim]);
  if (choices) {
    // An imported card may hold a value that we would not offer.
    const odd: [string, string][] =
      bound.value && !choices.some(([code]) => code === bound.value)
        ? [[bound.value, inert(bound.value)]]
        : [];
    return <Select label={label} options={[["", say.form.notSet], ...odd, ...choices]} {...bound} />;
  }
  if (claim === "streetaddress") {
    const { onChange, ...rest } = bound;
    return (
      <Field label={label}>
        {(ties) => (
          <textarea
            {...ties}
            {...rest}
            rows={2}
            dir="auto"
            spellcheck={false}
            onInput={(event) => onChange(event.currentTarget.value)}
          />
        )}
      </Field>
    );
  }
  if (claim === "emailaddress") return <EmailField label={label} {...bound} />;
  return <Input label={label} hint={claim === "dateofbirth" ? say.form.dateHint : undefined} {...bound} />;
}

function EmailField(props: Omit<Props, "claim"> & { label: string }): JSX.Element {
  const { value } = props;
  const doubtful = useQuery(() => common.is_doubtful({ claim: "emailaddress", value }), [value]).data;
  return <Input hint={doubtful ? say.form.noAtSign : undefined} {...props} />;
}

function choicesFor(claim: StandardClaim): [string, string][] | undefined {
  if (claim === "gender") return say.genders.map((name, code) => [String(code), name]);
  if (claim !== "country") return undefined;
  const { compare } = new Intl.Collator(say.language);
  return COUNTRIES.map((code): [string, string] => [code, countryName(code)]).sort(([, a], [, b]) =>
    compare(a, b),
  );
}
