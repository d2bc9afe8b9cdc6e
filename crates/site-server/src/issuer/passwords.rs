//! The passwords that people have set themselves, one file a user. The users file stays the
//! operator's own, and is never written.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};

use crate::files;

pub(super) struct Passwords(pub(super) PathBuf);

/// A stored format.
#[derive(Serialize, Deserialize)]
pub(super) struct OwnPassword {
    /// An Argon2 hash.
    pub(super) hash: String,
    /// The digest of the hash that the users file had at the time. When the operator writes another
    /// one there, that one counts.
    pub(super) replaces: Option<String>,
    /// The kinds of card that the person was invited to fetch.
    pub(super) cards: Vec<String>,
}

impl Passwords {
    pub(super) fn get(&self, user: &str) -> Result<Option<OwnPassword>> {
        let path = self.path(user);
        // An operator who never invites anyone may have a file of their own by the folder's name.
        if self.0.is_file()
            || !path.try_exists().with_context(|| format!("cannot read {}", path.display()))?
        {
            return Ok(None);
        }
        files::toml(&files::read(&path)?).map(Some).with_context(|| path.display().to_string())
    }

    pub(super) fn put(&self, user: &str, password: &OwnPassword) -> Result<()> {
        std::fs::create_dir_all(&self.0)
            .with_context(|| format!("cannot create {}", self.0.display()))?;
        files::write_private(&self.path(user), toml::to_string(password)?)
    }

    /// A name that is too long for a file is cut, and told apart by its digest.
    fn path(&self, user: &str) -> PathBuf {
        let name = files::name_for(user);
        self.0.join(match name.len() {
            ..=200 => format!("{name}.toml"),
            _ => format!("{name:.100}.{}.toml", digest(user)),
        })
    }
}

pub(super) fn digest(text: &str) -> String {
    let bytes = cardcase_xml::Hash::Sha256.digest(text.as_bytes());
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
