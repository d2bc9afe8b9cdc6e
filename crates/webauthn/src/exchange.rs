//! Files of passkeys. [`read`] takes CXF, Bitwarden's JSON, and KeePassXC's `.passkey` and KDBX;
//! [`write_cxf`] writes CXF.

mod bitwarden;
mod bitwarden_protected;
mod contents;
mod cost;
mod cxf;
mod json;
mod kdbx_header;
mod keepassxc;

pub use contents::{Contents, Format, Imported, LeftOut, Unreadable};
pub use cxf::{Export, write_cxf};
use json::Object;

pub const MAX_FILE_BYTES: usize = 64 << 20;
pub const MAX_PASSKEYS: usize = 20_000;

/// Why a whole file could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Another reader may know the file.
    #[error("This is not a file of passkeys.")]
    NotPasskeys,
    #[error("This file needs its password.")]
    NeedsPassword(Format),
    #[error("The password is wrong{}.", match .0 {
        Format::Kdbx => ", or the database also needs a key file or a hardware key",
        _ => "",
    })]
    WrongPassword(Format),
    #[error(
        "This Bitwarden export is account restricted, so only that account can open it. \
         Export again, and choose \"Password protected\"."
    )]
    AccountRestricted,
    #[error("The file is larger than 64 MiB.")]
    TooLarge,
    #[error("The file has more than 20,000 passkeys.")]
    TooMany,
    #[error(
        "Checking this file's password would take too much time or memory. \
         Lower its key derivation settings, and save it again."
    )]
    TooCostly,
    #[error("The file cannot be read: it {0}.")]
    Unsupported(&'static str),
    #[error("The file is damaged: {0}.")]
    Damaged(&'static str),
}

/// Recognises a file by its content, and reads it. Without a password this does no slow work, so
/// call it so first; a password that the file does not need is ignored.
pub fn read(file: &[u8], password: Option<&str>) -> Result<Contents, Error> {
    let is_kdbx = file.starts_with(&kdbx_header::SIGNATURE);
    if !is_kdbx && !json::starts_as_object(file) {
        return Err(Error::NotPasskeys);
    }
    if file.len() > MAX_FILE_BYTES {
        return Err(Error::TooLarge);
    }
    if is_kdbx {
        return keepassxc::read_database(file, password);
    }
    let text = json::decode(file);
    let Some(root) = Object::parse(&text) else {
        // A file that was cut short still shows what it was meant to be.
        let marks = ["exporterRpId", "fido2Credentials", "passwordProtected", "relyingParty"];
        return Err(match marks.iter().any(|mark| text.contains(&format!("\"{mark}\""))) {
            true => Error::Damaged("its JSON is broken or cut short"),
            false => Error::NotPasskeys,
        });
    };
    if root.has("exporterRpId") && root.has("accounts") {
        cxf::read(&root)
    } else if root.has("relyingParty") && (root.has("privateKey") || root.has("credentialId")) {
        keepassxc::read_passkey_file(&root)
    } else {
        match root.flag("encrypted") {
            Some(true) if root.flag("passwordProtected") == Some(true) => {
                bitwarden_protected::read(&root, password)
            }
            Some(true) if root.has("items") => Err(Error::AccountRestricted),
            Some(false) if root.has("items") => bitwarden::read(&root),
            _ => Err(Error::NotPasskeys),
        }
    }
}
