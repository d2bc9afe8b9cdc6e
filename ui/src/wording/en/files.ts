import type { Conflict, Doubt, RestoreOutcome } from "../../generated/app";
import { quoted } from "../../inert";
import { count } from "./count";

export const files = {
  chooseTitle: "Open a card file or backup",
  opening: (name: string) => `Open ${quoted(name)}`,
  progress: (done: number, total: number) => `${done.toLocaleString("en")} of ${count(total, "card")}`,
  password: "The file’s password",
  backupPassphrase: "The backup’s passphrase",
  saved: (path: string) => `Saved as ${quoted(path)}`,
  all: "All cards",

  signedBy: (name: string) => `Issued by ${quoted(name)}`,
  vouched: (authority: string) => `${quoted(authority)} confirms that name.`,
  doubt: {
    expired: "The issuer’s certificate has expired, so that name is not confirmed.",
    unknown: "No trusted authority confirms that name. Anyone could have made this card.",
    invalid: "The issuer’s certificate is not valid, so that name is not confirmed.",
  } satisfies Record<Doubt, string>,
  trust: "I know where this card came from, and want to keep it",
  signer: "Signer’s certificate",
  keep: "Keep card",

  relation: {
    new: "New",
    same: "You have this card already.",
    newer: "A newer version of a card that you have. Its accounts and history stay.",
  },
  conflict: {
    older: "You have a newer version of this card.",
    differs: "You have this card, with other content.",
    other_signer: "You have a card with the same ID from another signer.",
    other_secrets: "You have this card with other keys or another PIN. Replacing it may cost you accounts.",
  } satisfies Record<Conflict, string>,
  replace: "Replace mine with this one",
  tickReplaces: "Tick it to replace yours.",
  contacts: (hosts: string) => `When used, it contacts ${hosts}.`,
  private: (hosts: string) =>
    `Cards in this file contact ${hosts}, on this computer or your own network. Go on only if you expect that.`,
  importCards: (cards: number) => `Import ${count(cards, "card")}`,
  imported: (cards: number) => `${count(cards, "card")} imported.`,

  backupMade: (moment: string, device: string | null) =>
    `Made on ${moment}${device ? `, on ${quoted(device)}` : ""}.`,
  backupHolds: (cards: number, passkeys: number, accounts: number, history: number) =>
    `This backup holds ${count(cards, "card")}, ${passkeys ? `${count(passkeys, "passkey")}, ` : ""}${count(accounts, "account")} and ${count(history, "sign-in")}. Restoring merges it with what you have, and loses nothing.`,
  nothingDiffers: "You have all of its cards and passkeys, and none differs.",
  willReplace: "Differs, and is replaced. Yours goes to Recently deleted",
  backupWins: "Where the two differ, use the backup’s cards and settings",
  backupContacts: (hosts: string) => `When used, its cards contact ${hosts}.`,
  grantsScripting: "The backup’s settings let programs on this computer sign in without asking.",
  grantsAuthorities: "The backup’s settings trust these authorities, which can pose as any site or issuer:",
  grant: "Allow that here too",
  restore: "Restore",
  restored: (cards: number, passkeys: number) =>
    `${count(cards, "card")}${passkeys ? ` and ${count(passkeys, "passkey")}` : ""} restored.`,
  did: {
    added: "Added",
    updated: "Updated",
    replaced: "Replaced",
    kept: "Kept as it is here",
    conflict: "For you to choose under Sync",
    deleted: "Moved to Recently deleted",
    stays_deleted: "Left in Recently deleted",
  } satisfies Record<RestoreOutcome, string>,
  more: (items: number) => `${items.toLocaleString("en")} more`,

  exportTitle: "Export cards",
  weak: "This format is for moving cards to another program. Its protection is weak: use a long password, and delete the file afterwards. To keep your cards safe, make a backup instead.",
  leftBehind: (accounts: number) =>
    `The file has no place for the record of ${count(accounts, "account")}. Where a site’s certificate has changed, the exported card may not find its account:`,
  tooLong: (claims: string) => `Too long for Windows CardSpace, which would refuse the file: ${claims}.`,
  pinOf: (name: string) => `PIN of ${quoted(name)}`,
  exportPassword: "Password for the file",
  exportCards: (cards: number) => `Export ${count(cards, "card")}…`,

  backUp: "Back up…",
  backupTitle: "Back up",
  backupBody:
    "One file with all your cards, passkeys, accounts, history and settings. You will need this passphrase to restore it, and nobody can recover it for you.",
  backupSave: "Save backup…",
  restoreBackup: "Restore a backup…",
};
