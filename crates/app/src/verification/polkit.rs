//! Asking the system who is at the keyboard. The action is in `packaging/cardcase.policy`.

use std::collections::HashMap;
use std::time::Duration;

use cardcase_selector::Error;
use zbus::Connection;
use zbus_polkit::policykit1::{AuthorityProxy, CheckAuthorizationFlags, Subject};

const ACTION: &str = "org.cardcase.verify";
/// For an answer that waits for no person.
const REPLY_TIME: Duration = Duration::from_secs(5);

/// Whatever went wrong, nobody was verified.
type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Whether polkit knows the action and would put a question. It lets root through unasked, and a
/// rule can do the same for anyone, and that is no proof.
pub(super) async fn can_ask() -> bool {
    let would_challenge = async { Polkit::connect().await?.would_challenge().await };
    matches!(tokio::time::timeout(REPLY_TIME, would_challenge).await, Ok(Ok(true)))
}

/// Waits for the person. Dropping it closes the connection, and with that polkit's dialog.
pub(super) async fn ask() -> Result<(), Error> {
    let is_verified = async {
        let polkit = Polkit::connect().await?;
        Ok::<_, Failure>(polkit.would_challenge().await? && polkit.challenge().await?)
    };
    matches!(is_verified.await, Ok(true)).then_some(()).ok_or(Error::NotVerified)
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

    async fn would_challenge(&self) -> Result<bool, Failure> {
        let (details, flags) = (HashMap::new(), Default::default());
        let result = self.authority.check_authorization(&self.us, ACTION, &details, flags, "");
        Ok(result.await?.is_challenge)
    }

    async fn challenge(&self) -> Result<bool, Failure> {
        let (details, flags) =
            (HashMap::new(), CheckAuthorizationFlags::AllowUserInteraction.into());
        let result = self.authority.check_authorization(&self.us, ACTION, &details, flags, "");
        Ok(result.await?.is_authorized)
    }
}
