import { quoted } from "../../inert";

export const issuer = {
  reason: (words: string) => `The issuer says: ${quoted(words)}`,
  otherAudience: (address: string) =>
    `This site asks for a token that is made out to ${quoted(address)}, which is not its own address. It could sign in there as you.`,
  notTold: "The issuer is not told which site this is.",
  told: "With this card, the issuer learns that you are signing in to this site.",
  toldAnother: (address: string) =>
    `The issuer will be told that this is for ${quoted(address)}. That is not this site’s address.`,
  readFirst: "You will see its answer before anything goes to the site.",
  waiting: (name: string) => `Waiting for ${quoted(name)}…`,
  back: "Back",

  prove: (name: string) => `Prove who you are to ${quoted(name)}`,
  goesTo: (host: string) => `This goes only to the card’s issuer, at ${quoted(host)}.`,
  proofGoesTo: (host: string) =>
    `The proof goes to ${quoted(host)} alone. Whatever you type stays on this computer.`,
  hint: (hint: string) => `The card says: ${quoted(hint)}`,
  otherWay: "Try another way",
  again: "Try again",

  user: "User name",
  password: "Password",
  passwordOf: (user: string) => `Password for ${quoted(user)}`,
  remember: "Remember this password",
  remembered: "Cardcase remembers your password for this card.",
  forget: "Forget it",

  kerberos: "This issuer knows you by your login on this computer.",
  foreignService: (service: string, host: string) =>
    `The card asks for your ticket to ${quoted(service)}, but sends it to ${quoted(host)}. Whoever runs that could use it to act as you. Go on only if the two belong together.`,
  useTicket: "Use my ticket",

  insert: "Insert the smart card with your certificate, or choose the file that holds it.",
  inFile: (file: string) => `Certificate file: ${quoted(file)}`,
  smartCardPin: "Smart card PIN",
  filePassword: "Password of the file",
  useSmartCard: "Use a smart card",
  chooseFile: "Choose a file…",
  certificateTitle: "Choose your certificate",

  personalCard: (name: string) => `This issuer knows you by your card ${quoted(name)}.`,

  says: (name: string) => `What ${quoted(name)} says about you`,
  unsent: "Nothing has gone to the site yet.",
  notShown: "The issuer does not show this",
  goodAnywhere:
    "This answer does not say which site it is for. For a few minutes, this site could use it to sign in as you at others that accept the issuer.",

  importNew: "Import the new card…",
  importTitle: "Choose the new card",

  through: (host: string, organisation: string | null) =>
    `Your card goes to ${quoted(host)}${organisation ? `, run by ${quoted(organisation)}` : ""}, which signs you in to this site.`,
  onward: (hosts: string) => `On the way it also passes ${hosts}.`,
  unasked: (host: string) =>
    `This site signs people in through ${quoted(host)}, which may take one of your cards.`,
  ask: "Ask which cards it takes",
};
