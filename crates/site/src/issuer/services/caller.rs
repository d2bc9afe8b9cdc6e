//! Who may ask SAML queries, and the people whom they ask about.

use cardcase_pki::{Certificate, pem};
use cardcase_saml::{Action, Decision};
use url::Url;

use crate::issuer::SetupError;
use crate::markup::claim_uri;

/// A program that signs SAML requests. It may know nothing that it is not allowed here.
#[derive(Debug, Clone)]
pub struct Caller {
    pub(super) name: String,
    pub(super) certificate: Certificate,
    /// `None` is everyone.
    users: Option<Vec<String>>,
    pub(super) claims: Vec<String>,
    pub(super) sign_ins: bool,
    resources: Vec<String>,
}

/// What can be asked about a user.
#[derive(Debug, Clone, Default)]
pub struct Person {
    pub(super) claims: Vec<(String, Vec<String>)>,
    permissions: Vec<(String, String)>,
}

impl Caller {
    /// `name` is the address of the caller's site: tokens for pages under it are the caller's to
    /// look up. `certificate` holds the RSA key that its requests are signed with.
    pub fn new(name: &str, certificate: &[u8]) -> Result<Self, SetupError> {
        Url::parse(name).map_err(|_| SetupError::new("a caller's name must be a URI"))?;
        let certificate = pem::certificate(certificate).map_err(SetupError::new)?;
        certificate.rsa_key().map_err(SetupError::new)?;
        Ok(Self {
            name: name.into(),
            certificate,
            users: Some(Vec::new()),
            claims: Vec::new(),
            sign_ins: false,
            resources: Vec::new(),
        })
    }

    /// It may ask about this user.
    pub fn user(mut self, name: &str) -> Self {
        self.users.iter_mut().for_each(|users| users.push(name.into()));
        self
    }

    /// It may ask about anyone.
    pub fn all_users(self) -> Self {
        Self { users: None, ..self }
    }

    /// It may learn this claim, named by URI or standard short name.
    pub fn claim(mut self, name: &str) -> Self {
        self.claims.push(claim_uri(name));
        self
    }

    /// It may learn how and when a user last signed in, though not where.
    pub fn sign_ins(self) -> Self {
        Self { sign_ins: true, ..self }
    }

    /// It may ask for decisions on this resource, and on those under it.
    pub fn resource(mut self, uri: &str) -> Self {
        self.resources.push(uri.into());
        self
    }

    pub(super) fn may_know(&self, user: Option<&str>) -> bool {
        self.users.as_ref().is_none_or(|users| users.iter().any(|name| Some(&**name) == user))
    }

    pub(super) fn is_at(&self, address: &str) -> bool {
        is_under(address, &self.name)
    }

    pub(super) fn has_resource(&self, resource: &str) -> bool {
        self.resources.iter().any(|own| is_under(resource, own))
    }
}

impl Person {
    /// Adds a claim, named by URI or standard short name.
    pub fn claim<V: Into<String>>(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.claims.push((claim_uri(name), values.into_iter().map(Into::into).collect()));
        self
    }

    /// Permits an action, such as `Read` or `GET`, on a resource and on those under it.
    pub fn may(mut self, action: &str, resource: &str) -> Self {
        self.permissions.push((action.into(), resource.into()));
        self
    }

    /// An action of a namespace that we do not know cannot be judged.
    pub(super) fn decide(&self, resource: &str, actions: &[Action]) -> Decision {
        let may = |name: &str| {
            self.permissions.iter().any(|(action, own)| action == name && is_under(resource, own))
        };
        let holds = |action: &Action| {
            action.name.strip_prefix('~').map_or_else(|| may(&action.name), |name| !may(name))
        };
        match (actions.iter().all(Action::is_standard), actions.iter().all(holds)) {
            (false, _) => Decision::Indeterminate,
            (true, true) => Decision::Permit,
            (true, false) => Decision::Deny,
        }
    }
}

/// By whole path segments, in normal form (SAML 1.1 §2.4.5). An escaped separator is under
/// nothing, since servers differ on whether it is one.
fn is_under(resource: &str, parent: &str) -> bool {
    let (Ok(resource), Ok(parent)) = (Url::parse(resource), Url::parse(parent)) else {
        return false;
    };
    let path = resource.path().to_ascii_lowercase();
    let rest = resource.as_str().strip_prefix(parent.as_str());
    !path.contains("%2f")
        && !path.contains("%5c")
        && rest.is_some_and(|rest| {
            rest.is_empty() || parent.as_str().ends_with('/') || rest.starts_with(['/', '?', '#'])
        })
}

#[cfg(test)]
mod tests {
    use super::is_under;

    #[test]
    fn a_resource_cannot_climb_out_of_its_parent() {
        let parent = "https://shop.example/reports";
        for inside in [
            "https://SHOP.example:443/reports",
            "https://shop.example/reports/1",
            "https://shop.example/a/../reports?x",
        ] {
            assert!(is_under(inside, parent), "{inside}");
        }
        for rest in ["s", "/../admin", "/%2e%2e/admin", "/..%2Fadmin", "\\..\\admin"] {
            assert!(!is_under(&format!("{parent}{rest}"), parent), "{rest}");
        }
        for outside in [
            "https://shop.example.test/",
            "https://shop.example@other.example/",
            "http://shop.example/",
            "",
        ] {
            assert!(!is_under(outside, "https://shop.example"), "{outside}");
        }
    }
}
