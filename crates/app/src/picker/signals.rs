//! A site's signals about its passkeys. They open no window, and wait while the vault is locked.

use std::sync::Arc;

use cardcase_ipc::PasskeyCall;
use cardcase_selector::Error;
use cardcase_selector::sign_in::passkey::signal::CheckedSignal;
use cardcase_webauthn::SignalMethod;
use tokio::sync::mpsc::{self, Receiver, Sender};

use crate::App;

/// Any more are dropped, as WebAuthn allows. A site repeats its signals at the next sign-in.
const MAX_WAITING: usize = 100;

pub(crate) type Queue = Sender<CheckedSignal>;

pub(crate) fn queue() -> (Queue, Receiver<CheckedSignal>) {
    mpsc::channel(MAX_WAITING)
}

pub(crate) async fn receive(app: &App, method: SignalMethod, call: &PasskeyCall) {
    if let Ok(signal) = CheckedSignal::check(method, call).await {
        app.signals.try_send(signal).ok();
    }
}

/// In the order in which they came, since a later one may undo an earlier.
pub(crate) async fn apply_each(app: Arc<App>, mut signals: Receiver<CheckedSignal>) {
    while let Some(signal) = signals.recv().await.map(Arc::new) {
        loop {
            app.lock.until_open().await;
            let signal = signal.clone();
            let applying = app.blocking(move |app| app.change(|it| signal.apply(&mut it.store)));
            if !matches!(applying.await, Some(Err(Error::Locked))) {
                break;
            }
        }
    }
}
