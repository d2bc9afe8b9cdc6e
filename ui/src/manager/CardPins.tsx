import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { cardName } from "../format";
import type { CardFace } from "../generated/app";
import { Input } from "../parts/Fields";
import { say } from "../wording";

export interface CardPins {
  /** By card. */
  pins: Record<string, string>;
  /** Tries each PIN. A wrong one is the field that empties. */
  check: () => Promise<void>;
  fields: JSX.Element[];
}

/** Asks for the PIN of each of these cards that has one. */
export function useCardPins(cards: CardFace[]): CardPins {
  const [pins, setPins] = useState<Record<string, string>>({});
  const set = (id: string, pin: string): void => setPins((pins) => ({ ...pins, [id]: pin }));
  const guarded = cards.filter((face) => face.has_pin);
  async function check(): Promise<void> {
    for (const { id } of guarded) {
      await manager.card({ id, pin: pins[id] ?? "" }).catch((problem: unknown) => {
        set(id, "");
        throw problem;
      });
    }
  }
  const fields = guarded.map((face) => (
    <Input
      key={face.id}
      label={say.files.pinOf(cardName(face))}
      value={pins[face.id] ?? ""}
      onChange={(pin) => set(face.id, pin)}
      secret
      required
    />
  ));
  return { pins, check, fields };
}
