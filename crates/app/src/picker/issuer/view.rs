//! What the picker shows of the dealings with an issuer.

use cardcase_vault::records::StoredCard;
use serde::Serialize;
use ts_rs::TS;

use super::Talk;
use crate::Error;
use crate::desk::Problem;
use crate::evidence::CertificateEvidence;
use crate::managed::{KeyStore, Need, ShownClaim};

#[derive(Serialize, TS)]
pub(in crate::desk) struct IssuerView {
    /// Where the credential goes.
    host: String,
    hint: Option<String>,
    /// Whether the card lists another kind of credential.
    other_way: bool,
    /// Whether the password is one that is kept in the vault.
    remembered: bool,
    step: IssuerStep,
    problem: Option<Problem>,
}

#[derive(Serialize, TS)]
#[serde(tag = "is", rename_all = "snake_case")]
enum IssuerStep {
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
        locked: bool,
    },
    Evidence {
        evidence: CertificateEvidence,
    },
    /// With no name, there is no such card.
    PersonalCard {
        name: Option<String>,
        locked: bool,
    },
    Issued {
        claims: Vec<ShownClaim>,
        text: Option<String>,
        good_anywhere: bool,
    },
}

impl IssuerView {
    pub(super) fn new(talk: &Talk, personal: Option<StoredCard>, problem: Option<Error>) -> Self {
        let Talk { exchange, locked, .. } = talk;
        let step = match (&talk.issued, exchange.need()) {
            (Some(issued), _) => IssuerStep::Issued {
                claims: issued.claims().iter().cloned().map(readable).collect(),
                text: issued.text().map(Into::into),
                good_anywhere: issued.is_good_anywhere(),
            },
            _ if let Some(review) = &talk.review => {
                IssuerStep::Evidence { evidence: review.evidence.clone() }
            }
            (_, Need::Password { user }) => IssuerStep::Password { user },
            (_, Need::Kerberos { service, foreign }) => IssuerStep::Kerberos { service, foreign },
            (_, Need::Certificate { .. }) => IssuerStep::Certificate {
                file: match &talk.store {
                    KeyStore::File(path) => path.file_name().map(|name| name.display().to_string()),
                    KeyStore::SmartCard => None,
                },
                locked: *locked,
            },
            (_, Need::PersonalCard) => IssuerStep::PersonalCard {
                locked: personal.as_ref().is_some_and(|stored| stored.card.has_pin()),
                name: personal.map(|stored| stored.card.info.name.unwrap_or_default()),
            },
        };
        Self {
            host: crate::net::host(exchange.address()),
            hint: exchange.hint().map(Into::into),
            other_way: exchange.has_other_way(),
            remembered: talk.remembered,
            step,
            problem: problem.map(Into::into),
        }
    }
}

fn readable(mut shown: ShownClaim) -> ShownClaim {
    if shown.uri == cardcase_infocard::claim::PPID {
        crate::desk::sites::shorten_identifier(&mut shown.value);
    }
    shown
}
