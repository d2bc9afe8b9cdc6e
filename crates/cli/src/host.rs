//! The native-messaging host. The browser starts one for each request, and closes its input when
//! the page goes away.

use anyhow::{Result, ensure};
use cardcase_ipc::extension::{
    CHROMIUM_ORIGIN, FIREFOX_ID, FromExtension, HOST_NAME, ToExtension, Versioned,
};
use cardcase_ipc::{CardRequest, FromWindow, ToWindow};
use cardcase_selector::Home;

use crate::{block_on, output};

const MAX_REQUEST_BYTES: usize = 64 << 10;
/// Browsers drop a host that sends more in one message.
const MAX_REPLY_BYTES: usize = 1 << 20;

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
        let (version, answer) = match receive(&mut input).await {
            Err(error) => (None, Err(error.into())),
            Ok(Versioned { version, message }) => tokio::select! {
                answer = relay(message) => (version, answer),
                next = receive(&mut input) => match next.map(|next| next.message) {
                    Ok(FromExtension::Abort) => (version, Ok(ToExtension::Cancelled)),
                    // The extension has gone, or has spoken out of turn.
                    _ => return Ok(()),
                },
            },
        };
        let reply = answer.and_then(within_limit).unwrap_or_else(|error| {
            output::note(format_args!("cardcase: {error:#}"));
            ToExtension::Error { message: format!("{error:#}") }
        });
        Ok(cardcase_ipc::send(&mut tokio::io::stdout(), &reply.for_version(version)).await?)
    })?
}

async fn receive(input: &mut tokio::io::Stdin) -> std::io::Result<Versioned<FromExtension>> {
    cardcase_ipc::receive_within(input, MAX_REQUEST_BYTES).await
}

async fn relay(message: FromExtension) -> Result<ToExtension> {
    let request = match message {
        FromExtension::Request { page, policy, private } => {
            ToWindow::SignIn(CardRequest { page, policy, program: None, private }.into())
        }
        FromExtension::Abort => return Ok(ToExtension::Cancelled),
    };
    Ok(match cardcase_ipc::ask(Home::from_env()?.folder(), &request).await? {
        FromWindow::Token(token) => ToExtension::Token { token: token.xml },
        FromWindow::UseBrowser => ToExtension::UseBrowser,
        FromWindow::Busy => ToExtension::Busy,
        FromWindow::Cancelled | FromWindow::Shown => ToExtension::Cancelled,
    })
}

fn within_limit(reply: ToExtension) -> Result<ToExtension> {
    // The version's number is still to be added.
    let fits = serde_json::to_vec(&reply)?.len() + 16 <= MAX_REPLY_BYTES;
    ensure!(fits, "the token is past the browser's limit of 1 MiB");
    Ok(reply)
}
