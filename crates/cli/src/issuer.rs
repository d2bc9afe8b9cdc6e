//! Answering a managed card's issuer, from files or at the terminal.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use cardcase_selector::managed::{Credential, Exchange, Issued, KeyStore, Need};
use cardcase_selector::{Consent, Error, Selector};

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
    pub(crate) fn obtain(
        &self,
        selector: &mut Selector,
        consent: Consent,
        pin_file: Option<&Path>,
    ) -> Result<Issued> {
        let mut exchange = block_on(Exchange::begin(&selector.network()?, consent))??;
        loop {
            let saved = match self.password_file {
                None => selector.saved_password(&exchange)?,
                Some(_) => None,
            };
            let given =
                saved.clone().map_or_else(|| self.credential(selector, &exchange, pin_file), Ok);
            let credential = match given {
                Err(error) if is_lacking(&error) && exchange.has_other_way() => {
                    output::note(format_args!("note: {error}; trying the card's next endpoint"));
                    block_on(exchange.try_other_way(Error::NotApproved))??;
                    continue;
                }
                outcome => outcome?,
            };
            if let Credential::Certificate(key) = &credential {
                selector.evidence_of(&exchange, key)?;
                selector.present(&mut exchange, key, &self.attribute_cert)?;
            } else if !self.attribute_cert.is_empty() {
                anyhow::bail!("--attribute-cert needs a card whose credential is a certificate");
            }
            match block_on(exchange.ask(&credential))? {
                Ok(None) => {}
                Ok(Some(issued)) => {
                    if self.remember_password {
                        selector.save_password(&exchange, &credential)?;
                    }
                    return Ok(issued);
                }
                Err(error) if error.is_rejection() && saved.is_some() => {
                    selector.forget_password(exchange.offer().card().id())?;
                    return Err(error).context("the remembered password is now forgotten");
                }
                Err(error) => return Err(error.into()),
            }
        }
    }

    fn credential(
        &self,
        selector: &mut Selector,
        exchange: &Exchange,
        pin_file: Option<&Path>,
    ) -> Result<Credential> {
        let host = exchange.address().host_str().unwrap_or_default();
        if let Some(hint) = exchange.hint().filter(|_| prompt::is_possible()) {
            output::note(format_args!("The card says: {hint}"));
        }
        let lacking = |what: &str| Lacking(format!("the issuer wants {what}"));
        match exchange.need() {
            Need::Password { user } => {
                let user = match self.user.clone().or(user) {
                    Some(user) => user,
                    None => prompt::line(&format!("User name at {host}"))?
                        .ok_or_else(|| lacking("a user name; give it with --user"))?,
                };
                let what = format!("The password of {user} at {host}");
                let password = prompt::secret(self.password_file.as_deref(), &what)?
                    .ok_or_else(|| lacking("a password; give it with --password-file"))?;
                Ok(Credential::Password { user, password })
            }
            Need::Kerberos { service, foreign } => {
                let what =
                    format!("a Kerberos ticket for {service}, which is not its own host {host}");
                let allowed = !foreign
                    || self.kerberos_service.as_ref() == Some(&service)
                    || prompt::confirm(&format!("The issuer wants {what}. Send it?"))?
                        == Some(true);
                match allowed {
                    true => Ok(Credential::Kerberos { service }),
                    false => Err(lacking(&format!("{what}; --kerberos-service allows it")).into()),
                }
            }
            Need::Certificate { thumbprint } => {
                self.certificate(selector, exchange, &thumbprint, pin_file)
            }
            Need::PersonalCard => {
                let stored = selector.personal_card_for(exchange)?;
                let card = crate::vault::open_card(selector, stored.card.id(), pin_file)?;
                Ok(selector.vouch(exchange, &card)?)
            }
        }
    }

    fn certificate(
        &self,
        selector: &mut Selector,
        exchange: &Exchange,
        thumbprint: &[u8],
        pin_file: Option<&Path>,
    ) -> Result<Credential> {
        let store = match (&self.certificate, pin_file) {
            (Some(file), _) => KeyStore::File(file.clone()),
            (None, Some(_)) => KeyStore::SmartCard,
            (None, None) => selector.saved_key_store(exchange)?,
        };
        let open = |secret| block_on(store.open(thumbprint, secret));
        let key = match open(None)? {
            Err(error) if matches!(error.cause(), Error::NeedsPassword | Error::NeedsPin) => {
                let secret = match &store {
                    KeyStore::SmartCard => prompt::secret(pin_file, "The smart card's PIN")?,
                    KeyStore::File(path) => prompt::secret(
                        self.password_file.as_deref(),
                        &format!("The password of {}", path.display()),
                    )?,
                };
                open(Some(secret.ok_or(error)?))??
            }
            outcome => outcome?,
        };
        selector.save_key_store(exchange, &store)?;
        Ok(Credential::Certificate(key))
    }
}

fn is_lacking(error: &anyhow::Error) -> bool {
    use cardcase_selector::managed::Failure::{NoPersonalCard, NoSmartCard, SmartCard};
    let failure = error.downcast_ref::<Error>().and_then(Error::failure);
    error.is::<Lacking>() || matches!(failure, Some(NoPersonalCard | NoSmartCard | SmartCard(_)))
}
