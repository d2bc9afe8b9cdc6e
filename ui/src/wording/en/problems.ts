import type { Cause } from "../../generated/app";
import { quoted } from "../../inert";

const NOT_SAFE = "so Cardcase cannot tell who is at the other end. Nothing was sent.";

const named = (claims: string): string => claims && ` (${claims})`;

export const problems: Record<Cause, string | ((subject: string) => string)> = {
  wrong_passphrase: "That passphrase is wrong.",
  wrong_password: "That password is wrong.",
  wrong_pin: "That PIN is wrong.",
  needs_pin: "This card needs its PIN.",
  pin_delay: (seconds) => `Too many wrong PINs. Try again in ${seconds} seconds.`,
  empty_secret: "It cannot be empty.",
  locked: "Cardcase is locked.",
  no_keyring: "This computer’s keyring is locked or not running. Unlock or start it, and try again.",
  key_gone: "This computer’s keyring no longer has the key to your cards. A backup will bring them back.",
  key_changed:
    "The passphrase was changed somewhere else just now, so nothing was done. Unlock Cardcase again.",
  vault_lost: "The file that holds your cards was deleted or replaced, so nothing was done.",
  damaged:
    "The file is damaged or was altered. It has been left as it is; a backup will bring your cards back.",
  newer: "This was saved by a newer Cardcase. Update Cardcase to open it.",
  disk_full: "The disk is full, so nothing was saved. Free some space and try again.",
  read_only: "Cardcase’s folder is read-only, so nothing was saved.",
  busy: "Another program is using your cards. Try again in a moment.",
  stale: "This was changed somewhere else in the meantime. Look it over and try again.",
  no_such_card: "This card is no longer here.",
  no_cards: "There are no cards to save yet.",
  no_name: "Give the card a name.",
  greeting_is_passphrase:
    "The greeting is shown to anyone who sees your screen, so it cannot be the same as your passphrase.",
  not_verified: "Cardcase could not confirm that this is you, so nothing was done.",
  no_such_passkey: "This passkey is no longer here.",
  too_many_passkeys: "That would be more than the limit of 20,000 passkeys.",
  would_strand_passkeys: (card) =>
    `The card that would replace ${quoted(card)} could not open its passkeys. Move them to another card first.`,
  passkey_file: (sentence) => sentence,
  bad_date: "Write the date of birth as year, month and day, like 1990-04-27. It must be in the past.",
  bad_character: "One of the values has a character that cannot be sent. Type it in afresh.",
  too_long: "One of the values is longer than the limit of 4,096 characters.",
  not_a_picture: "That file is not a picture that Cardcase can read. Try a PNG or JPEG.",
  picture_too_large: "The picture is past the limit of 1 MiB and 4096 × 4096 pixels.",
  certificate_expired: `The certificate has expired, ${NOT_SAFE}`,
  certificate_not_yet_valid:
    "The certificate is not valid yet. Check this computer’s clock. Nothing was sent.",
  certificate_untrusted: `No trusted authority has signed the certificate, ${NOT_SAFE}`,
  certificate_for_another: `The certificate belongs to another site, ${NOT_SAFE}`,
  certificate_revoked: `The certificate has been revoked, ${NOT_SAFE}`,
  certificate_invalid: `The certificate is not valid, ${NOT_SAFE}`,
  unreachable: (host) => `${quoted(host)} cannot be reached. Check your connection and try again.`,
  key_unavailable: (host) =>
    `${quoted(host)} is busy or out of order, and cannot take a card just now. Nothing was sent. Try again later.`,
  timeout: (host) => `${quoted(host)} took too long to answer. Try again later.`,
  private_address: (host) =>
    `The site points to ${quoted(host)}, which is on this computer or your own network.`,
  blocked: "You have blocked this site. You can unblock it in Cardcase, under Sites.",
  not_approved: "The request changed just now, so nothing was sent. Look it over and try again.",
  file_access: (path) => `${quoted(path)} could not be read or written.`,
  precious: (path) => `Cardcase needs ${quoted(path)} to open your cards. Save under another name.`,
  unknown_file: "This is not a card, a file of cards or a backup, nor a file of passkeys.",
  empty_file: "The file is empty.",
  web_page: "This is a web page, not a card. Sign in to the issuer’s site and download the card again.",
  cut_off: "The file is cut off before its end. Download or copy it again.",
  altered: "The file was altered after signing, so it cannot be trusted. Ask the issuer for a fresh one.",
  unsigned: "The card is not signed, so nothing shows who issued it.",
  poses_as_personal: "This signed card poses as a personal one, and cannot be imported.",
  file_too_large: (limit) => `The file is larger than the limit of ${limit} MiB.`,
  too_many_cards: "That would be more than the limit of 20,000 cards.",
  too_complex: "The file goes past one of Cardcase’s limits. The details say which.",
  no_demo:
    "The demo site could not be started. It comes with the cardcase-site program, which must be installed beside Cardcase.",
  claim_missing: (claims) =>
    `The service needs a detail that the card did not give${named(claims)}. Choose a card that has it.`,
  claim_invalid: (claims) =>
    `The service does not accept a detail on the card${named(claims)}. Correct it, or choose another card.`,
  issuer_needs_site:
    "The issuer must be told the site, and this card does not tell it. Ask the issuer for a new card, or choose another.",
  proof_key_refused:
    "The issuer does not support the kind of proof that this site needs. Choose another card.",
  card_unknown: "The issuer no longer knows this card. Delete it, and ask the issuer for a new one.",
  claims_unavailable: (claims) =>
    `The issuer cannot supply all that the site requires${named(claims)}. Ask it to complete your record, or choose another card.`,
  card_out_of_date: "This card is out of date. Download the new one from its issuer, and import it.",
  credential_rejected: "The issuer did not accept that. Check it, and try again.",
  issuer_refused: "The request was refused. Try again later, or ask the issuer.",
  clock: "This computer’s clock disagrees with the issuer’s. Set the date and time, and try again.",
  bad_answer: "The answer was not one that Cardcase can trust, so it was not used. Try again later.",
  unusable_service:
    "The service is set up in a way that Cardcase cannot use. Choose another card, or tell whoever runs it.",
  token_expired: "The issuer’s answer has expired. Go back, and ask it again.",
  no_ticket:
    "This computer has no Kerberos ticket for the issuer. Log in to your organisation’s network, and try again.",
  no_personal_card:
    "The issuer wants the personal card that you registered with it. Import that card, or restore a backup that has it.",
  not_a_certificate_file:
    "Cardcase cannot read a certificate and its key from this file. Choose a .p12 or .pfx file.",
  other_certificate: "This is not the certificate that the card was issued for. Choose another file.",
  no_smart_card: "No smart card with your certificate was found. Insert it, and try again.",
  pin_locked: "The smart card is locked. Ask whoever issued it to unlock it.",
  smart_card: "The smart card cannot be used. Check its reader and its driver.",
  not_a_code: "That is not a recovery code. It has 28 letters and digits; check each of them.",
  wrong_code: "That recovery code does not open this folder. It may be another folder’s, or an old one.",
  replaced_code:
    "That recovery code was replaced when a device was removed. Your other computers can show the new one.",
  code_in_folder: "The code opens that folder, so it must be kept somewhere else.",
  sync_cut_off:
    "This computer was removed from the sync folder, or did not get its new recovery code. It keeps what it has. To sync again, join with the new code.",
  sync_folder_missing:
    "The sync folder is missing. Your changes are kept here until it is back. If it has moved, join it in its new place.",
  sync_folder_empty:
    "There are no Cardcase files in that folder. Check that its drive is connected, and that its files have arrived.",
  sync_folder_foreign:
    "That folder holds another vault’s files, and has been left as it is. Choose another, or join it with its recovery code.",
  sync_folder_in_data:
    "That is Cardcase’s own folder, which would be lost together with your cards. Choose another.",
  sync_folder_full: "The sync folder’s disk is full. Your changes are kept here until there is room.",
  sync_folder_unusable: "The sync folder cannot be read or written. Your changes are kept here until it can.",
  already_syncing: "This computer syncs through another folder already. Stop that first.",
  too_many_devices: "The folder has 32 devices, which is the limit. Remove one first.",
  other: "That did not work. The details say why.",
};
