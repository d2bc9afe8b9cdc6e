//! The messages between the extension and its host. The two are upgraded separately, so each
//! release must understand those of every earlier one.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::card::PagePolicy;
use crate::passkey::{PasskeyCall, Refusal};

pub const HOST_NAME: &str = "cardcase.selector";
/// Follows from the key in the extension's manifest.
pub const CHROMIUM_ORIGIN: &str = "chrome-extension://biekogapdmmgdfpenakhahimcdjfhbdg/";
/// Every origin that may start the host. The stores of Chrome and Edge each give the extension an
/// ID of their own when it is first uploaded, and its origin is then added here.
pub const CHROMIUM_ORIGINS: &[&str] = &[CHROMIUM_ORIGIN];
/// The same in Mozilla's store and out of it.
pub const FIREFOX_ID: &str = "{e277b002-f9fd-4d43-95c9-69ac5becc770}";

/// Version 1 had only `request`, its four answers, and no number.
const VERSION: u32 = 2;

#[derive(Debug, Serialize, Deserialize)]
pub struct Versioned<T> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<u32>,
    #[serde(flatten)]
    pub message: T,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum FromExtension {
    /// For an Information Card.
    Request {
        page: String,
        policy: PagePolicy,
        #[serde(default)]
        private: bool,
    },
    Passkey(PasskeyCall),
    /// Brings the picker to the front, if a request is open.
    Raise,
    /// Opens the card manager.
    Show,
    /// Asks for [`ToExtension::State`], now and at each change, for as long as the browser runs.
    Watch {
        /// Its name, such as "Firefox".
        browser: String,
    },
    /// Withdraws the request before it, which is then answered as cancelled.
    Abort,
}

#[derive(Debug, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ToExtension {
    Token {
        token: String,
    },
    Credential {
        credential: Value,
    },
    Refused(Refusal),
    State {
        passkeys: bool,
    },
    Done,
    Cancelled,
    UseBrowser {
        /// Whether that goes for every request of this site from now on.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        always: bool,
    },
    Busy,
    Error {
        message: String,
    },
}

impl ToExtension {
    /// The answer as an extension of this version understands it.
    pub fn for_version(self, version: Option<u32>) -> Versioned<Self> {
        match (version, self) {
            (Some(2..), message) => Versioned { version: Some(VERSION), message },
            (_, Self::UseBrowser { .. }) => Versioned { version: None, message: Self::Cancelled },
            (_, message) => Versioned { version: None, message },
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_answer_is_in_the_version_of_its_request_or_else_ours() {
        let answers = [None, Some(2), Some(9)]
            .map(|it| ToExtension::UseBrowser { always: false }.for_version(it));
        let ours = json!({ "version": 2, "type": "use_browser" });
        assert_eq!(json!(answers), json!([{ "type": "cancelled" }, ours, ours]));
    }
}
