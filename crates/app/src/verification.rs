//! Proof of who is at the keyboard: the vault's passphrase, or the system's word. A click proves
//! only that someone is there.

#[cfg(target_os = "linux")]
mod polkit;

use std::sync::atomic::Ordering;
use std::time::Duration;

use cardcase_selector::Error;
use cardcase_selector::sign_in::UserVerified;
use cardcase_selector::store::{StoreAccess as _, settings};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use ts_rs::TS;

use crate::App;
use crate::clock::Deadline;
use crate::lock::{self, Proved, Unlocked};
use crate::secret_input::SecretInput;

#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Proof {
    Passphrase(SecretInput),
    /// The system is to ask, for a login password or a fingerprint.
    System,
}

/// Whether a proof still counts, and how the person could give one.
#[derive(Serialize, TS)]
pub(crate) struct ProofWays {
    recent: bool,
    passphrase: bool,
    system: bool,
}

pub(crate) fn ways(app: &App) -> Result<ProofWays, Error> {
    let (recent, passphrase) = lock::with_unlocked(app, |unlocked| {
        let request = open_request(app);
        let recent = is_recent(app, unlocked, request);
        // The picker will now ask for none, so this one must not lapse before the button is pressed.
        if let Some(proved) = unlocked.proved.as_mut().filter(|_| recent && request.is_some()) {
            proved.during = request;
        }
        Ok((recent, unlocked.store.has_passphrase()))
    })?;
    let system =
        !app.system_cannot_ask.load(Ordering::Relaxed) && app.runtime.block_on(system::can_ask());
    Ok(ProofWays { recent, passphrase, system })
}

/// Checks the proof, if one is given, and otherwise looks for a recent one. `request` is the one
/// that it is for, whose end also ends any wait.
pub(crate) fn verify(
    app: &App,
    proof: Option<Proof>,
    request: Option<u32>,
) -> Result<UserVerified, Error> {
    let Some(proof) = proof else {
        let is_recent = lock::with_unlocked(app, |it| Ok(is_recent(app, it, request)))?;
        return Ok(if is_recent { UserVerified::Yes } else { UserVerified::No });
    };
    if let Proof::System = proof {
        let endless = watch::Sender::new(());
        let alive = request.map_or(Ok(endless.subscribe()), |it| app.sessions.alive(it))?;
        if !app.wait(alive, system::ask())? {
            app.system_cannot_ask.store(true, Ordering::Relaxed);
            return Err(Error::NotVerified);
        }
    }
    lock::with_unlocked(app, |unlocked| {
        if let Proof::Passphrase(typed) = &proof {
            unlocked.store.confirm_passphrase(&typed.0)?;
        }
        note(app, unlocked).map(|()| UserVerified::Yes)
    })?;
    app.changed();
    Ok(UserVerified::Yes)
}

/// For what must not be left to whoever finds the window open, such as an export. An earlier proof
/// does not count. With no way to give one it goes ahead, since nobody may be kept from their keys.
pub(crate) fn require(app: &App, proof: Option<Proof>) -> Result<(), Error> {
    match (proof, app.with_store(|store| Ok(store.has_passphrase()))?) {
        (Some(Proof::System) | None, false) => app.runtime.block_on(system::ask()).map(drop),
        (None, true) => Err(Error::NotVerified),
        (proof, _) => verify(app, proof, None).map(drop),
    }
}

/// Unlocks on the person's word. A typed passphrase is a proof, and the keyring is none, so a
/// vault that the keyring opens has the system ask first.
pub(crate) fn unlock(app: &App, passphrase: Option<SecretInput>) -> Result<(), Error> {
    let is_proved = match lock::has_keyring_vault(app) {
        true => app.runtime.block_on(ask_system_if_possible())?,
        false => passphrase.is_some() && !app.home.has_passphrase_file(),
    };
    lock::open(app, passphrase)?;
    if is_proved {
        app.change(|unlocked| note(app, unlocked))?;
    }
    Ok(())
}

/// The person has just proved who they are.
pub(crate) fn note(app: &App, unlocked: &mut Unlocked) -> Result<(), Error> {
    let minutes = settings::get(&mut unlocked.store)?.verified_for_minutes;
    let until = Deadline::after(&*app.clock, Duration::from_mins(minutes.into()));
    unlocked.proved = Some(Proved { until, during: open_request(app) });
    Ok(())
}

/// Has the system ask, where it can. Gives whether it could, and fails if the answer was no.
pub async fn ask_system_if_possible() -> Result<bool, Error> {
    system::ask().await
}

fn is_recent(app: &App, unlocked: &Unlocked, request: Option<u32>) -> bool {
    unlocked.proved.as_ref().is_some_and(|Proved { until, during }| {
        until.is_some_and(|until| !until.has_passed(&*app.clock))
            || request.is_some() && *during == request
    })
}

fn open_request(app: &App) -> Option<u32> {
    app.sessions.current(|session| session.serial)
}

#[cfg(target_os = "linux")]
use self::polkit as system;

/// Elsewhere only the passphrase is proof.
#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) async fn can_ask() -> bool {
        false
    }

    pub(super) async fn ask() -> Result<bool, super::Error> {
        Ok(false)
    }
}
