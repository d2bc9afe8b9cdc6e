import { quoted } from "../../inert";

const CLASSES = "urn:oasis:names:tc:SAML:2.0:ac:classes:";
const SWEDISH = "http://id.elegnamnden.se/loa/1.0/";

export const certificates = {
  title: "Attribute certificates",
  about: "Roles and clearances that an authority has given you. One goes to an issuer only when you tick it.",
  kinds: {
    role: "Role",
    group: "Group",
    clearance: "Clearance",
    "access-identity": "Account",
    "authentication-info": "Sign-in details",
    "charging-identity": "Charged to",
    encrypted: "Encrypted",
  } as Partial<Record<string, string>>,
  unreadable: "Only the server that it is meant for can read this.",
  givenBy: "Given by",
  belongsTo: "Belongs to",
  certificateOfCard: (subject: string, authority: string, card: string) =>
    `The certificate of ${quoted(subject)} from ${quoted(authority)}, on your card ${quoted(card)}`,
  notYetUsed: "No card has been used with this certificate yet.",
  onlyFor: "Only for",
  valid: "Valid",
  period: (start: string, end: string) => `${start} to ${end}`,
  notCurrent: "Not valid now",

  previewTitle: "An attribute certificate",
  unchecked: "Cardcase does not check who signed it. An issuer does, when you send it there.",
  held: "You have this one already.",
  keep: "Keep it",
  imported: "Attribute certificate imported.",
  remove: "Delete",
  removeNamed: (what: string) => `Delete ${quoted(what)}`,
  removeTitle: "Delete this attribute certificate?",
  removeCosts: "To get it back you will need its file, a backup, or a new one from its authority.",
  removed: "Attribute certificate deleted.",

  yourCertificate: "Your certificate",
  holder: "Issued to",
  issuedBy: "Issued by",
  checkedBy: "You were checked by",
  checkedAt: "When",
  level: "Level",
  levels: {
    [`${CLASSES}Password`]: "Password",
    [`${CLASSES}PasswordProtectedTransport`]: "Password, over a secure connection",
    [`${CLASSES}Kerberos`]: "Kerberos login",
    [`${CLASSES}X509`]: "Certificate",
    [`${CLASSES}SmartcardPKI`]: "Smart card",
    [`${SWEDISH}loa2`]: "Swedish eID, level 2",
    [`${SWEDISH}loa3`]: "Swedish eID, level 3",
    [`${SWEDISH}loa4`]: "Swedish eID, level 4",
  } as Partial<Record<string, string>>,
  seenBy: (issuer: string) => `${quoted(issuer)} will see this certificate.`,
  alsoShow: (issuer: string) => `Also show ${quoted(issuer)}`,
  neededIfAsked: "If the site asks for a role or the like, the issuer can vouch only for what you tick.",
  from: (authority: string, end: string) => `From ${quoted(authority)}, until ${end}`,
};
