// What a file holds, and the person's choices about it, before anything is kept.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../../app";
import { list, moment } from "../../format";
import type { Contacts, Preview, Relation } from "../../generated/app";
import { useTicks } from "../../hooks";
import type { Action } from "../../hooks";
import { quoted } from "../../inert";
import { CardArt } from "../../parts/CardArt";
import { Dialog } from "../../parts/Dialog";
import { Tick } from "../../parts/Fields";
import { Notice } from "../../parts/Notice";
import { say } from "../../wording";
import { Authority } from "../Authority";
import { IssuerFacts } from "../IssuerFacts";
import { CardTicks } from "./CardTicks";
import { Changes, restoredText } from "./Restored";

const words = say.files;

export interface Props<Kind> {
  file: number;
  preview: Extract<Preview, { is: Kind }>;
  dialog: { title: string; onClose: () => void; action: Action; progress?: string };
  onDone: (message: string) => void;
}

const described = (relation: Relation): string =>
  relation.is === "conflict" ? words.conflict[relation.conflict] : words.relation[relation.is];

const hosts = (names: string[]): string => list(names.map(quoted));

const contacted = (contacts: Contacts): string | undefined =>
  contacts.hosts.length > 0 ? words.contacts(hosts(contacts.hosts)) : undefined;

export function SignedPreview({
  file,
  preview: { card, picture, issuer, signer },
  dialog,
  onDone,
}: Props<"signed">): JSX.Element {
  const [trust, setTrust] = useState(false);
  const [replace, setReplace] = useState(false);
  const { is } = card.relation;
  const choice = { cards: [0], replaces: replace ? [0] : [], trust_signer: trust };
  const work = async (): Promise<void> => onDone(words.imported(await manager.import_file({ file, choice })));
  const disabled = (!!signer.doubt && !trust) || (is === "conflict" && !replace);
  return (
    <Dialog {...dialog} submit={is === "same" ? undefined : { label: words.keep, work, disabled }} wide>
      <div class="showcase">
        <CardArt face={card.face} picture={picture} />
        <div class="stack">
          <h3 class="text">{words.signedBy(signer.name)}</h3>
          {!signer.doubt && <p class="muted">{words.vouched(signer.authority)}</p>}
          {signer.doubt && (
            <Notice tone="danger">
              <p>{words.doubt[signer.doubt]}</p>
              {is !== "same" && (
                <Tick value={trust} onChange={setTrust}>
                  {words.trust}
                </Tick>
              )}
            </Notice>
          )}
          {is !== "new" && (
            <Notice tone={is === "conflict" ? "warning" : "info"}>
              <p>{described(card.relation)}</p>
              {is === "conflict" && (
                <Tick value={replace} onChange={setReplace}>
                  {words.replace}
                </Tick>
              )}
            </Notice>
          )}
        </div>
      </div>
      {issuer && (
        <IssuerFacts
          issuer={issuer}
          signer={signer.subject}
          fetchNotice={() => manager.file_privacy_notice({ file })}
        />
      )}
    </Dialog>
  );
}

export function StorePreview({ file, preview: { cards }, dialog, onDone }: Props<"store">): JSX.Element {
  const where = (...kinds: Relation["is"][]): number[] =>
    cards.flatMap(({ relation }, index) => (kinds.includes(relation.is) ? [index] : []));
  const ticks = useTicks(() => where("new", "newer"));
  const [chosen] = ticks;
  const local = new Set([...chosen].flatMap((index) => cards[index]?.contacts.private ?? []));
  async function work(): Promise<void> {
    const choice = {
      cards: [...chosen],
      replaces: where("conflict").filter((index) => chosen.has(index)),
      trust_signer: false,
    };
    onDone(words.imported(await manager.import_file({ file, choice })));
  }
  const rows = cards.map(({ face, relation, contacts }) => ({
    face,
    remarks: [
      relation.is === "conflict" ? `${described(relation)} ${words.tickReplaces}` : described(relation),
      contacted(contacts),
    ],
    disabled: relation.is === "same",
  }));
  return (
    <Dialog {...dialog} submit={{ label: words.importCards(chosen.size), work, disabled: !chosen.size }} wide>
      {local.size > 0 && <Notice tone="warning">{words.private(hosts([...local]))}</Notice>}
      <CardTicks rows={rows} ticks={ticks} all={where("new", "newer")} inFile />
    </Dialog>
  );
}

export function BackupPreview({ file, preview, dialog, onDone }: Props<"backup">): JSX.Element {
  const [replace, setReplace] = useState(false);
  const [grant, setGrant] = useState(false);
  const { contacts } = preview;
  const grants = replace ? preview.grants_if_replacing : preview.grants;
  async function work(): Promise<void> {
    onDone(restoredText(await manager.restore_file({ file, choice: { replace, grant } })));
  }
  return (
    <Dialog {...dialog} submit={{ label: words.restore, work }}>
      <p>
        {preview.made && `${words.backupMade(moment(preview.made), preview.device)} `}
        {words.backupHolds(preview.cards, preview.passkeys, preview.accounts, preview.history)}
      </p>
      <Changes changes={preview.changes} replace={replace} />
      <Tick value={replace} onChange={setReplace}>
        {words.backupWins}
      </Tick>
      {contacts.hosts.length > 0 && <p class="muted">{words.backupContacts(hosts(contacts.hosts))}</p>}
      {contacts.private.length > 0 && (
        <Notice tone="warning">{words.private(hosts(contacts.private))}</Notice>
      )}
      {(grants.scripting || grants.authorities.length > 0) && (
        <Notice tone="warning">
          {grants.scripting && <p>{words.grantsScripting}</p>}
          {grants.authorities.length > 0 && <p>{words.grantsAuthorities}</p>}
          {grants.authorities.map((authority) => (
            <Authority key={authority.fingerprint} authority={authority} />
          ))}
          <Tick value={grant} onChange={setGrant}>
            {words.grant}
          </Tick>
        </Notice>
      )}
    </Dialog>
  );
}
