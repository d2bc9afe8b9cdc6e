import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { say } from "../wording";
import { styleOf } from "./CardArt";

/** In the order of their names in the catalogue. */
const HUES = [340, 10, 110, 165, 205, 245, 290];

/** The same pattern in another colour. */
const recoloured = (art: number, hue: number): number => Math.floor((art % 2 ** 31) / 360) * 360 + hue;

export function randomArt(): number {
  const art = Math.floor(Math.random() * 2 ** 31);
  return recoloured(art, HUES[art % HUES.length] ?? 0);
}

export function Colours({ art, onChange }: { art: number; onChange: (art: number) => void }): JSX.Element {
  const name = useId();
  return (
    <div class="colours" role="radiogroup" aria-label={say.form.colour}>
      {HUES.map((hue, index) => (
        <input
          key={hue}
          type="radio"
          name={name}
          aria-label={say.form.colours[index]}
          style={styleOf(hue)}
          checked={art % 360 === hue}
          onChange={() => onChange(recoloured(art, hue))}
        />
      ))}
    </div>
  );
}
