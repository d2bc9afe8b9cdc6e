import type { JSX } from "preact";
import type { CardFace } from "../../generated/app";
import type { useTicks } from "../../hooks";
import { Caption, CardArt } from "../../parts/CardArt";
import { Tick } from "../../parts/Fields";
import { Paged } from "../../parts/Paged";
import { say } from "../../wording";

interface Props {
  rows: { face: CardFace; remarks?: (string | undefined)[]; disabled?: boolean }[];
  /** By place in `rows`. */
  ticks: ReturnType<typeof useTicks<number>>;
  /** What "all" ticks. */
  all: number[];
  /** The cards are not in the vault, so no picture can be had from there. */
  inFile?: boolean;
}

export function CardTicks({ rows, ticks: [ticked, tick, tickOnly], all, inFile }: Props): JSX.Element {
  return (
    <>
      {all.length > 1 && (
        <Tick value={all.every((index) => ticked.has(index))} onChange={(on) => tickOnly(on ? all : [])}>
          {say.files.all}
        </Tick>
      )}
      <Paged items={[...rows.entries()]} class="options">
        {([index, { face, remarks, disabled }]) => (
          <li key={index}>
            <Tick value={ticked.has(index)} disabled={disabled} onChange={(on) => tick(index, on)}>
              <span class="option">
                <CardArt face={face} picture={inFile ? null : undefined} small />
                <span class="grow">
                  <Caption face={face} />
                  {remarks?.map((remark) => remark && <small key={remark}>{remark}</small>)}
                </span>
              </span>
            </Tick>
          </li>
        )}
      </Paged>
    </>
  );
}
