import { quoted } from "../../inert";
import { count } from "./count";

export const settings = {
  saved: "Saved.",

  protection: "Protection",
  byKeyring: "This computer’s keyring unlocks your cards when you log in.",
  byPassphrase: "A passphrase unlocks your cards.",
  setPassphrase: "Use a passphrase",
  changePassphrase: "Change passphrase",
  useKeyring: "Use the keyring",
  currentPassphrase: "Current passphrase",
  newPassphrase: "New passphrase",
  passphraseBody: "You will type it to unlock Cardcase. Nobody can recover it for you.",
  keyringBody: "Cardcase will unlock by itself whenever you are logged in.",
  lockAfter: "Lock when idle",
  minutes: (minutes: number) => (minutes ? `After ${count(minutes, "minute")}` : "Never"),
  lockWithScreen: "Lock when the screen locks",
  verifiedFor: "Ask again who I am",
  verifiedMinutes: (minutes: number) => (minutes ? `After ${count(minutes, "minute")}` : "Every time"),
  greeting: "Your greeting",
  greetingHint:
    "Any few words that are no secret. Cardcase shows them whenever a site asks, and a page that imitates Cardcase cannot.",

  backup: "Backup",
  lastBackup: (day: string) => `Last backup: ${day}.`,
  neverBackedUp: "You have made no backup yet.",

  advanced: "Advanced",
  rules: "How IDs are made for new sites",
  rulesHint: "Accounts that you already have keep their IDs.",
  scripting: "Let programs on this computer sign in without asking",
  scriptingHint:
    "For scripts that run cardcase token --yes. Any program that you run could then use your cards.",
  roots: "Trusted authorities",
  rootsHint: "Beyond those that this computer trusts. An authority can vouch for any site or issuer.",
  addRoot: "Add a certificate…",
  addRootTitle: "Trust an authority",
  trustBody:
    "An authority that you trust can pose as any site or issuer. Go on only if you know who runs it, and its fingerprint is the one that they gave you.",
  trust: (authorities: number) => (authorities === 1 ? "Trust it" : `Trust all ${authorities}`),
  fingerprint: (digest: string) => `SHA-256 ${digest}`,
  until: (day: string) => `until ${day}`,
  remove: "Remove",
  removeRoot: (name: string) => `Remove ${quoted(name)}`,
};
