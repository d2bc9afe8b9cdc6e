//! The accounts that have a passkey, and the ceremonies that are under way.

use std::collections::VecDeque;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use cardcase_webauthn::site::{
    Assertion, AuthenticationState, Credential, RegistrationState, RelyingParty,
};
use cardcase_webauthn::{Bytes, User, UserVerified};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::files;

/// When one more starts, the oldest is forgotten.
const MAX_WAITING: usize = 256;
const MAX_NAME_CHARS: usize = 64;

pub(super) struct Ceremonies {
    party: RelyingParty,
    file: PathBuf,
    accounts: Vec<Account>,
    waiting: VecDeque<(String, Waiting)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Account {
    pub(super) name: String,
    pub(super) visits: u64,
    pub(super) credential: Credential,
}

/// The demo has no sessions, so the page brings the ticket back with its response.
#[derive(Serialize)]
pub(super) struct Started {
    ticket: String,
    options: Value,
}

enum Waiting {
    Registration { name: String, state: RegistrationState },
    SignIn(AuthenticationState),
}

impl Ceremonies {
    pub(super) fn open(origin: &str, file: PathBuf) -> Result<Self> {
        let accounts = match file.exists() {
            true => serde_json::from_slice(&files::read(&file)?)
                .with_context(|| file.display().to_string())?,
            false => Vec::new(),
        };
        let party = RelyingParty {
            id: "localhost".into(),
            name: "The Reading Room".into(),
            origins: vec![origin.into()],
            top_origins: Vec::new(),
            require_verification: false,
        };
        Ok(Self { party, file, accounts, waiting: VecDeque::new() })
    }

    pub(super) fn start_registration(&mut self, name: &str) -> Started {
        let name: String = name.trim().chars().take(MAX_NAME_CHARS).collect();
        let name = if name.is_empty() { "reader".into() } else { name };
        let user =
            User { handle: Bytes::random(16), name: name.clone(), display_name: name.clone() };
        let (options, state) = self.party.start_registration(&user, &[], Timestamp::now());
        self.wait(Waiting::Registration { name, state }, options)
    }

    pub(super) fn start_sign_in(&mut self) -> Started {
        let (options, state) = self.party.start_authentication(&[], Timestamp::now());
        self.wait(Waiting::SignIn(state), options)
    }

    /// A ticket is good for one try.
    pub(super) fn finish(
        &mut self,
        ticket: &str,
        response: &[u8],
    ) -> Result<(Account, UserVerified)> {
        let place = self.waiting.iter().position(|(waiting, _)| waiting == ticket);
        let waiting = place.and_then(|place| self.waiting.remove(place));
        let outcome = match waiting.context("That request is over. Start again.")?.1 {
            Waiting::Registration { name, state } => self.register(name, state, response)?,
            Waiting::SignIn(state) => self.sign_in(state, response)?,
        };
        files::write_private(&self.file, serde_json::to_vec(&self.accounts)?)?;
        Ok(outcome)
    }

    fn wait(&mut self, waiting: Waiting, options: Value) -> Started {
        if self.waiting.len() == MAX_WAITING {
            self.waiting.pop_front();
        }
        let ticket = Bytes::random(16).to_string();
        self.waiting.push_back((ticket.clone(), waiting));
        Started { ticket, options }
    }

    fn register(
        &mut self,
        name: String,
        state: RegistrationState,
        response: &[u8],
    ) -> Result<(Account, UserVerified)> {
        let (credential, verified) =
            self.party.finish_registration(state, response, Timestamp::now())?;
        let is_new = self.accounts.iter().all(|account| account.credential.id != credential.id);
        ensure!(is_new, "Another account has that passkey.");
        let account = Account { name, visits: 1, credential };
        self.accounts.push(account.clone());
        Ok((account, verified))
    }

    /// An unknown passkey gets no `signalUnknownCredential`: every site on localhost shares the RP
    /// ID, so it may be another's.
    fn sign_in(
        &mut self,
        state: AuthenticationState,
        response: &[u8],
    ) -> Result<(Account, UserVerified)> {
        let assertion = Assertion::parse(response)?;
        let id = assertion.credential_id();
        let account = self.accounts.iter_mut().find(|account| account.credential.id == *id);
        let account = account.context("No account here has that passkey.")?;
        let credential = &mut account.credential;
        let verified =
            self.party.finish_authentication(state, &assertion, credential, Timestamp::now())?;
        account.visits += 1;
        Ok((account.clone(), verified))
    }
}
