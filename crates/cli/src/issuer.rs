//! Answering a managed card's issuer, from files or at the terminal.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use cardcase_selector::sign_in::Consent;
use cardcase_selector::sign_in::infocard::{IssuerInput, IssuerSession, IssuerStep, KeyStore};
use cardcase_selector::store::StoreAccess;
use cardcase_selector::{Error, IssuerError};

use crate::{block_on, output, prompt};

#[derive(clap::Args)]
#[command(next_help_heading = "For a managed card's issuer, with --yes")]
pub(crate) struct Answers {
    /// The user name, if the card holds none.
    #[arg(long, value_name = "NAME", requires = "yes")]
    user: Option<String>,
    /// Holds the password: the issuer's, or that of the --certificate file.
    #[arg(long, value_name = "FILE", requires = "yes")]
    password_file: Option<PathBuf>,
    /// Keep the issuer's password in the vault, once it has been accepted.
    #[arg(long, requires = "yes")]
    remember_password: bool,
    /// The PKCS #12 file with the card's certificate. Without it, the file of last time or else a
    /// smart card, whose PIN is in --pin-file.
    #[arg(long, value_name = "FILE.p12", requires = "yes")]
    certificate: Option<PathBuf>,
    /// Send this attribute certificate to the issuer, with the card's certificate.
    #[arg(long, value_name = "ID", requires = "yes")]
    attribute_cert: Vec<String>,
    /// Allow a Kerberos ticket for this service, though it is not the issuer's host.
    #[arg(long, value_name = "PRINCIPAL", requires = "yes")]
    kerberos_service: Option<String>,
}

/// A credential that is not to be had, where the card's next endpoint may want another.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Lacking(String);

impl Answers {
    /// Takes the issuer's steps until it has given a token.
    pub(crate) fn obtain(
        &self,
        store: &impl StoreAccess,
        consent: Consent,
        pin_file: Option<&Path>,
    ) -> Result<IssuerSession> {
        let mut session = block_on(IssuerSession::begin(store, consent))??;
        while !matches!(session.step(), IssuerStep::Issued(_)) {
            match self.take_step(store, &mut session, pin_file) {
                Err(error) if is_lacking(&error) && session.has_other_way() => {
                    output::note(format_args!("note: {error}; trying the card's next endpoint"));
                    block_on(session.try_other_way())??;
                }
                outcome => outcome?,
            }
        }
        Ok(session)
    }

    fn take_step(
        &self,
        store: &impl StoreAccess,
        session: &mut IssuerSession,
        pin_file: Option<&Path>,
    ) -> Result<()> {
        let is_remembered = match session.step() {
            IssuerStep::Review(_) => {
                return Ok(block_on(session.present(store, &self.attribute_cert))??);
            }
            IssuerStep::Certificate => return self.open_certificate(store, session, pin_file),
            IssuerStep::Password { .. } => {
                self.password_file.is_none()
                    && store.with_store(|it| session.has_saved_password(it))?
            }
            _ => false,
        };
        let input = if is_remembered { None } else { Some(self.input(store, session, pin_file)?) };
        ensure!(
            self.attribute_cert.is_empty(),
            "--attribute-cert needs a card whose credential is a certificate"
        );
        match block_on(session.attempt(store, input))? {
            Err(error) if error.is_rejection() && is_remembered => {
                Err(error).context("the remembered password is now forgotten")
            }
            outcome => Ok(outcome.map(drop)?),
        }
    }

    fn input(
        &self,
        store: &impl StoreAccess,
        session: &IssuerSession,
        pin_file: Option<&Path>,
    ) -> Result<IssuerInput> {
        show_hint(session);
        let (host, mut input) = (session.host(), IssuerInput::default());
        let lacking = |what: &str| Lacking(format!("the issuer wants {what}"));
        match session.step() {
            IssuerStep::Password { user } => {
                input.user = match self.user.clone().or(user) {
                    Some(user) => user,
                    None => prompt::line(&format!("User name at {host}"))?
                        .ok_or_else(|| lacking("a user name; give it with --user"))?,
                };
                let what = format!("The password of {} at {host}", input.user);
                let password = prompt::secret(self.password_file.as_deref(), &what)?
                    .ok_or_else(|| lacking("a password; give it with --password-file"))?;
                (input.secret, input.remember) = (Some(password), self.remember_password);
            }
            IssuerStep::Kerberos { service, foreign: true } => {
                let what =
                    format!("a Kerberos ticket for {service}, which is not its own host {host}");
                let allowed = self.kerberos_service.as_ref() == Some(&service)
                    || prompt::confirm(&format!("The issuer wants {what}. Send it?"))?
                        == Some(true);
                ensure!(allowed, lacking(&format!("{what}; --kerberos-service allows it")));
            }
            IssuerStep::PersonalCard
                if store.with_store(|it| session.personal_card(it))?.card.has_pin() =>
            {
                input.secret = prompt::secret(pin_file, "The card's PIN")?;
            }
            _ => {}
        }
        Ok(input)
    }

    /// Asks for a secret only once the file or smart card has shown that it needs one.
    fn open_certificate(
        &self,
        store: &impl StoreAccess,
        session: &mut IssuerSession,
        pin_file: Option<&Path>,
    ) -> Result<()> {
        show_hint(session);
        match (&self.certificate, pin_file) {
            (Some(file), _) => session.use_key_store(KeyStore::File(file.clone())),
            (None, Some(_)) => session.use_key_store(KeyStore::SmartCard),
            (None, None) => {}
        }
        let error = match block_on(session.attempt(store, None))? {
            Err(error) if matches!(error.cause(), Error::NeedsPassword | Error::NeedsPin) => error,
            outcome => return Ok(outcome.map(drop)?),
        };
        let secret = match session.key_store() {
            KeyStore::SmartCard => prompt::secret(pin_file, "The smart card's PIN")?,
            KeyStore::File(path) => {
                let what = format!("The password of {}", path.display());
                prompt::secret(self.password_file.as_deref(), &what)?
            }
        };
        let input = IssuerInput { secret: Some(secret.ok_or(error)?), ..IssuerInput::default() };
        Ok(block_on(session.attempt(store, Some(input)))?.map(drop)?)
    }
}

fn show_hint(session: &IssuerSession) {
    if let Some(hint) = session.hint().filter(|_| prompt::is_possible()) {
        output::note(format_args!("The card says: {hint}"));
    }
}

fn is_lacking(error: &anyhow::Error) -> bool {
    use IssuerError::{NoPersonalCard, NoSmartCard, SmartCard};
    let cause = error.downcast_ref::<Error>().and_then(Error::issuer_error);
    error.is::<Lacking>() || matches!(cause, Some(NoPersonalCard | NoSmartCard | SmartCard(_)))
}
