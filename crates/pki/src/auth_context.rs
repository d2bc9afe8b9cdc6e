//! The authentication-context extension (RFC 7773): how a certificate's subject was checked.

mod certify;
mod field;
mod saml;

use der::asn1::ObjectIdentifier;
use der::{Decode as _, Sequence};

pub use self::certify::{CertificateRequest, Draft};
pub use self::field::Field;
pub use self::saml::{Authentication, Mapping, SAML_CONTEXT, SamlContext};
use crate::{Certificate, Error, oid};

pub(crate) const EXTENSION: ObjectIdentifier = oid("1.2.752.201.5.1");

/// The extension's content (§2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuthContexts {
    pub critical: bool,
    pub saml: Vec<SamlContext>,
    /// The types of the contexts that we do not understand.
    pub unknown: Vec<String>,
}

#[derive(Sequence)]
struct Context {
    kind: String,
    info: Option<String>,
}

impl Certificate {
    /// The extension as it stands, to explain it. To rely on it, see [`Self::saml_contexts`].
    pub fn auth_contexts(&self) -> Result<Option<AuthContexts>, Error> {
        let broken = |cause: &dyn std::fmt::Display| Error::AuthContext(cause.to_string());
        let mut found = self.extensions().iter().filter(|extension| extension.extn_id == EXTENSION);
        let Some(extension) = found.next() else { return Ok(None) };
        let contexts = Vec::<Context>::from_der(extension.extn_value.as_bytes());
        let contexts = contexts.map_err(|error| broken(&Error::Der(error)))?;
        if contexts.is_empty() || found.next().is_some() {
            return Err(broken(&"it is empty, or stands twice"));
        }
        let (saml, unknown): (Vec<_>, _) =
            contexts.into_iter().partition(|context| context.kind == SAML_CONTEXT);
        let saml = saml
            .iter()
            .map(|context| SamlContext::parse(context.info.as_deref().unwrap_or_default()));
        Ok(Some(AuthContexts {
            critical: extension.critical,
            saml: saml.collect::<Result<_, _>>().map_err(|error| broken(&error))?,
            unknown: unknown.into_iter().map(|context| context.kind).collect(),
        }))
    }

    /// The contexts that we understand. Others are ignored, unless the extension is critical: then
    /// the certificate is refused (§2).
    pub fn saml_contexts(&self) -> Result<Vec<SamlContext>, Error> {
        let Some(contexts) = self.auth_contexts()? else { return Ok(Vec::new()) };
        match contexts.unknown.first().filter(|_| contexts.critical) {
            Some(kind) => Err(Error::UnknownCritical(format!("authentication context {kind}"))),
            None => Ok(contexts.saml),
        }
    }
}

#[cfg(test)]
mod tests;
