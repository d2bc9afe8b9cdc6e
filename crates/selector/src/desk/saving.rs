//! Files that the person saves. Each call gives the file's path, unless its dialog was cancelled.

use std::path::Path;

use jiff::Zoned;

use super::{Desk, Typed};
use crate::{Account, Error, HistoryFormat, HistoryQuery, Selector, files};

impl Desk {
    /// The pinned identities, which an export cannot carry.
    pub(super) fn accounts(&self) -> Result<Vec<Account>, Error> {
        self.with_selector(Selector::accounts)
    }

    pub(super) fn export(
        &self,
        cards: Vec<String>,
        password: Typed,
        title: String,
    ) -> Result<Option<String>, Error> {
        // To the selector, naming no card means all of them.
        if cards.is_empty() {
            return Err(Error::NoCardsTo("export"));
        }
        self.save(&title, "crds", |selector, path| {
            files::write_private(path, &selector.export(&cards, &password.0)?.file, true)
        })
    }

    pub(super) fn back_up(
        &self,
        passphrase: Typed,
        title: String,
    ) -> Result<Option<String>, Error> {
        self.save(&title, "cardcase", |selector, path| {
            selector.back_up(path, &passphrase.0, true).map(drop)
        })
    }

    pub(super) fn save_history(
        &self,
        query: HistoryQuery,
        format: HistoryFormat,
        title: String,
    ) -> Result<Option<String>, Error> {
        let extension = match format {
            HistoryFormat::Json => "json",
            HistoryFormat::Csv => "csv",
        };
        self.save(&title, extension, |selector, path| {
            files::write_private(
                path,
                format.write(&selector.history(&query, None)?).as_bytes(),
                true,
            )
        })
    }

    fn save(
        &self,
        title: &str,
        extension: &str,
        write: impl FnOnce(&mut Selector, &Path) -> Result<(), Error>,
    ) -> Result<Option<String>, Error> {
        let name = format!("cardcase-{}.{extension}", Zoned::now().date());
        let Some(path) = self.shell.choose_destination(title, &name) else { return Ok(None) };
        self.change(|open| write(&mut open.selector, &path))?;
        Ok(Some(path.display().to_string()))
    }
}
