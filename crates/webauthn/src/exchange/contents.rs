//! What a file held, and the checks that every format's passkeys go through.

use std::collections::BTreeMap;

use super::{Error, MAX_PASSKEYS};
use crate::caller::is_domain;
use crate::key::PrivateKey;
use crate::passkey::{MAX_HANDLE_BYTES, MAX_ID_BYTES, short_name};
use crate::{Algorithm, Bytes, Passkey, Secret, prf};

#[derive(Debug)]
pub struct Contents {
    pub format: Format,
    /// In the file's order, with any repeats.
    pub passkeys: Vec<Imported>,
    pub unreadable: Vec<Unreadable>,
    /// How many other things of each kind the file held. No count is zero.
    pub left_out: BTreeMap<LeftOut, usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Cxf,
    Bitwarden,
    KeePassXcPasskey,
    Kdbx,
}

#[derive(Clone, Debug)]
pub struct Imported {
    pub passkey: Passkey,
    pub secret: Secret,
    /// If the file did not state BE, the passkey has what its exporter is likeliest to have told
    /// the site, and the person may know better.
    pub backup_eligible_stated: bool,
}

/// A passkey that cannot be imported, with as much of its names as the file gave.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unreadable {
    pub rp_id: String,
    pub user_name: String,
    /// A sentence.
    pub cause: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeftOut {
    Password,
    OneTimeCode,
    Note,
    PaymentCard,
    Identity,
    SshKey,
    Attachment,
    /// An item in the exporter's bin, whatever it holds.
    Deleted,
    /// PRF secrets in an unknown form. Their passkey is imported without them.
    PrfSecret,
    /// Data that a site kept with a passkey, which is imported without it.
    Blob,
    Other,
}

/// A passkey as a file has it. `None` stands for a value that is missing or cannot be decoded.
pub(super) struct Candidate {
    pub(super) id: Option<Bytes>,
    pub(super) rp_id: String,
    pub(super) user_handle: Option<Bytes>,
    pub(super) user_name: String,
    pub(super) display_name: String,
    pub(super) discoverable: bool,
    pub(super) hidden: bool,
    pub(super) backup: Backup,
    pub(super) counter: Option<u32>,
    pub(super) pkcs8: Option<Bytes>,
    pub(super) prf: Option<prf::Secrets>,
}

pub(super) enum Backup {
    Stated { eligible: bool, backed_up: bool },
    Assumed(bool),
}

impl Imported {
    /// Takes the person's word for BE, unless the file stated it.
    pub fn assume_backup_eligible(&mut self, eligible: bool) {
        if !self.backup_eligible_stated {
            (self.passkey.backup_eligible, self.passkey.backed_up) = (eligible, eligible);
        }
    }
}

impl Contents {
    pub(super) fn new(format: Format) -> Self {
        Self { format, passkeys: Vec::new(), unreadable: Vec::new(), left_out: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, candidate: Candidate) -> Result<(), Error> {
        if self.passkeys.len() + self.unreadable.len() == MAX_PASSKEYS {
            return Err(Error::TooMany);
        }
        let (rp_id, user_name) = (short_name(&candidate.rp_id), short_name(&candidate.user_name));
        match candidate.check() {
            Ok(imported) => self.passkeys.push(imported),
            Err(cause) => self.unreadable.push(Unreadable { rp_id, user_name, cause }),
        }
        Ok(())
    }

    pub(super) fn leave_out(&mut self, kind: LeftOut) {
        *self.left_out.entry(kind).or_default() += 1;
    }
}

impl Candidate {
    fn check(self) -> Result<Imported, &'static str> {
        let secret = Secret { pkcs8: self.pkcs8.unwrap_or_default(), prf: self.prf };
        let algorithm = Algorithm::ALL
            .into_iter()
            .find(|&algorithm| PrivateKey::from_pkcs8(algorithm, &secret.pkcs8).is_ok())
            .ok_or("Its private key is missing, damaged, or not for ES256, Ed25519 or RS256.")?;
        if !is_domain(&self.rp_id) {
            return Err("Its RP ID is missing or is not a domain name.");
        }
        let id = self.id.filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()));
        // Only a discoverable passkey has to tell the site whose it is.
        let handle_bytes = usize::from(self.discoverable)..=MAX_HANDLE_BYTES;
        let user_handle = self.user_handle.filter(|handle| handle_bytes.contains(&handle.len()));
        let (backup_eligible, backed_up) = match self.backup {
            Backup::Stated { eligible, backed_up } => (eligible, eligible && backed_up),
            Backup::Assumed(both) => (both, both),
        };
        let passkey = Passkey {
            id: id.ok_or("Its credential ID is missing, damaged or too long.")?,
            rp_id: self.rp_id,
            user_handle: user_handle.ok_or("Its user handle is missing, damaged or too long.")?,
            user_name: short_name(&self.user_name),
            display_name: short_name(&self.display_name),
            discoverable: self.discoverable,
            backup_eligible,
            backed_up,
            counter: self.counter.ok_or("Its counter is not a number of 32 bits.")?,
            algorithm,
            hidden: self.hidden,
        };
        let backup_eligible_stated = matches!(self.backup, Backup::Stated { .. });
        Ok(Imported { passkey, secret, backup_eligible_stated })
    }
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cxf => "Credential Exchange Format (CXF)",
            Self::Bitwarden => "Bitwarden export",
            Self::KeePassXcPasskey => "KeePassXC passkey",
            Self::Kdbx => "KeePass database (KDBX)",
        }
    }
}

impl LeftOut {
    /// For example, "3 passwords".
    pub fn describe(self, count: usize) -> String {
        let (one, many) = match self {
            Self::Password => ("password", "passwords"),
            Self::OneTimeCode => ("one-time code", "one-time codes"),
            Self::Note => ("note", "notes"),
            Self::PaymentCard => ("payment card", "payment cards"),
            Self::Identity => ("identity or address", "identities and addresses"),
            Self::SshKey => ("SSH key", "SSH keys"),
            Self::Attachment => ("attachment", "attachments"),
            Self::Deleted => ("deleted item", "deleted items"),
            Self::PrfSecret => ("PRF secret in an unknown form", "PRF secrets in an unknown form"),
            Self::Blob => ("blob kept with a passkey", "blobs kept with passkeys"),
            Self::Other => ("other item", "other items"),
        };
        format!("{count} {}", if count == 1 { one } else { many })
    }
}
