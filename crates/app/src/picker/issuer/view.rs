//! What the picker shows of the dealings with an issuer.

use cardcase_selector::sign_in::Warning;
use cardcase_selector::sign_in::infocard::{IssuerSession, IssuerStep, KeyStore, ShownClaim};
use cardcase_selector::store::Store;
use cardcase_selector::store::attribute_certs::CertificateReview;
use cardcase_selector::{Error, IssuerError};
use serde::Serialize;
use ts_rs::TS;

use crate::cards::shorten_identifier;
use crate::problem::Problem;

#[derive(Serialize, TS)]
pub(crate) struct IssuerView {
    /// Where the credential goes.
    host: String,
    hint: Option<String>,
    /// Whether the card lists another kind of credential.
    other_way: bool,
    /// Whether the password is one that is kept in the vault.
    remembered: bool,
    step: IssuerStepView,
    problem: Option<Problem>,
}

#[derive(Serialize, TS)]
#[serde(tag = "is", rename_all = "snake_case")]
enum IssuerStepView {
    Password {
        user: Option<String>,
    },
    Kerberos {
        service: String,
        foreign: bool,
    },
    /// With no file, a smart card.
    Certificate {
        file: Option<String>,
        /// Whether it has asked for its password or PIN.
        locked: bool,
    },
    Review {
        review: CertificateReview,
    },
    /// With no name, there is no such card.
    PersonalCard {
        name: Option<String>,
        locked: bool,
    },
    Issued {
        claims: Vec<ShownClaim>,
        text: Option<String>,
        warnings: Vec<Warning>,
    },
}

impl IssuerView {
    pub(crate) fn new(store: &mut Store, session: &IssuerSession, error: Option<Error>) -> Self {
        let step = match session.step() {
            IssuerStep::Password { user } => IssuerStepView::Password { user },
            IssuerStep::Kerberos { service, foreign } => {
                IssuerStepView::Kerberos { service, foreign }
            }
            IssuerStep::Certificate => {
                let locked =
                    error.as_ref().is_some_and(|it| wants_secret(it) || is_wrong_secret(it));
                certificate(session.key_store(), locked)
            }
            IssuerStep::PersonalCard => {
                let card = session.personal_card(store).ok().map(|stored| stored.card);
                IssuerStepView::PersonalCard {
                    locked: card.as_ref().is_some_and(|card| card.has_pin()),
                    name: card.map(|card| card.info.name.unwrap_or_default()),
                }
            }
            // With nothing to read, a failure leaves the person to choose the certificate again.
            IssuerStep::Review(review) if review.is_empty() => {
                certificate(session.key_store(), false)
            }
            IssuerStep::Review(review) => IssuerStepView::Review { review: review.clone() },
            IssuerStep::Issued(issued) => IssuerStepView::Issued {
                claims: issued.claims().iter().cloned().map(readable).collect(),
                text: issued.text().map(Into::into),
                warnings: issued.warnings(),
            },
        };
        Self {
            host: session.host(),
            hint: session.hint().map(Into::into),
            other_way: session.has_other_way(),
            remembered: session.is_password_remembered(),
            step,
            problem: error.filter(|error| !wants_secret(error)).map(Into::into),
        }
    }
}

fn certificate(key_store: &KeyStore, locked: bool) -> IssuerStepView {
    let file = match key_store {
        KeyStore::File(path) => path.file_name().map(|name| name.display().to_string()),
        KeyStore::SmartCard => None,
    };
    IssuerStepView::Certificate { file, locked }
}

/// This is a question, and no problem.
fn wants_secret(error: &Error) -> bool {
    matches!(error.cause(), Error::NeedsPin | Error::NeedsPassword)
}

fn is_wrong_secret(error: &Error) -> bool {
    matches!(error.issuer_error(), Some(IssuerError::WrongFilePassword | IssuerError::WrongPin))
}

fn readable(mut shown: ShownClaim) -> ShownClaim {
    if shown.uri == cardcase_infocard::claim::PPID {
        shorten_identifier(&mut shown.value);
    }
    shown
}
