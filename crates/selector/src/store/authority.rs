//! Certificate authorities that the person trusts beyond the system's.

use cardcase_pki::Certificate;
use cardcase_xml::{Hash, base64, time};
use serde::Serialize;

/// One as the settings hold it.
pub struct Authority(pub Certificate);

/// What a person needs to recognise one.
#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct AuthorityView {
    pub name: String,
    /// SHA-256, as browsers show it.
    pub fingerprint: String,
    pub expires: String,
}

impl Authority {
    pub(crate) fn from_setting(text: &str) -> Option<Self> {
        Certificate::from_der(&base64::decode(text)?).ok().map(Self)
    }

    pub(crate) fn to_setting(&self) -> String {
        base64::encode(&self.0)
    }

    pub(crate) fn view(&self) -> AuthorityView {
        let digest = Hash::Sha256.digest(self.0.der());
        AuthorityView {
            name: self.0.subject().short(),
            fingerprint: Vec::from_iter(digest.iter().map(|byte| format!("{byte:02X}"))).join(":"),
            expires: time::format(self.0.not_after()),
        }
    }
}
