import type { RestoreOutcome, Subject, UnreadableFile } from "../../generated/app";
import { quoted } from "../../inert";
import { count } from "./count";

export const subject = (subject: Subject): string => {
  switch (subject.is) {
    case "card":
      return `Card ${quoted(subject.name)}`;
    case "account":
      return `Account of ${quoted(subject.card_name)} at ${quoted(subject.site)}`;
    case "passkey":
      return `Passkey ${quoted(subject.user_name)} for ${quoted(subject.site)}`;
    case "site":
      return `Site ${quoted(subject.site)}`;
    case "attribute_cert":
      return `Attribute certificate ${subject.id}`;
    case "settings":
      return "Settings";
  }
};

export const restoreOutcomes: Record<RestoreOutcome, string> = {
  added: "New",
  updated: "Gets the changes in the backup",
  replaced: "Replaced. The earlier version is in Recently deleted",
  kept: "Differs, and stays as it is here",
  conflict: "Changed on both sides. You choose under Sync",
  deleted: "Deleted there, so it goes to Recently deleted",
  stays_deleted: "Deleted here since, and stays in Recently deleted",
};

export const deleted = {
  intro: "What you delete, here or on another computer, can be brought back for 30 days.",
  emptyTitle: "Nothing was deleted lately",
  when: (replaced: boolean, day: string, until: string) =>
    `${replaced ? "Earlier version, replaced" : "Deleted"} on ${day}. Kept until ${until}.`,
  bringBack: "Bring back",
  bringBackOf: (name: string) => `Bring back ${name}`,
  isBack: (name: string) => `${name} is back.`,
  erase: "Erase",
  eraseOf: (name: string) => `Erase ${name}`,
  eraseTitle: "Erase it now?",
  eraseBody: (name: string) => `${name} goes from this computer for good, with all that belongs to it.`,
  eraseConfirm: "Erase for good",
  hint: "It stays in Recently deleted for 30 days.",
};

export const sync = {
  offTitle: "Never lose an account",
  offBody:
    "Choose a folder that Syncthing, Nextcloud, Dropbox or a USB stick carries. Cardcase writes each change there, encrypted, and takes in those of your other computers. The folder and its recovery code bring everything back.",
  start: "Choose a folder…",
  startTitle: "Sync through a folder",
  startBody:
    "Choose a folder that is copied off this computer. You then get a recovery code to save or print.",
  startConfirm: "Choose the folder…",
  folderTitle: "Choose the sync folder",
  join: "Join a sync folder…",
  joinTitle: "Join a sync folder",
  joinBody: "The cards and passkeys that you have here stay, and are added to those in the folder.",
  noFolder: "No folder chosen yet.",
  joinConfirm: "Join",
  joined: "This computer is now in sync.",

  through: "Syncing through",
  isWell: "Every change here is in the folder.",
  isBehind: "Some changes are not in the folder yet.",
  now: "Sync now",
  refill: "Write everything there again",
  needsCare: "Sync needs your attention.",
  hasConflicts: (conflicts: number) =>
    `${count(conflicts, "value was", "values were")} changed in two places. Choose which to keep.`,
  look: "Go to Sync",
  waitingFor: (devices: string) => `Some files from ${devices} have not arrived yet.`,
  unreadable: (files: number) =>
    `${count(files, "file")} in the folder cannot be read. Nothing here was changed by that.`,
  flaws: {
    damaged: "Cut short, damaged or altered. It may still be arriving.",
    newer: "From a newer Cardcase. Update this one.",
    other_code: "Under another recovery code.",
    too_large: "Too large.",
    inaccessible: "Cannot be opened.",
  } satisfies Record<UnreadableFile["flaw"], string>,
  stop: "Stop syncing…",
  stopTitle: "Stop syncing?",
  stopBody: "This computer and the folder keep all that they have. New changes will be in no backup.",
  stopConfirm: "Stop syncing",

  code: "Recovery code",
  codeTitle: "Your recovery code",
  codeBody:
    "The folder and this code bring back every card and passkey, for you or for anyone else who has both. Keep the code away from the folder and from this computer. Nobody can recover it for you.",
  codeUnsaved: "Save your recovery code. Without it the folder is no backup.",
  showCode: "Show recovery code…",
  showConfirm: "Show the code",
  saveCode: "Save as a file…",
  saveTitle: "Save the recovery code",
  print: "Print…",
  haveCode: "I have kept it",
  sheetTitle: "Cardcase recovery code",
  sheetBody:
    "To get your cards and passkeys back, open Cardcase, choose “Join a sync folder”, and give your sync folder and this code.",

  devices: "Devices",
  thisDevice: "This computer",
  heard: (moment: string) => `Last heard from ${moment}`,
  rename: "Rename",
  renameTitle: "Name this computer",
  name: "Name",
  remove: "Remove",
  removeOf: (name: string) => `Remove ${quoted(name)}`,
  removeTitle: (name: string) => `Remove ${quoted(name)}?`,
  removeBody:
    "It can read nothing that is written from now on, and its changes are no longer taken in. You get a new recovery code, and your other computers switch to it by themselves.",
  staysExposed:
    "It keeps all that it has already, so its cards and passkeys still open your accounts. If it was stolen, replace them at the sites that matter.",
  removeConfirm: "Remove device",

  snapshots: "Snapshots",
  snapshotsBody: "Sync repeats mistakes too, so the folder keeps everything as it was on a few earlier days.",
  by: (device: string) => `from ${quoted(device)}`,
  restore: "Restore…",
  restoreOf: (moment: string) => `Restore the snapshot of ${moment}`,
  restoreBody:
    "What it has is put back as it was then, on all your computers. What you have made since stays, and what it replaces goes to Recently deleted.",

  conflicts: "Changed in two places",
  fields: {
    name: "Name",
    picture: "Picture",
    pin: "PIN",
    keys: "Keys",
    card: "Card",
    label: "Name",
    user_name: "User name",
    backup_eligible: "Reported as able to be backed up",
    rules: "How IDs are made",
    greeting: "Greeting",
  } as Partial<Record<string, string>>,
  secretOf: (field: string) => `The ${field === "pin" ? "PIN that was set" : "keys that were made"} there`,
  empty: "Nothing",
  inUse: "in use",
  otherDevice: "Another computer",
  keep: "Keep this",
  keepOf: (value: string, device: string) => `Keep this: ${value}, from ${device}`,
};
