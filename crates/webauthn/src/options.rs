//! What the options of the two ceremonies have in common.

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::Value;

use crate::idl::{Dictionary, Member};
use crate::{Bytes, Error, ErrorName};

pub const MAX_CREDENTIAL_IDS: usize = 1000;

/// Room for the most credential IDs of the greatest length, each with inputs for the PRF.
pub const MAX_OPTIONS_BYTES: usize = 4 << 20;

/// Whether the person proved who they are, by a passphrase or to the system. A click shows only
/// that someone is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserVerified {
    Yes,
    No,
}

/// A site's wish for user verification (§5.8.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Requirement {
    Required,
    Preferred,
    Discouraged,
}

impl Requirement {
    /// §2.1.1: an unknown value counts as none, and the default is "preferred".
    pub(crate) fn read(parent: &Dictionary<'_>) -> Self {
        match parent.string("userVerification").as_deref() {
            Some("required") => Self::Required,
            Some("discouraged") => Self::Discouraged,
            _ => Self::Preferred,
        }
    }

    pub(crate) fn check(self, verified: UserVerified) -> Result<(), Error> {
        match (self, verified) {
            (Self::Required, UserVerified::No) => Err(ErrorName::NotAllowed
                .because("The site requires user verification, and there was none.")),
            _ => Ok(()),
        }
    }
}

/// Reads the JSON of either ceremony's options, within the limit.
pub fn parse(json: &[u8]) -> Result<Value, Error> {
    if json.len() > MAX_OPTIONS_BYTES {
        return Err(ErrorName::Type.because("The options are larger than 4 MiB."));
    }
    serde_json::from_slice(json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json))
        .map_err(|error| ErrorName::Type.because(format!("The options are not JSON: {error}.")))
}

/// §15.1 recommends five to ten minutes, and five by default.
pub(crate) fn timeout(options: &Dictionary<'_>) -> Duration {
    let millis = options.get("timeout").map_or(0, Member::unsigned_long);
    Duration::from_millis(millis.clamp(300_000, 600_000).into())
}

/// The IDs in a list of descriptors, or `None` if it is absent or empty. A list whose every entry
/// has an unknown type names no passkey, but is not empty (§5.8.3).
pub(crate) fn credential_ids(list: Option<Member<'_>>) -> Result<Option<BTreeSet<Bytes>>, Error> {
    let Some(list) = list else { return Ok(None) };
    let mut ids = None;
    for descriptor in id_sequence(&list)? {
        let ids = ids.get_or_insert_with(BTreeSet::new);
        let descriptor = descriptor.dictionary()?;
        let id = descriptor.required("id")?.bytes()?;
        // Sites hard-code transports, so they say nothing of where a passkey is.
        check_lists(&descriptor, &["transports"])?;
        if descriptor.required("type")?.string() == "public-key" {
            ids.insert(id);
        }
    }
    Ok(ids)
}

pub(crate) fn id_sequence<'a>(
    list: &Member<'a>,
) -> Result<impl Iterator<Item = Member<'a>>, Error> {
    let items = list.sequence()?;
    match items.len() <= MAX_CREDENTIAL_IDS {
        true => Ok(items),
        false => Err(list.fault(ErrorName::Type, "has more than 1,000 credential IDs")),
    }
}

/// Lists that change nothing here must still be lists, as they must in a browser.
pub(crate) fn check_lists(parent: &Dictionary<'_>, names: &[&str]) -> Result<(), Error> {
    let mut lists = names.iter().filter_map(|name| parent.get(name));
    lists.try_for_each(|list| list.sequence().map(drop))
}

/// The inputs of `largeBlob` (§10.1.5), which is answered as unsupported.
#[derive(Clone, Debug)]
pub(crate) struct LargeBlob {
    pub(crate) support: Option<String>,
    pub(crate) read: bool,
    pub(crate) write: bool,
}

impl LargeBlob {
    pub(crate) fn read(extensions: &Dictionary<'_>) -> Result<Option<Self>, Error> {
        let Some(inputs) = extensions.dictionary("largeBlob")? else { return Ok(None) };
        Ok(Some(Self {
            support: inputs.string("support"),
            read: inputs.get("read").is_some(),
            write: inputs.get("write").map(Member::bytes).transpose()?.is_some(),
        }))
    }
}
