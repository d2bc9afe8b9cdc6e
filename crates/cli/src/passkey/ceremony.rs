//! `passkey create` and `passkey get`: WebAuthn's JSON in, and its JSON out.

use std::cell::RefCell;
use std::io::Read as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, Result, bail};
use cardcase_ipc::{FromWindow, PasskeyCall, PasskeyMethod, Refusal, ToWindow};
use cardcase_selector::sign_in::passkey::PasskeyRequest;
use cardcase_selector::sign_in::{Choice, Pick, Request, UserVerified};
use cardcase_selector::store::{Store, passkeys};
use cardcase_selector::{Error, Home};
use cardcase_webauthn::{ErrorName, MAX_OPTIONS_BYTES};

use crate::output::{self, Output};
use crate::sign_in::{ask_window, parse_site};
use crate::{Cancelled, block_on, vault};

#[derive(clap::Args)]
pub(crate) struct Create {
    #[command(flatten)]
    common: Common,
    /// The card that it goes on, by ID or name. The default is the one last used at the site.
    #[arg(long, value_name = "ID")]
    card: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Get {
    #[command(flatten)]
    common: Common,
    /// The passkey's ID, where those of several accounts fit.
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    id: Option<String>,
}

#[derive(clap::Args)]
struct Common {
    /// The origin of the page that asks.
    #[arg(long, value_name = "URL", value_parser = parse_site)]
    origin: String,
    /// Answer without opening the picker.
    #[arg(long)]
    yes: bool,
    /// Holds the card's PIN.
    #[arg(long, value_name = "FILE")]
    pin_file: Option<PathBuf>,
}

/// Stands in for the person, given what the command named and the file of a PIN.
type Picker = fn(&mut Store, &PasskeyRequest, Option<&str>, Option<&Path>) -> Result<Pick>;

impl Create {
    pub(crate) fn run(self) -> Result<()> {
        self.common.run(PasskeyMethod::Create, self.card, pick_card)
    }
}

impl Get {
    pub(crate) fn run(self) -> Result<()> {
        self.common.run(PasskeyMethod::Get, self.id, pick_passkey)
    }
}

impl Common {
    fn run(self, method: PasskeyMethod, wanted: Option<String>, pick: Picker) -> Result<()> {
        let mut input = Vec::new();
        std::io::stdin().take(MAX_OPTIONS_BYTES as u64 + 1).read_to_end(&mut input)?;
        let text = cardcase_xml::text::decode(&input).ok();
        let options =
            cardcase_webauthn::parse_options(text.as_deref().map_or(&input[..], str::as_bytes))?;
        let (origin, top_origin) = (self.origin.clone(), None);
        let call =
            PasskeyCall { method, origin, top_origin, conditional: false, private: false, options };
        // A request that is refused needs neither the vault nor the window.
        let request = block_on(PasskeyRequest::check(&call))??;

        let home = Home::from_env()?;
        let answer = match self.yes {
            true => self.unattended(&home, request, wanted.as_deref(), pick).map_err(as_refusal)?,
            false => {
                let call = call.into();
                ask_window(&home, &ToWindow::Passkey { call, from_program: true, wanted })?
            }
        };
        match answer {
            FromWindow::Credential(credential) => Output::new(true).result(&credential, []),
            FromWindow::Refused(refusal) => Err(refusal.into()),
            FromWindow::Cancelled => Err(Cancelled).context(ErrorName::NotAllowed),
            _ => Err(not_allowed("No passkey fits, or another device was chosen.").into()),
        }
    }

    fn unattended(
        &self,
        home: &Home,
        request: PasskeyRequest,
        wanted: Option<&str>,
        pick: Picker,
    ) -> Result<FromWindow> {
        let (mut store, passkey_request) = (vault::open_for_script(home)?, Arc::new(request));
        let request = Request::Passkey(passkey_request.clone());
        let warnings = request.warnings(&mut store)?;
        let pick = pick(&mut store, &passkey_request, wanted, self.pin_file.as_deref())?;
        // The passphrase has just opened the vault. The keyring would open it for anyone.
        let verified = if store.has_passphrase() { UserVerified::Yes } else { UserVerified::No };
        let consent = request.offer(&mut store, pick)?.consent(&Choice::default(), verified)?;
        let answer = block_on(consent.answer(&RefCell::new(store)))??;
        warnings.iter().for_each(output::warn);
        Ok(answer.into())
    }
}

fn pick_card(
    store: &mut Store,
    request: &PasskeyRequest,
    card: Option<&str>,
    pin_file: Option<&Path>,
) -> Result<Pick> {
    Ok(Pick::SaveOn(super::file::card_for_new(store, card, Some(request.origin()), pin_file)?))
}

fn pick_passkey(
    store: &mut Store,
    request: &PasskeyRequest,
    id: Option<&str>,
    pin_file: Option<&Path>,
) -> Result<Pick> {
    let mut fitting = request.fitting(store)?;
    fitting.retain(|passkey| id.is_none_or(|id| passkey.id == id.trim_end_matches('=')));
    let Some(first) = fitting.first() else { return Err(not_allowed("No passkey fits.").into()) };
    if fitting.iter().any(|other| other.user_handle != first.user_handle) {
        let accounts = fitting.iter().map(|it| format!("{} ({})", it.id, it.user_name));
        let accounts = Vec::from_iter(accounts).join(", ");
        bail!(not_allowed(&format!("Several accounts fit, so give one with --id: {accounts}")));
    }
    let stored = passkeys::find(store, &format!("{} {}", first.rp_id, first.id))?;
    Ok(Pick::Passkey(vault::open_card(store, &stored.card, pin_file)?, stored))
}

/// What a page would be told, where the cause is one of ours and not of WebAuthn's.
fn as_refusal(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(Error::Passkey(_)) => error,
        _ if error.is::<Refusal>() => error,
        _ => error.context(ErrorName::NotAllowed),
    }
}

fn not_allowed(message: &str) -> Refusal {
    Refusal { name: ErrorName::NotAllowed.to_string(), message: message.into() }
}
