import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { matches } from "../format";
import type { CardFace } from "../generated/app";
import { Badges, Caption, CardArt } from "../parts/CardArt";
import { Search, Select, Tick } from "../parts/Fields";
import { Paged } from "../parts/Paged";
import { say } from "../wording";
import { useFrame } from "./place";

const words = say.cards;
type Order = keyof typeof words.sorts;

/** The cards, favourites first, as pictures or as a list. They come oldest first. */
export function Wallet({ cards }: { cards: CardFace[] }): JSX.Element {
  const { go } = useFrame();
  const [search, setSearch] = useState("");
  const [order, setOrder] = usePreference<Order>("order", "added");
  const [view, setView] = usePreference<"pictures" | "list">("view", "pictures");
  const found = sorted(
    cards.filter((face) => matches(`${face.name} ${face.issuer ?? ""}`, search)),
    order,
  );
  return (
    <>
      {cards.length > 1 && (
        <div class="arrange">
          <Search label={words.search} value={search} onChange={setSearch} />
          <Select
            label={words.sort}
            options={Object.entries(words.sorts) as [Order, string][]}
            value={order}
            onChange={setOrder}
          />
          <Tick value={view === "list"} onChange={(on) => setView(on ? "list" : "pictures")}>
            {words.asList}
          </Tick>
        </div>
      )}
      {!found.length && <p class="muted">{say.nothingFound}</p>}
      <Paged items={found} class={view === "list" ? "rows" : "wallet"}>
        {(face) => (
          <li key={face.id}>
            <button
              class={view === "list" ? "row" : "bare"}
              onClick={() => go({ section: "cards", item: face.id })}
            >
              {view === "list" ? <Row face={face} /> : <CardArt face={face} />}
            </button>
          </li>
        )}
      </Paged>
    </>
  );
}

function Row({ face }: { face: CardFace }): JSX.Element {
  return (
    <>
      <CardArt face={face} small />
      <span class="grow">
        <Caption face={face} />
      </span>
      <Badges face={face} />
    </>
  );
}

function sorted(cards: CardFace[], order: Order): CardFace[] {
  if (order === "newest") cards.reverse();
  if (order === "name" || order === "issuer") {
    const { compare } = new Intl.Collator(say.language, { numeric: true });
    const issuer = (face: CardFace): string => (order === "issuer" ? (face.issuer ?? "") : "");
    cards.sort((a, b) => compare(issuer(a), issuer(b)) || compare(a.name, b.name));
  }
  return cards.sort((a, b) => Number(b.favourite) - Number(a.favourite));
}

/** A choice that says nothing about the person, and so is kept outside the vault. */
function usePreference<T extends string>(name: string, usual: T): [T, (value: T) => void] {
  const [value, setValue] = useState(() => (localStorage.getItem(name) as T | null) ?? usual);
  const choose = (value: T): void => {
    localStorage.setItem(name, value);
    setValue(value);
  };
  return [value, choose];
}
