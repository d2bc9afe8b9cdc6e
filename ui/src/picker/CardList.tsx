import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { cardName, claimNames, matches } from "../format";
import type { Candidate } from "../generated/app";
import { whyNot } from "../parts/CardArt";
import { Search } from "../parts/Fields";
import { Icon } from "../parts/Icon";
import { Paged } from "../parts/Paged";
import { Text } from "../parts/Text";
import { useShortcut } from "../shortcuts";
import { say } from "../wording";
import { Option } from "./Option";

export const SEARCH_FROM = 8;

interface Props {
  cards: Candidate[];
  chosen: string | null;
  onChoose: (id: string) => void;
  onNew?: () => void;
}

export function CardList({ cards, chosen, onChoose, onNew }: Props): JSX.Element {
  const [search, setSearch] = useState("");
  useShortcut("new", onNew);
  // The card that would be sent never drops out of sight.
  const found = cards.filter(
    ({ face }) => face.id === chosen || matches(`${face.name} ${face.issuer ?? ""}`, search),
  );
  return (
    // With no card to choose, the keyboard needs some other way to scroll the list.
    <section
      class="choices"
      role="group"
      aria-label={say.picker.cards}
      tabIndex={cards.some((card) => !card.misfit) ? undefined : 0}
    >
      <h2>{say.picker.cards}</h2>
      {cards.length >= SEARCH_FROM && (
        <Search label={say.picker.searchCards} value={search} onChange={setSearch} />
      )}
      <Paged items={found} class="options">
        {(card) => (
          <Option
            key={card.face.id}
            face={card.face}
            name={cardName(card.face)}
            chosen={card.face.id === chosen}
            disabled={!!card.misfit}
            onChoose={() => onChoose(card.face.id)}
          >
            {remark(card)}
          </Option>
        )}
      </Paged>
      {onNew && (
        <button type="button" onClick={onNew}>
          <Icon name="plus" />
          {say.picker.newCard}
        </button>
      )}
    </section>
  );
}

function remark({ face, misfit, lacks, used_here }: Candidate): JSX.Element | string {
  if (misfit) return whyNot(misfit);
  if (lacks.length) return say.picker.lacks(claimNames(lacks));
  return used_here ? say.picker.usedHere : <Text>{face.issuer ?? say.card.personal}</Text>;
}
