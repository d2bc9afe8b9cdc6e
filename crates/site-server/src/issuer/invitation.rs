//! The link with which a person sets their password and fetches their card.
//!
//! Nothing is stored. The link is signed together with the user's password hash as it then is, so
//! setting a password ends it, and every other link for that user.

use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use cardcase_xml::Hash;
use cardcase_xml::signature::hmac;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

const LIFETIME: SignedDuration = SignedDuration::from_hours(7 * 24);

#[derive(Serialize, Deserialize)]
pub(super) struct Invitation {
    pub(super) user: String,
    /// A kind of card.
    pub(super) card: String,
    until: i64,
}

impl Invitation {
    pub(super) fn new(user: &str, card: &str, now: Timestamp) -> Self {
        Self { user: user.into(), card: card.into(), until: (now + LIFETIME).as_second() }
    }

    /// The last part of the link.
    pub(super) fn sign(
        &self,
        secret: &[u8],
        password_hash: Option<&str>,
    ) -> anyhow::Result<String> {
        let content = BASE64.encode(serde_json::to_vec(self)?);
        Ok(format!("{content}.{}", signature(secret, &content, password_hash)))
    }

    /// `password_hash` gives a user's, or `None` if there is no such user.
    pub(super) fn verify(
        text: &str,
        secret: &[u8],
        password_hash: impl FnOnce(&str) -> Option<Option<String>>,
        now: Timestamp,
    ) -> Option<Self> {
        let (content, given) = text.split_once('.')?;
        let invitation: Self = serde_json::from_slice(&BASE64.decode(content).ok()?).ok()?;
        let expected = signature(secret, content, password_hash(&invitation.user)?.as_deref());
        verify_slices_are_equal(given.as_bytes(), expected.as_bytes()).ok()?;
        (now.as_second() < invitation.until).then_some(invitation)
    }
}

/// The secret's other use is on card IDs, which are addresses, so the two cannot meet.
fn signature(secret: &[u8], content: &str, password_hash: Option<&str>) -> String {
    let message = format!("invitation {content} {}", password_hash.unwrap_or_default());
    BASE64.encode(hmac(Hash::Sha256, secret, message.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_ends_after_a_week_or_with_the_password() {
        let now = Timestamp::UNIX_EPOCH;
        let link = Invitation::new("ada", "staff", now).sign(b"secret", None).unwrap();
        let holds = |hash: Option<&str>, now| {
            Invitation::verify(&link, b"secret", |_| Some(hash.map(Into::into)), now).is_some()
        };
        assert!(holds(None, now) && !holds(None, now + LIFETIME) && !holds(Some("new"), now));
    }
}
