//! The native-messaging host. The browser starts one for each request, and closes its input when
//! the page goes away.

use anyhow::{Result, ensure};
use cardcase_selector::Home;
use cardcase_selector::browsers::{CHROMIUM_ORIGIN, FIREFOX_ID, HOST_NAME};
use cardcase_selector::wire::{self, FromWindow, PagePolicy, SignIn, ToWindow};
use serde::{Deserialize, Serialize};

use crate::{block_on, output};

const MAX_REQUEST_BYTES: usize = 64 << 10;
/// Browsers drop a host that sends more in one message.
const MAX_REPLY_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum FromExtension {
    Request {
        page: String,
        policy: PagePolicy,
        #[serde(default)]
        private: bool,
    },
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum ToExtension {
    Token { token: String },
    Cancelled,
    Busy,
    Error { message: String },
}

/// The extension that a browser names, if a browser started us. Chromium passes its origin;
/// Firefox passes the manifest's path and then its ID.
pub(crate) fn caller() -> Option<String> {
    let mut arguments =
        std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    match (arguments.next()?, arguments.next()) {
        (origin, _) if origin.starts_with("chrome-extension://") => Some(origin),
        (manifest, id) if manifest.ends_with(&format!("{HOST_NAME}.json")) => id,
        _ => None,
    }
}

pub(crate) fn serve(caller: &str) -> Result<()> {
    ensure!(
        [CHROMIUM_ORIGIN, FIREFOX_ID].contains(&caller),
        "{caller} is not Cardcase's extension"
    );
    block_on(async {
        let mut input = tokio::io::stdin();
        let answer = match wire::receive_within(&mut input, MAX_REQUEST_BYTES).await {
            Err(error) => Err(error.into()),
            Ok(request) => tokio::select! {
                answer = relay(request) => answer,
                () = wire::hang_up(&mut input) => return Ok(()),
            },
        };
        let reply = answer.unwrap_or_else(|error| {
            output::note(format_args!("cardcase: {error:#}"));
            ToExtension::Error { message: format!("{error:#}") }
        });
        Ok(wire::send(&mut tokio::io::stdout(), &reply).await?)
    })?
}

async fn relay(
    FromExtension::Request { page, policy, private }: FromExtension,
) -> Result<ToExtension> {
    let request = ToWindow::SignIn(SignIn { page, policy, program: None, private }.into());
    let reply = match wire::ask(&Home::from_env()?, &request).await? {
        FromWindow::Token(token) => ToExtension::Token { token: token.xml },
        FromWindow::Busy => ToExtension::Busy,
        FromWindow::Cancelled | FromWindow::Shown => ToExtension::Cancelled,
    };
    ensure!(
        serde_json::to_vec(&reply)?.len() <= MAX_REPLY_BYTES,
        "the token is past the browser's limit of 1 MiB"
    );
    Ok(reply)
}
