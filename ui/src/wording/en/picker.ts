import { quoted } from "../../inert";

const organisation = (name: string | null): string => (name === null ? "no organisation" : quoted(name));

export const picker = {
  title: "Choose a card – Cardcase",
  asks: "This site asks for a card",
  programAsks: "A program on this computer asks for a card for",
  greeting: "Your greeting",
  expired: "This request ran out of time, and nothing was sent. Go back to the site and try again.",
  checking: "Checking who is asking…",

  organisation: (name: string, authority: string) =>
    `Run by ${quoted(name)}, according to ${quoted(authority)}`,
  addressOnly: (authority: string) => `Address confirmed by ${quoted(authority)}`,
  onThisComputer: "Running on this computer",
  unconfirmed: "Nothing confirms who this is",
  firstVisit: "First visit",
  lastVisit: (day: string) => `Last visit ${day}`,

  exposed:
    "This site has no secure connection. Anyone on the way can read what you send, and use it to sign in as you.",
  notEncrypted: "This site cannot take sealed cards, so what you send is only as private as the connection.",
  revocationUnknown: "Cardcase could not check whether the site’s certificate has been withdrawn.",
  standIn: "The program supplied the site’s certificate. The site itself was not contacted.",
  looksLike: (host: string) =>
    `This looks like ${host}, where you have signed in before, but it is a different site.`,
  asksMore: (claims: string) => `It asks for more than last time: ${claims}.`,
  private:
    "This is a private window, so the sign-in stays out of History. Cardcase keeps only that the card has an account here.",
  privacyChanged: "Its privacy notice has changed since your last visit.",

  cards: "Your cards",
  usedHere: "Used here",
  lacks: (claims: string) => `Needs: ${claims}`,
  newCard: "New card",
  searchCards: "Search cards",
  noCards: "You have no cards yet",
  noneFits: "None of your cards fits",
  makeOne: "Make one now. The site will wait.",
  getOne: (issuer: string | null) =>
    `This site wants a card from ${issuer ? quoted(issuer) : "an issuer"}. Get one from them and open its file. The site will wait.`,
  openFile: "Open a card file…",
  tooSoon: "Nothing was sent, in case that press was meant for another window. Press again to send.",
  chooseOne: "Choose a card",
  chooseBody: "You will see exactly what it would send.",
  wanted: (claims: string) => `The site needs: ${claims}.`,

  willSend: "What will be sent",
  optional: "Only if you tick it",
  idHint: "Unrelated sites each get a different one.",
  sharedIdHint: "The same ID as at the other site.",
  notOnCard: "Not on this card",
  fromIssuer: "The issuer fills this in",
  fillIn: "This site needs more than the card has. What you add is saved on the card.",
  change: "Change or add values",
  leaveAsIs: "Leave as it is",
  changeBody: "What you change is saved on the card.",
  newAccount: (card: string) =>
    `This site knows you by your card ${quoted(card)}. It will take this card for someone new, and make a new account.`,
  saveOnCard: "Save on card",
  keptApart: (host: string) =>
    `This site shares a certificate name with ${host}. It gets an ID of its own, so the two cannot link you.`,
  share: (host: string) => `Use the ID that I have at ${host}`,
  organisationChanged: (before: string | null, now: string | null) =>
    `This site’s certificate named ${organisation(before)} before, and now names ${organisation(now)}. It may have a new owner.`,
  keyLost:
    "This site took sealed cards before, and no longer does. What you send is only as private as the connection.",
  publishedKeyLost:
    "This site has changed how cards are sealed for it. It may not be able to read this sign-in, or someone in between may.",
  accept: "I understand, and want to go on",
  sends: (claims: string) => `Sends: ${claims}`,
  send: "Send",

  beenHere: {
    title: "I have been here before",
    label: "Which ID did this card have here?",
    hint: "A site’s new certificate can give a card another ID. If the site does not know the one that you try, forget the site in Cardcase and try the next.",
    usual: "A new one",
    twinsLabel: "This card has more than one ID here",
    twinsHint: "Your computers each gave it one before they had synced. The site may know either.",
    first: "The first one",
    otherDevice: "From another computer",
    as: (name: string) => `As ${quoted(name)}`,
  },

  technical: {
    title: "About this request",
    audience: "Valid only for",
    subject: "Certificate",
    authority: "Signed by",
    expires: "Expires",
    revocation: "Revocation",
    good: "Checked, and not revoked",
    not_offered: "The certificate offers no way to check",
    encryption: "Encrypted for the site",
    yes: "Yes",
    no: "No",
    identifier: "Full identifier",
    rules: "How the ID is made",
    claims: "Claims",
  },
};
