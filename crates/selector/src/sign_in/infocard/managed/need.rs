//! What an issuer wants as proof (§5).

use cardcase_infocard as infocard;
use cardcase_net::host;

use super::credential::Credential;
use super::service::Service;
use crate::error::IssuerError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Need {
    /// The person gives the user name as well, unless the card does.
    Password {
        user: Option<String>,
    },
    /// If `foreign`, the service is not the endpoint's host, which could use the ticket to pass as
    /// the person somewhere else. Ask first.
    Kerberos {
        service: String,
        foreign: bool,
    },
    Certificate {
        thumbprint: Vec<u8>,
    },
    PersonalCard,
}

impl Need {
    pub(super) fn of(listed: &infocard::Credential, service: &Service) -> Self {
        match listed {
            infocard::Credential::Password { user } => Self::Password { user: user.clone() },
            infocard::Credential::Kerberos => {
                let host = host(&service.url);
                let named = service.endpoint.principal.clone();
                let service = named.unwrap_or_else(|| format!("host/{host}"));
                Self::Kerberos { foreign: !is_at(&service, &host), service }
            }
            infocard::Credential::Certificate { thumbprint } => {
                Self::Certificate { thumbprint: thumbprint.clone() }
            }
            // An endpoint with an unknown credential is never contacted.
            infocard::Credential::PersonalCard { .. } | infocard::Credential::Unknown(_) => {
                Self::PersonalCard
            }
        }
    }

    pub(super) fn check(&self, given: &Credential) -> Result<(), IssuerError> {
        let fits = match (self, given) {
            (Self::Password { user: Some(named) }, Credential::Password { user, .. })
                if user != named =>
            {
                return Err(IssuerError::OtherUser(named.clone()));
            }
            (Self::Password { .. }, Credential::Password { .. })
            | (Self::PersonalCard, Credential::PersonalCard(_)) => true,
            (Self::Kerberos { service, .. }, Credential::Kerberos { service: allowed }) => {
                service == allowed
            }
            (Self::Certificate { thumbprint }, Credential::Certificate(own)) => {
                *thumbprint == own.certificate().thumbprint()
            }
            _ => false,
        };
        fits.then_some(()).ok_or(IssuerError::OtherCredential)
    }
}

/// Whether a principal, `class/host[:port][@REALM]`, is a service of this host.
fn is_at(principal: &str, host: &str) -> bool {
    let name = principal.split('@').next().unwrap_or(principal);
    let instance = name.split_once('/').map(|(_, instance)| instance);
    let instance = instance.map(|instance| match instance.rsplit_once(':') {
        Some((bare, port)) if port.parse::<u16>().is_ok() => bare,
        _ => instance,
    });
    instance.is_some_and(|instance| instance.eq_ignore_ascii_case(host))
}

#[cfg(test)]
mod tests {
    use super::is_at;

    #[test]
    fn only_the_endpoints_own_host_needs_no_question() {
        for own in ["HTTP/sts.example", "host/STS.example@CORP", "HTTP/sts.example:8443"] {
            assert!(is_at(own, "sts.example"), "{own}");
        }
        for foreign in [
            "HTTP/mail.example",
            "sts.example",
            "admin@CORP/sts.example",
            "HTTP/sts.example/mail.example",
            "HTTP/sts.example:1/mail.example",
            "HTTP/sts.example.test",
        ] {
            assert!(!is_at(foreign, "sts.example"), "{foreign}");
        }
    }
}
