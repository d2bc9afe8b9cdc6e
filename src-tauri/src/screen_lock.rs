//! Hears the screen lock, from the desktop's screen saver and from logind.

use std::sync::Arc;

use cardcase_app::App;
use futures_lite::StreamExt as _;
use tokio::runtime::Runtime;
use zbus::{Connection, Message, MessageStream};

/// GNOME, KDE, Xfce, Cinnamon and MATE each send it under an interface of their own.
const SCREEN_SAVER: &str = "type='signal',member='ActiveChanged'";
const LOGIND: &str = "type='signal',interface='org.freedesktop.login1.Session',member='Lock'";

/// A bus that is not there has no screen lock to report.
pub(crate) fn watch(app: &Arc<App>, runtime: &Runtime) {
    runtime.spawn(lock_on(app.clone(), Connection::session(), SCREEN_SAVER, is_saver_starting));
    runtime.spawn(lock_on(app.clone(), Connection::system(), LOGIND, |_| true));
}

async fn lock_on(
    app: Arc<App>,
    bus: impl Future<Output = zbus::Result<Connection>>,
    rule: &'static str,
    is_lock: fn(&Message) -> bool,
) -> zbus::Result<()> {
    let mut signals = MessageStream::for_match_rule(rule, &bus.await?, None).await?;
    while let Some(signal) = signals.next().await {
        if is_lock(&signal?) {
            app.blocking(|app| app.screen_locked()).await;
        }
    }
    Ok(())
}

fn is_saver_starting(signal: &Message) -> bool {
    signal.header().interface().is_some_and(|name| name.ends_with(".ScreenSaver"))
        && signal.body().deserialize().unwrap_or(false)
}
