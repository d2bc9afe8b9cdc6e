import type { MisfitView, RuleSet } from "../../generated/app";
import { quoted } from "../../inert";

export const common = {
  language: "en",
  direction: "ltr",
  name: "Cardcase",
  cancel: "Cancel",
  close: "Close",
  proceed: "Continue",
  save: "Save",
  details: "Details",
  loading: "Loading…",
  working: "Working…",
  search: "Search",
  showMore: "Show more",
  nothingFound: "Nothing matches your search.",
  privacyNotice: "Privacy notice",
  allowPrivate: "Fetch it all the same",
  friendlyId: "Your ID at this site",

  claims: {
    givenname: "First name",
    surname: "Last name",
    emailaddress: "Email address",
    streetaddress: "Street",
    locality: "City",
    stateorprovince: "State or province",
    postalcode: "Postal code",
    country: "Country",
    homephone: "Home phone",
    otherphone: "Other phone",
    mobilephone: "Mobile phone",
    dateofbirth: "Date of birth",
    gender: "Gender",
    webpage: "Web page",
    privatepersonalidentifier: "Your ID at this site",
  },
  genders: ["Unspecified", "Male", "Female"],

  rules: {
    "v1.5": "By the site’s name (recommended)",
    "v1.0": "By its certificate, as in version 1.0",
    host: "By its exact host",
  } satisfies Record<RuleSet, string>,

  card: {
    unnamed: "Unnamed card",
    personal: "Personal card",
    expired: "Expired",
    hasPin: "Has a PIN",
    pin: "PIN",
    pinNeeded: (name: string) => `${quoted(name)} is protected by a PIN.`,
  },

  misfit: {
    expired: "It has expired.",
    personal_only: "This site takes only personal cards.",
    other_issuer: "This site wants a card from another issuer.",
    token_type: "It cannot give the kind of proof that this site wants.",
    needs_certificate: "It works only at sites with a secure connection.",
    no_token_service: "It does not say where to reach its issuer, so it cannot be used.",
    unknown_credential: "Its issuer wants a way of signing in that Cardcase does not have.",
    refuses_applies_to: "This site wants its name told to the issuer, which this card does not allow.",
    unclear_applies_to: "This site does not say clearly what the issuer is to be told.",
  } satisfies Record<Exclude<MisfitView["why"], "claims">, string>,
  cannotGive: (claims: string) => `It cannot give: ${claims}.`,

  form: {
    newTitle: "New card",
    editTitle: "Edit card",
    name: "Card name",
    nameHint: "Only you see this.",
    nameExample: "Everyday",
    allOptional: "Fill in only what you like. Nothing is sent until you approve it.",
    more: "Address, phones and more",
    notSet: "Not set",
    dateHint: "Year, month and day, like 1990-04-27",
    noAtSign: "This has no @ yet. Is it the whole address?",
    choosePicture: "Choose a picture…",
    removePicture: "Remove picture",
    create: "Make card",
    changedElsewhere:
      "This card was changed somewhere else while you were editing. Your edits are still here.",
    saveOverIt: "Apply my edits to it",
  },

  secret: {
    again: "Once more",
    differ: "The two do not match.",
    short: "Short ones are quick to guess. Four unrelated words are a good start.",
  },

  proof: {
    hint: "The one that unlocks Cardcase. It shows that this is you.",
    system: "This computer will ask for your login password or fingerprint.",
    useSystem: "Use my login password or fingerprint",
    usePassphrase: "Use my passphrase",
    none: "Cardcase has no way to check that this is you. A passphrase gives it one.",
    setPassphrase: "Set a passphrase",
    skip: "Go on without proving it",
  },

  unlock: {
    title: "Cardcase is locked",
    passphrase: "Passphrase",
    button: "Unlock",
    firstTitle: "Choose a passphrase",
    firstBody:
      "This computer has no keyring to protect your cards, so a passphrase will. Nobody can recover it for you.",
    firstButton: "Start",
  },
};
