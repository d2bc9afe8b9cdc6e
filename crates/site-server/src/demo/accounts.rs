use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context as _, Result};

use crate::files;

/// How often each account has signed in, which is all that the demo keeps.
pub(super) struct Accounts {
    file: PathBuf,
    visits: Mutex<BTreeMap<String, u64>>,
}

impl Accounts {
    pub(super) fn open(file: PathBuf) -> Result<Self> {
        let visits = match file.exists() {
            true => serde_json::from_slice(&files::read(&file)?)
                .with_context(|| file.display().to_string())?,
            false => BTreeMap::new(),
        };
        Ok(Self { file, visits: Mutex::new(visits) })
    }

    /// Counts a visit, and gives its number.
    pub(super) fn visit(&self, account: &str) -> Result<u64> {
        let mut visits = self.visits.lock().unwrap_or_else(PoisonError::into_inner);
        let number = *visits.entry(account.into()).and_modify(|count| *count += 1).or_insert(1);
        files::write_private(&self.file, serde_json::to_vec(&*visits)?)?;
        Ok(number)
    }
}
