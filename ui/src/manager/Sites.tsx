import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { day, matches, siteName } from "../format";
import { RULE_SETS } from "../generated/app";
import type { AccountView, RuleSet, SiteChange } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { Dialog } from "../parts/Dialog";
import { Search, Select } from "../parts/Fields";
import { Details, Empty, Facts, Notice, Pending, Trouble } from "../parts/Notice";
import { Paged } from "../parts/Paged";
import { Host, Text } from "../parts/Text";
import { say } from "../wording";
import { History } from "./History";
import { Page } from "./Page";
import { PasskeySection } from "./passkeys/PasskeyList";
import { useFrame } from "./place";

export const RULE_OPTIONS = RULE_SETS.map((rules): [RuleSet, string] => [rules, say.rules[rules]]);

export function Sites(): JSX.Element {
  const { go } = useFrame();
  const query = useQuery(manager.sites);
  const [search, setSearch] = useState("");
  const found = query.data?.filter((site) => matches(site.origin, search));
  return (
    <Page title={say.menu.sites}>
      {!found ? (
        <Pending query={query} />
      ) : !query.data?.length ? (
        <Empty icon="sites" title={say.sites.emptyTitle}>
          <p>{say.sites.emptyBody}</p>
        </Empty>
      ) : (
        <>
          <Search label={say.sites.search} value={search} onChange={setSearch} />
          {!found.length && <p class="muted">{say.nothingFound}</p>}
          <Paged items={found}>
            {({ origin, visits, last_visit, blocked }) => (
              <li key={origin}>
                <button class="row" onClick={() => go({ section: "sites", item: origin })}>
                  <strong class="grow">
                    <Text>{siteName(origin)}</Text>
                  </strong>
                  {blocked && <span class="chip new">{say.sites.blocked}</span>}
                  <small>{say.sites.visits(visits, last_visit && day(last_visit))}</small>
                </button>
              </li>
            )}
          </Paged>
        </>
      )}
    </Page>
  );
}

export function SitePage({ origin }: { origin: string }): JSX.Element {
  const { go, tell } = useFrame();
  const query = useQuery(() => manager.site({ origin }));
  const [forgetting, setForgetting] = useState(false);
  const action = useAction();
  const site = query.data;
  const hasOnlyPasskeys = site && site.passkeys.length > 0 && !site.accounts.length;
  const back = { label: say.sites.back, section: "sites" } as const;
  const change = (change: SiteChange): void => action.run(() => manager.change_site({ origin, change }));
  async function forget(): Promise<void> {
    await manager.change_site({ origin, change: "forget" });
    go({ section: "sites" });
    tell({ text: say.sites.forgotten(siteName(origin)) });
  }
  const buttons = site && (
    <>
      <button onClick={() => change({ blocked: !site.blocked })}>
        {site.blocked ? say.sites.unblock : say.sites.block}
      </button>
      <button onClick={() => setForgetting(true)}>{say.sites.forget}</button>
    </>
  );
  return (
    <Page title={site ? <Host name={site.name} /> : say.menu.sites} back={back} buttons={buttons}>
      {!forgetting && <Trouble problem={action.problem} />}
      {site?.blocked && <Notice tone="warning">{say.sites.isBlocked}</Notice>}
      <PasskeySection passkeys={site?.passkeys ?? []} />
      {!hasOnlyPasskeys && <h2>{say.sites.accounts}</h2>}
      {!site && <Pending query={query} />}
      {site?.accounts.length === 0 && !hasOnlyPasskeys && <p class="muted">{say.sites.noAccounts}</p>}
      <Paged items={site?.accounts ?? []}>
        {(account) => <AccountEntry key={account.card} account={account} />}
      </Paged>
      <Details title={say.settings.advanced}>
        <Select<RuleSet | "">
          label={say.sites.newRules}
          options={[["", say.sites.defaultRules], ...RULE_OPTIONS]}
          value={site?.rules ?? ""}
          onChange={(rules) => change({ rules: rules || null })}
        />
      </Details>
      <h2>{say.menu.history}</h2>
      <History origin={origin} />
      {forgetting && (
        <Dialog
          title={say.sites.forgetTitle(siteName(origin))}
          onClose={() => setForgetting(false)}
          submit={{ label: say.sites.forget, work: forget, danger: true }}
          action={action}
        >
          <p>{say.sites.forgetBody}</p>
        </Dialog>
      )}
    </Page>
  );
}

function AccountEntry({ account }: { account: AccountView }): JSX.Element {
  const { go } = useFrame();
  return (
    <li class="entry">
      <button class="link" onClick={() => go({ section: "cards", item: account.card })}>
        <Text>{account.card_name || say.card.unnamed}</Text>
      </button>
      <Facts
        rows={[
          [
            say.friendlyId,
            <>
              {account.friendly_id ? <code>{account.friendly_id}</code> : say.sites.byIssuer}
              <small>{say.sites.since(account.since && day(account.since))}</small>
            </>,
          ],
          [say.sites.organisation, account.organisation && <Text>{account.organisation}</Text>],
          [say.sites.rules, say.rules[account.rules]],
        ]}
      />
      {account.ppid && (
        <Details>
          <Facts rows={[[say.sites.identifier, <code>{account.ppid}</code>]]} />
        </Details>
      )}
    </li>
  );
}
