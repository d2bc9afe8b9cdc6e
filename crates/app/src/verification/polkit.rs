//! Asking the system who is at the keyboard. The action is in `packaging/cardcase.policy`.

use std::collections::HashMap;
use std::time::Duration;

use cardcase_selector::Error;
use zbus::Connection;
use zbus_polkit::policykit1::{
    AuthorityProxy, AuthorizationResult, CheckAuthorizationFlags, Subject,
};

const ACTION: &str = "org.cardcase.verify";
/// For an answer that waits for no person.
const REPLY_TIME: Duration = Duration::from_secs(5);

/// Whatever went wrong, nobody was verified.
type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Whether polkit knows the action and would put a question. It lets root through unasked, and a
/// rule can do the same for anyone, and that is no proof.
pub(super) async fn can_ask() -> bool {
    let checking = async { Polkit::connect().await?.check(false).await };
    matches!(tokio::time::timeout(REPLY_TIME, checking).await, Ok(Ok(it)) if it.is_challenge)
}

/// Waits for the person, and gives whether they could be asked at all. Dropping it closes the
/// connection, and with that polkit's dialog.
pub(super) async fn ask() -> Result<bool, Error> {
    if !can_ask().await {
        return Ok(false);
    }
    match async { Polkit::connect().await?.check(true).await }.await {
        Ok(result) if result.is_authorized => Ok(true),
        // The question is still open, since this desktop runs no agent to put it.
        Ok(result) if result.is_challenge => Ok(false),
        _ => Err(Error::NotVerified),
    }
}

struct Polkit {
    authority: AuthorityProxy<'static>,
    us: Subject,
}

impl Polkit {
    async fn connect() -> Result<Self, Failure> {
        let authority = AuthorityProxy::new(&Connection::system().await?).await?;
        Ok(Self { authority, us: Subject::new_for_owner(std::process::id(), None, None)? })
    }

    async fn check(&self, may_ask: bool) -> Result<AuthorizationResult, Failure> {
        let flags =
            may_ask.then_some(CheckAuthorizationFlags::AllowUserInteraction).into_iter().collect();
        Ok(self.authority.check_authorization(&self.us, ACTION, &HashMap::new(), flags, "").await?)
    }
}
