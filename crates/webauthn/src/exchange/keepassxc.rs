//! KeePassXC's passkeys: one in a `.passkey` file, or many as entries of a KDBX database.

use std::panic::{AssertUnwindSafe, catch_unwind};

use keepass::db::EntryRef;
use keepass::error::{CryptographyError, DatabaseKeyError, DatabaseOpenError};
use keepass::{Database, DatabaseKey};

use super::contents::{Backup, Candidate};
use super::json::{self, Object};
use super::{Contents, Error, Format, LeftOut, kdbx_header};
use crate::Bytes;

/// KeePassXC told sites that its passkeys have no backup until 2.7.12, when it began to record
/// the flags in the database. So a passkey without them is likeliest to be of the older kind.
const UNSTATED: Backup = Backup::Assumed(false);

const WRONG_PASSWORD: Error = Error::WrongPassword(Format::Kdbx);

pub(super) fn read_passkey_file(file: &Object<'_>) -> Result<Contents, Error> {
    let mut contents = Contents::new(Format::KeePassXcPasskey);
    contents.add(Candidate {
        id: file.bytes("credentialId"),
        rp_id: file.string("relyingParty"),
        user_handle: file.bytes("userHandle"),
        user_name: file.string("username"),
        display_name: String::new(),
        discoverable: true,
        hidden: false,
        backup: UNSTATED,
        counter: Some(0),
        pkcs8: file.text("privateKey").and_then(|pem| pkcs8(&pem)),
        prf: None,
    })?;
    Ok(contents)
}

pub(super) fn read_database(file: &[u8], password: Option<&str>) -> Result<Contents, Error> {
    let database = open(file, password)?;
    let bin = database.recycle_bin().map(|bin| bin.id());
    let mut contents = Contents::new(Format::Kdbx);
    let mut groups = vec![(database.root().id(), false)];
    // The count ends the walk even if repeated IDs have made a circle of the groups.
    for _ in 0..database.num_groups() {
        let Some((id, is_in_bin)) = groups.pop() else { break };
        let Some(group) = database.group(id) else { continue };
        let is_deleted = is_in_bin || Some(id) == bin;
        for entry in group.entries() {
            match is_deleted {
                true => contents.leave_out(LeftOut::Deleted),
                false => read_entry(&entry, &mut contents)?,
            }
        }
        let children: Vec<_> = group.group_ids().collect();
        groups.extend(children.into_iter().rev().map(|child| (child, is_deleted)));
    }
    Ok(contents)
}

fn open(file: &[u8], password: Option<&str>) -> Result<Database, Error> {
    let version = kdbx_header::check(file)?;
    let password = password.ok_or(Error::NeedsPassword(Format::Kdbx))?;
    let key = DatabaseKey::new().with_password(password);
    // The reader can also panic at what is under the encryption, which cannot be checked first.
    match catch_unwind(AssertUnwindSafe(|| Database::parse(file, key))) {
        Ok(Ok(database)) => Ok(database),
        Ok(Err(DatabaseOpenError::Key(DatabaseKeyError::IncorrectKey))) => Err(WRONG_PASSWORD),
        // KDBX 3 has no MAC, so there a wrong key mostly shows as wrong padding.
        Ok(Err(DatabaseOpenError::Cryptography(CryptographyError::InvalidPadding(_))))
            if version == 3 =>
        {
            Err(WRONG_PASSWORD)
        }
        _ => Err(Error::Damaged("the database has been changed or cut short")),
    }
}

fn read_entry(entry: &EntryRef<'_>, contents: &mut Contents) -> Result<(), Error> {
    let field = |name: &str| entry.get(name).filter(|value| !value.is_empty());
    let mut left_out: Vec<_> = entry.attachments().map(|_| LeftOut::Attachment).collect();
    left_out.extend(field("Password").map(|_| LeftOut::Password));
    left_out.extend(field("otp").or(field("TOTP Seed")).map(|_| LeftOut::OneTimeCode));
    left_out.extend(field("Notes").map(|_| LeftOut::Note));

    // Strongbox has its own names for two attributes, which KeePassXC reads first.
    let id = field("KPEX_PASSKEY_GENERATED_USER_ID").or(field("KPEX_PASSKEY_CREDENTIAL_ID"));
    let user_name = field("KPXC_PASSKEY_USERNAME").or(field("KPEX_PASSKEY_USERNAME"));
    let key = field("KPEX_PASSKEY_PRIVATE_KEY_PEM");
    let flag = |name: &str| field(name).map(|on| on == "1" || on.eq_ignore_ascii_case("true"));
    if id.is_some() || key.is_some() {
        contents.add(Candidate {
            id: id.and_then(json::base64),
            rp_id: field("KPEX_PASSKEY_RELYING_PARTY").unwrap_or_default().trim().into(),
            user_handle: field("KPEX_PASSKEY_USER_HANDLE").and_then(json::base64),
            user_name: user_name.or(field("UserName")).unwrap_or_default().into(),
            display_name: String::new(),
            discoverable: true,
            hidden: false,
            backup: flag("KPEX_PASSKEY_FLAG_BE").map_or(UNSTATED, |eligible| Backup::Stated {
                eligible,
                backed_up: flag("KPEX_PASSKEY_FLAG_BS").unwrap_or(eligible),
            }),
            counter: Some(0),
            pkcs8: key.and_then(pkcs8),
            prf: None,
        })?;
    } else if left_out.is_empty() {
        left_out.push(LeftOut::Other);
    }
    left_out.into_iter().for_each(|kind| contents.leave_out(kind));
    Ok(())
}

/// Some programs write PEM as one line, which a strict reader refuses.
fn pkcs8(pem: &str) -> Option<Bytes> {
    let (_, rest) = pem.split_once("-----BEGIN PRIVATE KEY-----")?;
    json::base64(rest.split_once("-----END PRIVATE KEY-----")?.0)
}
