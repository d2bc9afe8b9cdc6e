import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { matches } from "../../format";
import { useAction, useQuery } from "../../hooks";
import { Search } from "../../parts/Fields";
import { Empty, Notice, Pending, Trouble } from "../../parts/Notice";
import { say } from "../../wording";
import { OpenButton } from "../files/OpenFile";
import { Page } from "../Page";
import { ExportPasskeys } from "./ExportPasskeys";
import { PasskeyList } from "./PasskeyList";

const words = say.passkeys;

export function Passkeys({ areOn }: { areOn: boolean }): JSX.Element {
  const query = useQuery(manager.passkeys);
  const [search, setSearch] = useState("");
  const [exporting, setExporting] = useState(false);
  const switching = useAction();
  const passkeys = query.data ?? [];
  const found = passkeys.filter((it) =>
    matches(`${it.rp_id} ${it.user_name} ${it.display_name} ${it.name ?? ""} ${it.card_name}`, search),
  );
  const buttons = (
    <>
      <OpenButton>{words.import}</OpenButton>
      {passkeys.length > 0 && <button onClick={() => setExporting(true)}>{words.export}</button>}
    </>
  );
  return (
    <Page title={say.menu.passkeys} buttons={buttons}>
      {!areOn && (
        <Notice>
          <div class="beside">
            <p>{words.isOff}</p>
            <button
              class="primary"
              onClick={() => switching.run(() => manager.switch_passkeys({ on: true }))}
            >
              {words.switchOn}
            </button>
          </div>
        </Notice>
      )}
      <Trouble problem={switching.problem} />
      {!query.data && <Pending query={query} />}
      {query.data?.length === 0 && (
        <Empty icon="passkeys" title={words.emptyTitle}>
          <p>{words.emptyBody}</p>
        </Empty>
      )}
      {passkeys.length > 0 && <Search label={words.search} value={search} onChange={setSearch} />}
      {passkeys.length > 0 && !found.length && <p class="muted">{say.nothingFound}</p>}
      <PasskeyList passkeys={found} />
      {exporting && <ExportPasskeys passkeys={passkeys} onClose={() => setExporting(false)} />}
    </Page>
  );
}
