//! Unlocking, and locking again.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use cardcase_vault::Protection;
use cardcase_vault::records::{Settings, StoredCard};
use serde::Serialize;
use ts_rs::TS;

use super::clock::Deadline;
use super::opening::WaitingFile;
use super::{Desk, Open, Problem, Typed, held};
use crate::Error;

#[derive(Debug, Clone, Serialize, TS)]
#[serde(tag = "state", rename_all = "snake_case")]
pub(super) enum Access {
    Opening,
    Open,
    Locked {
        needs_passphrase: bool,
        problem: Option<Problem>,
    },
    /// There is no vault yet, and no keyring to protect one.
    NeedsFirstPassphrase,
}

#[derive(Serialize, TS)]
pub(super) struct Status {
    access: Access,
    phrase: String,
    has_cards: bool,
    backup_due: bool,
    file: Option<WaitingFile>,
}

impl Desk {
    pub(super) fn status(&self) -> Result<Status, Error> {
        let stored = self.with_selector(|selector| {
            selector.read(|vault| Ok((vault.settings()?, vault.count::<StoredCard>()?)))
        });
        let (access, (settings, cards)) = match (stored, self.access.borrow().clone()) {
            (Ok(stored), _) => (Access::Open, stored),
            // It was unlocked this very moment, and the page is about to be told.
            (Err(Error::Locked), Access::Open) => (Access::Opening, Default::default()),
            (Err(Error::Locked), access) => (access, Default::default()),
            (Err(error), _) => return Err(error),
        };
        let has_cards = cards > 0;
        Ok(Status {
            access,
            phrase: settings.phrase,
            has_cards,
            backup_due: settings.backup_due && has_cards,
            file: self.waiting_file(),
        })
    }

    /// Opens the vault, or makes it, wherever that needs nothing typed.
    pub(super) fn open_unasked(self: &Arc<Self>) {
        use cardcase_vault::Error::{Keyring, NeedsPassphrase};
        let Err(error) = self.unlock(None) else { return };
        // Another window may have unlocked it meanwhile.
        let open = held(&self.open);
        if open.is_some() {
            return;
        }
        self.set_access(match error {
            Error::Vault(NeedsPassphrase) | Error::Locked => self.locked(None),
            Error::Vault(Keyring(_)) if matches!(self.home.vault(), Ok(None)) => {
                Access::NeedsFirstPassphrase
            }
            error => self.locked(Some(error.into())),
        });
    }

    pub(super) fn unlock(&self, passphrase: Option<Typed>) -> Result<(), Error> {
        let screen_locks = self.screen_locks.load(Ordering::SeqCst);
        let passphrase = self.home.given_passphrase()?.or(passphrase.map(|typed| typed.0));
        let mut selector = self
            .home
            .open(passphrase.as_ref().map_or(Protection::Keyring, Protection::Passphrase))?;
        selector.check().map_err(|error| error.in_file(self.home.vault_file()))?;
        let settings = selector.settings()?;

        // The vault and the state change together, so that no lock can fall between them.
        let mut open = held(&self.open);
        if settings.lock_with_screen && self.screen_locks.load(Ordering::SeqCst) != screen_locks {
            return Err(Error::Locked);
        }
        self.restart_idle_clock(&settings);
        open.get_or_insert(Open {
            selector,
            deleted: None,
            previewed: None,
            proposed_roots: Vec::new(),
        });
        self.set_access(Access::Open);
        Ok(())
    }

    /// The way on from a forgotten passphrase, a lost key or a damaged file.
    pub(super) fn start_afresh(self: &Arc<Self>) -> Result<(), Error> {
        if held(&self.open).is_some() {
            return Err(Error::Stale);
        }
        self.home.set_vault_aside()?;
        self.open_unasked();
        Ok(())
    }

    /// Drops every key and card. An open request stays, and goes on after unlocking.
    pub(super) fn lock(&self) -> Result<(), Error> {
        let mut open = held(&self.open);
        if open.take().is_some() {
            self.withdraw_offer();
            self.set_access(self.locked(None));
        }
        Ok(())
    }

    pub fn screen_locked(&self) {
        self.screen_locks.fetch_add(1, Ordering::SeqCst);
        // If the setting cannot be read, locking is the safe guess.
        if self.with_selector(|selector| Ok(selector.settings()?.lock_with_screen)).unwrap_or(true)
        {
            self.lock().ok();
        }
    }

    /// The person is there. Only their keys and clicks say so: a page's requests do not.
    pub(super) fn touch(&self) -> Result<(), Error> {
        self.with_selector(|selector| {
            selector.settings().map(|settings| self.restart_idle_clock(&settings))
        })
    }

    pub(super) fn restart_idle_clock(&self, settings: &Settings) {
        let limit = Duration::from_mins(settings.lock_after_minutes.into());
        self.idle_at
            .send_replace(Deadline::after(&*self.clock, limit).filter(|_| !limit.is_zero()));
    }

    pub(super) fn is_idle(&self) -> bool {
        self.idle_at.borrow().is_some_and(|at| at.has_passed(&*self.clock))
    }

    pub(super) async fn watch_idleness(self: Arc<Self>) {
        let mut idle_at = self.idle_at.subscribe();
        loop {
            let end = idle_at.borrow_and_update().map(|at| at.steady);
            let sleep = self.clock.sleep_until(end.unwrap_or_else(|| self.clock.steady()));
            tokio::select! {
                _ = idle_at.changed() => continue,
                () = sleep, if end.is_some() => {}
            }
            if self.is_idle() {
                self.blocking(|desk| desk.lock()).await;
                self.restart_idle_clock(&Settings::default());
                if !self.has_request() {
                    self.shell.idle();
                }
            }
        }
    }

    fn locked(&self, problem: Option<Problem>) -> Access {
        let stored = self
            .home
            .vault()
            .is_ok_and(|vault| vault.is_some_and(|vault| vault.needs_passphrase()));
        Access::Locked { needs_passphrase: stored && !self.home.has_passphrase_file(), problem }
    }

    fn set_access(&self, access: Access) {
        if !matches!(access, Access::Open) {
            // With nothing to lock, the clock still ends a program that has no window.
            self.restart_idle_clock(&Settings::default());
        }
        self.access.send_replace(access);
        self.changed();
    }
}
