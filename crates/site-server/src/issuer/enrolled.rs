//! Each user's latest short-lived certificate, one file a user.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context as _, Result};
use cardcase_site::issuer::Credential;

use crate::files;

/// The first line of a file; the certificate follows as PEM.
const COUNT: &str = "Certificates issued: ";

pub(crate) struct Enrolled {
    folder: PathBuf,
    writing: Mutex<()>,
}

impl Enrolled {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder, writing: Mutex::default() }
    }

    /// The user's latest certificate, and how many they have had. The count serves as the card's
    /// version, which must rise with each new certificate.
    pub(crate) fn get(&self, user: &str) -> Result<(Credential, u32)> {
        let path = self.path(user);
        anyhow::ensure!(path.exists(), "has not been given a certificate yet");
        let file = files::read(&path)?;
        let count = String::from_utf8_lossy(&file)
            .lines()
            .next()
            .and_then(|line| line.strip_prefix(COUNT)?.parse().ok());
        let count =
            count.with_context(|| format!("{} does not start with {COUNT:?}", path.display()))?;
        Ok((Credential::certificate(&file)?, count))
    }

    pub(crate) fn put(&self, user: &str, certificate: &str) -> Result<()> {
        let _writing = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let before = if self.path(user).exists() { self.get(user)?.1 } else { 0 };
        std::fs::create_dir_all(&self.folder)
            .with_context(|| format!("cannot create {}", self.folder.display()))?;
        files::write_private(
            &self.path(user),
            format!("{COUNT}{}\n{certificate}", before.saturating_add(1)),
        )
    }

    fn path(&self, user: &str) -> PathBuf {
        self.folder.join(files::name_for(user) + ".pem")
    }
}
