//! The steps between the person's consent and the issuer's token.

use secrecy::SecretString;

use super::credential::Credential;
use super::exchange::Exchange;
use super::issued::Issued;
use super::key_store::{CertifiedKey, KeyStore};
use super::need::Need;
use super::{personal_card, review, saved};
use crate::error::Error;
use crate::sign_in::Consent;
use crate::store::attribute_certs::CertificateReview;
use crate::store::records::StoredCard;
use crate::store::{Store, StoreAccess, authority, cards, pins};

/// Dealings with a managed card's issuer. Look at [`Self::step`], give what it asks for to
/// [`Self::attempt`] or [`Self::present`], and repeat until there is a token to [`Self::approve`].
/// After a failure the step can be tried again.
#[derive(Clone)]
pub struct IssuerSession {
    exchange: Exchange,
    key_store: KeyStore,
    /// Whether the password in use is one that the vault keeps.
    remembered: bool,
    stage: Stage,
}

#[derive(Clone)]
enum Stage {
    NeedsCredential,
    Reviewing(CertifiedKey, CertificateReview),
    Issued(Box<Issued>),
}

/// What the session is waiting for.
pub enum IssuerStep<'a> {
    /// The person gives the user name as well, unless the card does.
    Password {
        user: Option<String>,
    },
    /// If `foreign`, the service is not the endpoint's host, which could use the ticket to pass as
    /// the person somewhere else. An input is then their permission.
    Kerberos {
        service: String,
        foreign: bool,
    },
    Certificate,
    PersonalCard,
    Review(&'a CertificateReview),
    Issued(&'a Issued),
}

/// What the person gave. A step looks only at the fields that it needs.
#[derive(Default)]
pub struct IssuerInput {
    pub user: String,
    /// The issuer's password, a key file's password, or the PIN of a smart card or personal card.
    pub secret: Option<SecretString>,
    /// Whether to keep the issuer's password, once it has been accepted.
    pub remember: bool,
}

impl IssuerSession {
    /// Reads the issuer's policy. This is the first that the issuer hears of the sign-in.
    pub async fn begin(store: &impl StoreAccess, consent: Consent) -> Result<Self, Error> {
        let Consent::InfoCard(consent) = consent else { return Err(Error::NotApproved) };
        let exchange = Exchange::begin(&store.with_store(authority::network)?, consent).await?;
        let key_store = store.with_store(|store| saved::key_store(store, &exchange))?;
        Ok(Self { exchange, key_store, remembered: false, stage: Stage::NeedsCredential })
    }

    pub fn step(&self) -> IssuerStep<'_> {
        match (&self.stage, self.exchange.need()) {
            (Stage::Issued(issued), _) => IssuerStep::Issued(issued),
            (Stage::Reviewing(_, review), _) => IssuerStep::Review(review),
            (_, Need::Password { user }) => IssuerStep::Password { user },
            (_, Need::Kerberos { service, foreign }) => IssuerStep::Kerberos { service, foreign },
            (_, Need::Certificate { .. }) => IssuerStep::Certificate,
            (_, Need::PersonalCard) => IssuerStep::PersonalCard,
        }
    }

    /// Where the credential goes.
    pub fn host(&self) -> String {
        cardcase_net::host(self.exchange.address())
    }

    /// What the card says to show when asking for the credential.
    pub fn hint(&self) -> Option<&str> {
        self.exchange.hint()
    }

    /// Whether a later endpoint of the card takes a credential of another kind.
    pub fn has_other_way(&self) -> bool {
        self.exchange.has_other_way()
    }

    pub fn is_password_remembered(&self) -> bool {
        self.remembered
    }

    /// Whether [`IssuerStep::Password`] can be attempted with no input.
    pub fn has_saved_password(&self, store: &mut Store) -> Result<bool, Error> {
        Ok(saved::password(store, &self.exchange)?.is_some())
    }

    /// The card that [`IssuerStep::PersonalCard`] would use.
    pub fn personal_card(&self, store: &mut Store) -> Result<StoredCard, Error> {
        personal_card::find(store, &self.exchange)
    }

    /// Where [`IssuerStep::Certificate`] looks: at first, where it was found last time.
    pub fn key_store(&self) -> &KeyStore {
        &self.key_store
    }

    pub fn use_key_store(&mut self, key_store: KeyStore) {
        self.stage = Stage::NeedsCredential;
        self.key_store = key_store;
    }

    /// Tries the step with what the person gave, or with none, with what needs no asking. Says
    /// whether the session has moved on: to a review, to the token, or to another endpoint.
    ///
    /// [`Error::NeedsPin`] and [`Error::NeedsPassword`] ask for the same step with a secret.
    pub async fn attempt(
        &mut self,
        store: &impl StoreAccess,
        input: Option<IssuerInput>,
    ) -> Result<bool, Error> {
        (self.stage, self.remembered) = (Stage::NeedsCredential, false);
        let was_asked = input.is_some();
        let IssuerInput { user: given_user, secret, remember } = input.unwrap_or_default();
        let exchange = &self.exchange;
        let credential = match (exchange.need(), secret) {
            (Need::Password { user }, Some(password)) => {
                let user = user.filter(|_| given_user.is_empty()).unwrap_or(given_user);
                Credential::Password { user, password }
            }
            (Need::Password { .. }, None) => {
                let saved = store.with_store(|store| saved::password(store, exchange))?;
                let Some(credential) = saved else { return Ok(false) };
                self.remembered = true;
                credential
            }
            (Need::Kerberos { foreign: true, .. }, _) if !was_asked => return Ok(false),
            (Need::Kerberos { service, .. }, _) => Credential::Kerberos { service },
            (Need::PersonalCard, pin) => store.with_store(|store| {
                let stored = personal_card::find(store, exchange)?;
                let card = pins::open(store, stored, pin.as_ref())?;
                personal_card::vouch(store, exchange, &card)
            })?,
            (Need::Certificate { thumbprint }, secret) => {
                let key = self.key_store.open(&thumbprint, secret).await?;
                let review = store.with_store(|store| {
                    saved::save_key_store(store, exchange, &self.key_store)?;
                    review::review(store, exchange, &key)
                })?;
                self.stage = Stage::Reviewing(key, review);
                return Ok(true);
            }
        };
        self.ask(store, &credential).await?;
        if let (true, Stage::Issued(_), Credential::Password { .. }) =
            (remember, &self.stage, &credential)
        {
            store.with_store(|store| saved::save_password(store, &self.exchange, &credential))?;
            self.remembered = true;
        }
        Ok(true)
    }

    /// Ends a review: the certificate goes to the issuer with these attribute certificates.
    pub async fn present(
        &mut self,
        store: &impl StoreAccess,
        attribute_certs: &[String],
    ) -> Result<(), Error> {
        let Stage::Reviewing(key, _) = self.stage.clone() else { return Err(Error::NotApproved) };
        store.with_store(|store| {
            review::present(store, &mut self.exchange, &key, attribute_certs)
        })?;
        self.ask(store, &Credential::Certificate(key)).await
    }

    /// Moves on to an endpoint that takes another credential, since this one cannot be had.
    pub async fn try_other_way(&mut self) -> Result<(), Error> {
        self.exchange.try_other_way(Error::NotApproved).await?;
        self.stage = Stage::NeedsCredential;
        Ok(())
    }

    pub fn forget_password(&mut self, store: &mut Store) -> Result<(), Error> {
        cards::forget_password(store, self.exchange.offer.card.id())?;
        self.remembered = false;
        Ok(())
    }

    /// The person has read the issuer's token, and wants it sent. This succeeds once for a token.
    pub fn approve(&mut self) -> Result<Consent, Error> {
        let Stage::Issued(issued) = self.stage.clone() else { return Err(Error::NotApproved) };
        self.stage = Stage::NeedsCredential;
        Ok(Consent::IssuedToken(*issued))
    }

    async fn ask(
        &mut self,
        store: &impl StoreAccess,
        credential: &Credential,
    ) -> Result<(), Error> {
        match self.exchange.ask(credential).await {
            Ok(Some(issued)) => self.stage = Stage::Issued(issued.into()),
            Ok(None) => self.stage = Stage::NeedsCredential,
            // Sending it again could lock the person out.
            Err(error) if error.is_rejection() && self.remembered => {
                return store.with_store(|store| self.forget_password(store)).and(Err(error));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
