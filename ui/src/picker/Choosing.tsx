import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { picker } from "../app";
import { claimNames } from "../format";
import type { CardRequestView } from "../generated/app";
import { CardEditor } from "../parts/CardEditor";
import { Empty } from "../parts/Notice";
import { say } from "../wording";
import { CardList } from "./CardList";
import { Footer } from "./Footer";
import { AskService, Through } from "./issuer/Parties";
import { Offering } from "./Offering";
import { Technical } from "./Technical";
import { Warnings } from "./Warnings";

export function Choosing({ request, asking }: { request: number; asking: CardRequestView }): JSX.Element {
  const [chosen, choose] = useState(asking.preselected);
  const [making, setMaking] = useState(false);
  const fitting = asking.cards.filter((card) => !card.misfit);
  const card = fitting.find(({ face }) => face.id === chosen);
  const made = (id?: string): void => {
    setMaking(false);
    if (id) choose(id);
  };
  return (
    <main class="choosing">
      <CardList
        cards={asking.cards}
        chosen={chosen}
        onChoose={choose}
        onNew={asking.takes_personal ? () => setMaking(true) : undefined}
      />
      {card ? (
        <Offering key={card.face.id} request={request} asking={asking} face={card.face} />
      ) : (
        <>
          <section class="offer stack">
            <Warnings warnings={asking.warnings} />
            <Through services={asking.services} />
            <Empty
              icon="cards"
              title={
                fitting.length
                  ? say.picker.chooseOne
                  : asking.cards.length
                    ? say.picker.noneFits
                    : say.picker.noCards
              }
            >
              {!fitting.length && asking.services.unasked ? (
                <AskService request={request} host={asking.services.unasked} />
              ) : (
                <>
                  <p>
                    {fitting.length
                      ? say.picker.chooseBody
                      : asking.takes_personal
                        ? say.picker.makeOne
                        : say.picker.getOne(asking.issuer)}
                  </p>
                  <p>{say.picker.wanted(claimNames(asking.required))}</p>
                  {!fitting.length && !asking.takes_personal && (
                    <button onClick={() => void picker.import_card({ title: say.files.chooseTitle })}>
                      {say.picker.openFile}
                    </button>
                  )}
                </>
              )}
            </Empty>
            <Technical request={request} asking={asking} />
          </section>
          <Footer request={request} />
        </>
      )}
      {making && <CardEditor required={asking.required} onClose={made} />}
    </main>
  );
}
