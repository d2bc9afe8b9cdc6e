//! Explains a file, with no vault.

mod cards;
mod certificates;
mod json;
mod saml;
mod ws_trust;

use cardcase_pki::{Roots, pem};
use cardcase_selector::Error;
use cardcase_selector::files::import::{self, FileKind};
use cardcase_selector::files::restore::CheckedBackup;
use cardcase_selector::files::{Opened, passkeys};
use cardcase_webauthn::exchange::Contents;
use cardcase_xml::Document;
use cardcase_xml::ns::XENC;
use secrecy::SecretString;
use serde_json::{Value, json};

pub use self::cards::{card, incoming};
pub use self::json::joined;

/// A file's `type` and content. Without its password, a store or backup gives only its type.
pub fn file(
    file: Opened,
    password: Option<&SecretString>,
    roots: impl FnOnce() -> Roots,
) -> Result<Value, Error> {
    match (file, password) {
        (Opened::Other(bytes), _) => self::bytes(&bytes, password, roots),
        (Opened::Backup(_), None) => Ok(json!({ "type": "backup" })),
        (Opened::Backup(locked), Some(passphrase)) => {
            let mut cards = Vec::new();
            let CheckedBackup { accounts, passkeys, history, .. } =
                CheckedBackup::read(locked, passphrase, |each| cards.push(card(each)))?;
            Ok(
                json!({ "type": "backup", "cards": cards, "pins": accounts, "passkeys": passkeys, "history": history }),
            )
        }
    }
}

/// The same, for any file but a backup.
pub fn bytes(
    bytes: &[u8],
    password: Option<&SecretString>,
    roots: impl FnOnce() -> Roots,
) -> Result<Value, Error> {
    match passkeys::read(bytes, password) {
        Ok(None) => {}
        Err(Error::NeedsPassword) => return Ok(json!({ "type": "passkeys" })),
        contents => return Ok(contents?.as_ref().map(file_of_passkeys).into()),
    }
    if let Some(described) = certificates::attribute_cert(bytes)? {
        return Ok(described);
    }
    // Metadata holds certificates too, but there is more to say of it.
    if let Ok(found) = pem::certificates_unless_xml(bytes) {
        let describe = |it| certificates::add_contexts(certificates::certificate(it), it);
        let described = Vec::from_iter(found.iter().map(describe));
        return Ok(json!({ "type": "certificates", "certificates": described }));
    }
    let kind = FileKind::of(bytes)?;
    if kind == FileKind::OtherXml {
        return xml(bytes);
    }
    Ok(match import::read(bytes, password, roots, &mut |_, _| {}) {
        Err(Error::NeedsPassword) => json!({ "type": "crds" }),
        Ok(cards) if kind == FileKind::Card => {
            joined(json!({ "type": "crd" }), incoming(&cards[0]))
        }
        cards => json!({ "type": "crds", "cards": Vec::from_iter(cards?.iter().map(incoming)) }),
    })
}

fn file_of_passkeys(contents: &Contents) -> Value {
    let passkeys = Vec::from_iter(contents.passkeys.iter().map(|it| {
        json!({ "id": it.passkey.id, "rp_id": it.passkey.rp_id, "user_name": it.passkey.user_name })
    }));
    let unreadable = Vec::from_iter(
        contents
            .unreadable
            .iter()
            .map(|it| json!({ "rp_id": it.rp_id, "user_name": it.user_name, "cause": it.cause })),
    );
    let left_out = Vec::from_iter(contents.left_out.iter().map(|(kind, &n)| kind.describe(n)));
    json!({ "type": "passkeys", "format": contents.format.name(), "passkeys": passkeys, "unreadable": unreadable, "left_out": left_out })
}

fn xml(bytes: &[u8]) -> Result<Value, Error> {
    let document = Document::parse(bytes)?;
    if let Some(described) = saml::explain(document.root())? {
        return Ok(described);
    }
    if let Some(described) = ws_trust::explain(bytes, &document)? {
        return Ok(described);
    }
    if !document.root().is(XENC, "EncryptedData") {
        return Err(Error::UnknownFile);
    }
    let note = "Only the site's key opens it: see cardcase-site verify.";
    Ok(json!({ "type": "encrypted-token", "note": note }))
}
