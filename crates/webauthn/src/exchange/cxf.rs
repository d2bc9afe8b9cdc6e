//! The FIDO Alliance's Credential Exchange Format, version 1.

use jiff::Timestamp;
use serde_json::{Value, json};
use zeroize::Zeroizing;

use super::contents::{Backup, Candidate};
use super::json::Object;
use super::{Contents, Error, Format, LeftOut};
use crate::{Bytes, Passkey, Secret, prf};

/// CXF names an exporter by an RP ID. Cardcase has no site, so it takes one that nobody can own.
const EXPORTER: &str = "cardcase.invalid";

/// Our extension of an item, for the flags that CXF has no place for. Others ignore it.
const FLAGS: &str = "cardcase.invalid/passkey-flags";

pub struct Export {
    /// JSON that holds the private keys unencrypted.
    pub file: Zeroizing<Vec<u8>>,
    pub written: usize,
    /// The passkeys left out because CXF forbids exporting one whose counter is not zero.
    pub with_counter: Vec<Passkey>,
}

pub fn write_cxf<'a>(
    passkeys: impl IntoIterator<Item = (&'a Passkey, &'a Secret)>,
    now: Timestamp,
) -> Export {
    let (mut items, mut with_counter) = (Vec::new(), Vec::new());
    for (passkey, secret) in passkeys {
        match passkey.counter {
            0 => items.push(write_item(passkey, secret)),
            _ => with_counter.push(passkey.clone()),
        }
    }
    let written = items.len();
    let mut header = json!({
        "version": { "major": 1, "minor": 0 },
        "exporterRpId": EXPORTER,
        "exporterDisplayName": "Cardcase",
        "timestamp": now.as_second().max(0),
        "accounts": [{ "id": Bytes::random(16), "username": "", "email": "", "collections": [] }],
    });
    header["accounts"][0]["items"] = items.into();
    Export { file: Zeroizing::new(header.to_string().into_bytes()), written, with_counter }
}

fn write_item(passkey: &Passkey, secret: &Secret) -> Value {
    let mut credential = json!({
        "type": "passkey",
        "credentialId": passkey.id,
        "rpId": passkey.rp_id,
        "username": passkey.user_name,
        "userDisplayName": passkey.display_name,
        "userHandle": passkey.user_handle,
        "key": secret.pkcs8,
    });
    if let Some(prf) = &secret.prf {
        credential["fido2Extensions"]["hmacCredentials"] = json!({
            "algorithm": "hmac-sha256",
            "credWithUV": prf.with_uv,
            "credWithoutUV": prf.without_uv,
        });
    }
    json!({
        "id": Bytes::random(16),
        "title": passkey.rp_id,
        "subtitle": passkey.user_name,
        "credentials": [credential],
        "extensions": [{
            "name": FLAGS,
            "backupEligible": passkey.backup_eligible,
            "backedUp": passkey.backed_up,
            "discoverable": passkey.discoverable,
            "hidden": passkey.hidden,
        }],
    })
}

pub(super) fn read(header: &Object<'_>) -> Result<Contents, Error> {
    if header.object("version").and_then(|version| version.number("major")) > Some(1) {
        return Err(Error::Unsupported("is in a version of CXF later than 1"));
    }
    let mut contents = Contents::new(Format::Cxf);
    for account in header.objects("accounts")? {
        for item in account?.objects("items")? {
            read_item(&item?, &mut contents)?;
        }
    }
    Ok(contents)
}

fn read_item(item: &Object<'_>, contents: &mut Contents) -> Result<(), Error> {
    let mut extensions = item.objects("extensions")?.flatten();
    let flags = extensions.find(|extension| extension.string("name") == FLAGS);
    for credential in item.objects("credentials")? {
        let credential = credential?;
        let kind = match credential.string("type").as_str() {
            "passkey" => {
                read_passkey(&credential, flags.as_ref(), contents)?;
                continue;
            }
            "basic-auth" | "generated-password" | "wifi" => LeftOut::Password,
            "totp" => LeftOut::OneTimeCode,
            "note" => LeftOut::Note,
            "credit-card" => LeftOut::PaymentCard,
            "address" | "drivers-license" | "identity-document" | "passport" | "person-name" => {
                LeftOut::Identity
            }
            "ssh-key" => LeftOut::SshKey,
            "file" => LeftOut::Attachment,
            _ => LeftOut::Other,
        };
        contents.leave_out(kind);
    }
    Ok(())
}

fn read_passkey(
    credential: &Object<'_>,
    flags: Option<&Object<'_>>,
    contents: &mut Contents,
) -> Result<(), Error> {
    let flag = |name: &str| flags?.flag(name);
    let extensions = credential.object("fido2Extensions");
    let has = |name: &str| extensions.as_ref().is_some_and(|extensions| extensions.has(name));
    let prf = extensions.as_ref().and_then(read_prf);
    // An earlier draft had `hmacSecret`, and did not say how it gives the PRF's output.
    if prf.is_none() && (has("hmacCredentials") || has("hmacSecret")) {
        contents.leave_out(LeftOut::PrfSecret);
    }
    if has("largeBlob") || has("credBlob") {
        contents.leave_out(LeftOut::Blob);
    }
    contents.add(Candidate {
        id: credential.bytes("credentialId"),
        rp_id: credential.string("rpId"),
        user_handle: credential.bytes("userHandle"),
        user_name: credential.string("username"),
        display_name: credential.string("userDisplayName"),
        discoverable: flag("discoverable").unwrap_or(true),
        hidden: flag("hidden").unwrap_or(false),
        backup: match flag("backupEligible") {
            Some(eligible) => {
                Backup::Stated { eligible, backed_up: flag("backedUp").unwrap_or(eligible) }
            }
            // A provider that exports its passkeys should have told sites that they can be copied.
            None => Backup::Assumed(true),
        },
        counter: Some(0),
        pkcs8: credential.bytes("key"),
        prf,
    })
}

fn read_prf(extensions: &Object<'_>) -> Option<prf::Secrets> {
    let hmac = extensions.object("hmacCredentials")?;
    if hmac.string("algorithm") != "hmac-sha256" {
        return None;
    }
    // CTAP's secrets have 32 bytes. Longer ones serve as well, up to SHA-256's block.
    let secret = |name: &str| hmac.bytes(name).filter(|secret| (32..=64).contains(&secret.len()));
    Some(prf::Secrets { with_uv: secret("credWithUV")?, without_uv: secret("credWithoutUV")? })
}
