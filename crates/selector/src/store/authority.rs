//! Certificate authorities that the person trusts beyond the system's.

use std::path::Path;

use cardcase_net::Network;
use cardcase_pki::{Certificate, pem};
use cardcase_xml::{Hash, MAX_MESSAGE_BYTES, base64, time};
use serde::Serialize;

use super::{Store, settings};
use crate::error::Error;
use crate::files::{self, path_from_env};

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
    pub fn from_setting(text: &str) -> Option<Self> {
        Certificate::from_der(&base64::decode(text)?).ok().map(Self)
    }

    pub fn to_setting(&self) -> String {
        base64::encode(&self.0)
    }

    pub fn view(&self) -> AuthorityView {
        let digest = Hash::Sha256.digest(self.0.der());
        AuthorityView {
            name: self.0.subject().short(),
            fingerprint: Vec::from_iter(digest.iter().map(|byte| format!("{byte:02X}"))).join(":"),
            expires: time::format(self.0.not_after()),
        }
    }
}

/// The roots in the person's settings, and the practice site's. That one was made on this computer,
/// and can vouch for `localhost` alone.
pub fn own_roots(store: &mut Store) -> Result<Vec<Certificate>, Error> {
    let roots = settings::get(store)?.roots;
    let chosen = roots.iter().filter_map(|root| Some(Authority::from_setting(root)?.0));
    let practice = store.practice_root.iter().filter_map(|path| read_roots(path).ok()).flatten();
    Ok(chosen.chain(practice).collect())
}

/// The network, trusting the person's own roots as well.
pub fn network(store: &mut Store) -> Result<Network, Error> {
    network_trusting(own_roots(store)?)
}

/// Trusts the platform's roots, those in `CARDCASE_CA_FILE`, and these.
pub fn network_trusting(mut roots: Vec<Certificate>) -> Result<Network, Error> {
    if let Some(path) = path_from_env("CARDCASE_CA_FILE") {
        roots.append(&mut read_roots(&path)?);
    }
    Ok(Network::new(roots))
}

pub fn read_roots(path: &Path) -> Result<Vec<Certificate>, Error> {
    pem::certificates(&files::read(path, MAX_MESSAGE_BYTES)?)
        .map_err(|error| Error::from(error).in_file(path))
}
