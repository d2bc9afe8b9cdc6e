use cardcase_pki::attribute_cert::Verifier;
use cardcase_pki::{Roots, pem};

use crate::issuer::SetupError;

/// Whose attribute certificates (RFC 5755) an issuer believes.
#[derive(Debug, Clone)]
pub struct AttributeTrust(pub(super) Verifier);

impl AttributeTrust {
    /// `roots` holds, as PEM, the certificate authorities of the attribute authorities and those
    /// that directly issue the holders' certificates.
    pub fn new(roots: &[u8]) -> Result<Self, SetupError> {
        let roots = Roots::new(pem::certificates(roots).map_err(SetupError::new)?);
        Ok(Self(Verifier { roots, ..Verifier::default() }))
    }

    /// Trusts an attribute authority: its certificate, then any intermediates.
    pub fn authority(mut self, chain: &[u8]) -> Result<Self, SetupError> {
        self.0.authorities.push(pem::chain(chain).map_err(SetupError::new)?);
        Ok(self)
    }

    /// Counts the issuer as a member of this target group.
    pub fn group(mut self, name: &str) -> Result<Self, SetupError> {
        self.0.us.groups.push(name.parse().map_err(SetupError::new)?);
        Ok(self)
    }
}
