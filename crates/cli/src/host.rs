//! The native-messaging host. The browser starts one for each request, and closes its input when
//! the page goes away. It keeps one more running, which tells it whether passkeys are switched on.

use anyhow::{Result, ensure};
use cardcase_app::setup::link;
use cardcase_ipc::extension::{
    CHROMIUM_ORIGINS, FIREFOX_ID, FromExtension, HOST_NAME, ToExtension, Versioned,
};
use cardcase_ipc::{CardRequest, FromWindow, PasskeyCall, PasskeyMethod, ToWindow};
use cardcase_selector::Home;
use cardcase_selector::sign_in::passkey::signal::CheckedSignal;
use cardcase_webauthn::MAX_OPTIONS_BYTES;

use crate::{block_on, output};

const MAX_CARD_REQUEST_BYTES: usize = 64 << 10;
const MAX_MESSAGE_BYTES: usize = MAX_OPTIONS_BYTES + MAX_CARD_REQUEST_BYTES;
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
        CHROMIUM_ORIGINS.contains(&caller) || caller == FIREFOX_ID,
        "{caller} is not Cardcase's extension"
    );
    block_on(async {
        let mut input = tokio::io::stdin();
        let (version, answer) = match receive(&mut input).await {
            Err(error) => (None, Err(error.into())),
            Ok(Versioned { version, message }) => tokio::select! {
                answer = relay(message, version) => (version, answer),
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
    cardcase_ipc::receive_within(input, MAX_MESSAGE_BYTES).await
}

async fn relay(message: FromExtension, version: Option<u32>) -> Result<ToExtension> {
    let home = Home::from_env()?;
    let request = match message {
        FromExtension::Request { page, policy, private } => {
            let request = CardRequest { page, policy, program: None, private };
            let fits = serde_json::to_vec(&request)?.len() <= MAX_CARD_REQUEST_BYTES;
            ensure!(fits, "a message is past the limit of 64 KiB");
            ToWindow::SignIn(request.into())
        }
        FromExtension::Passkey(call) => match call.method {
            PasskeyMethod::Signal(method) => {
                // The answer must not show whether the window is running, so it is made here.
                if let Err(error) = CheckedSignal::check(method, &call).await {
                    return Ok(ToExtension::Refused(error.into()));
                }
                cardcase_ipc::tell_if_running(home.folder(), &from_browser(call)).await;
                return Ok(ToExtension::Done);
            }
            _ => from_browser(call),
        },
        FromExtension::Raise => {
            cardcase_ipc::tell_if_running(home.folder(), &ToWindow::Raise).await;
            return Ok(ToExtension::Done);
        }
        FromExtension::Show => ToWindow::Show(Vec::new()),
        FromExtension::Watch { browser } => return watch(&home, &browser, version).await,
        FromExtension::Abort => return Ok(ToExtension::Cancelled),
    };
    Ok(match cardcase_ipc::ask(home.folder(), &request).await? {
        FromWindow::Token(token) => ToExtension::Token { token: token.xml },
        FromWindow::Credential(credential) => ToExtension::Credential { credential },
        FromWindow::Refused(refusal) => ToExtension::Refused(refusal),
        FromWindow::UseBrowser => ToExtension::UseBrowser { always: false },
        FromWindow::AlwaysUseBrowser => ToExtension::UseBrowser { always: true },
        FromWindow::Busy => ToExtension::Busy,
        FromWindow::Cancelled => ToExtension::Cancelled,
        FromWindow::Done => ToExtension::Done,
    })
}

fn from_browser(call: PasskeyCall) -> ToWindow {
    ToWindow::Passkey { call: call.into(), from_program: false, wanted: None }
}

/// Ends only by failing, or by being dropped.
async fn watch(home: &Home, browser: &str, version: Option<u32>) -> Result<ToExtension> {
    let (mut changes, mut told) = (link::Changes::watch(home), None);
    loop {
        let passkeys = link::are_passkeys_on(home);
        if told.replace(passkeys) != Some(passkeys) {
            link::note_answer(home, browser);
            let state = ToExtension::State { passkeys }.for_version(version);
            cardcase_ipc::send(&mut tokio::io::stdout(), &state).await?;
        }
        changes.next_or_soon().await;
    }
}

fn within_limit(reply: ToExtension) -> Result<ToExtension> {
    // The version's number is still to be added.
    let fits = serde_json::to_vec(&reply)?.len() + 16 <= MAX_REPLY_BYTES;
    ensure!(fits, "the token is past the browser's limit of 1 MiB");
    Ok(reply)
}
