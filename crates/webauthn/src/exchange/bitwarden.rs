//! Bitwarden's JSON export.

use super::contents::{Backup, Candidate};
use super::json::{self, Object};
use super::{Contents, Error, Format, LeftOut};
use crate::Bytes;

pub(super) fn read(export: &Object<'_>) -> Result<Contents, Error> {
    let mut contents = Contents::new(Format::Bitwarden);
    for item in export.objects("items")? {
        let item = item?;
        match (item.number("type"), item.object("login")) {
            _ if item.has("deletedDate") => contents.leave_out(LeftOut::Deleted),
            (Some(1), Some(login)) => read_login(&item, &login, &mut contents)?,
            (Some(2), _) => contents.leave_out(LeftOut::Note),
            (Some(3), _) => contents.leave_out(LeftOut::PaymentCard),
            (Some(4), _) => contents.leave_out(LeftOut::Identity),
            (Some(5), _) => contents.leave_out(LeftOut::SshKey),
            _ => contents.leave_out(LeftOut::Other),
        }
    }
    Ok(contents)
}

fn read_login(item: &Object<'_>, login: &Object<'_>, contents: &mut Contents) -> Result<(), Error> {
    let mut is_counted = false;
    for credential in login.objects("fido2Credentials")? {
        contents.add(candidate(&credential?))?;
        is_counted = true;
    }
    for (holder, member, kind) in [
        (login, "password", LeftOut::Password),
        (login, "totp", LeftOut::OneTimeCode),
        (item, "notes", LeftOut::Note),
    ] {
        if holder.has(member) {
            contents.leave_out(kind);
            is_counted = true;
        }
    }
    if !is_counted {
        contents.leave_out(LeftOut::Other);
    }
    Ok(())
}

fn candidate(credential: &Object<'_>) -> Candidate {
    Candidate {
        id: credential_id(&credential.string("credentialId")),
        rp_id: credential.string("rpId"),
        user_handle: json::base64(&credential.string("userHandle")),
        user_name: credential.string("userName"),
        display_name: credential.string("userDisplayName"),
        discoverable: credential.flag("discoverable").unwrap_or(true),
        hidden: false,
        // Bitwarden sets both flags on every passkey.
        backup: Backup::Assumed(true),
        counter: if credential.has("counter") { credential.number("counter") } else { Some(0) },
        pkcs8: credential.bytes("keyValue"),
        prf: None,
    }
}

/// A GUID, whose bytes are in the order written, or base64url after a prefix.
fn credential_id(text: &str) -> Option<Bytes> {
    match text.strip_prefix("b64.") {
        Some(encoded) => json::base64(encoded),
        None => hex::decode(text.replace('-', "")).ok().filter(|id| id.len() == 16).map(Into::into),
    }
}
