//! Certificates for tests, made by `rcgen`.

use std::sync::LazyLock;

use cardcase_xml::PrivateKey;
use jiff::Timestamp;
use rcgen::{
    BasicConstraints, CertificateParams, CustomExtension, DistinguishedName, DnType, IsCa, Issuer,
    KeyPair,
};

use crate::{Certificate, Roots, Signer};

pub(crate) const NOW: Timestamp = Timestamp::constant(1_800_000_000, 0);
pub(crate) static KEYS: LazyLock<[PrivateKey; 2]> =
    LazyLock::new(|| [(); 2].map(|()| PrivateKey::generate().unwrap()));

pub(crate) struct Ca {
    pub(crate) certificate: Certificate,
    pub(crate) issuer: Issuer<'static, KeyPair>,
}

impl Ca {
    pub(crate) fn new(
        name: &str,
        parent: Option<&Self>,
        change: impl FnOnce(&mut CertificateParams),
    ) -> Self {
        let (mut params, key) = (params(name), KeyPair::generate().unwrap());
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        change(&mut params);
        let made = match parent {
            Some(parent) => params.signed_by(&key, &parent.issuer),
            None => params.self_signed(&key),
        };
        Self {
            certificate: Certificate::from_der(made.unwrap().der()).unwrap(),
            issuer: Issuer::new(params, key),
        }
    }

    pub(crate) fn roots(&self) -> Roots {
        Roots::new([&self.certificate])
    }

    /// For one of the two RSA keys.
    pub(crate) fn issue(
        &self,
        name: &str,
        key: usize,
        change: impl FnOnce(&mut CertificateParams),
    ) -> Signer {
        let mut params = params(name);
        change(&mut params);
        let made = params.signed_by(&pair(key), &self.issuer).unwrap();
        Signer::new(KEYS[key].clone(), Certificate::from_der(made.der()).unwrap()).unwrap()
    }
}

pub(crate) fn pair(key: usize) -> KeyPair {
    KeyPair::try_from(KEYS[key].to_pkcs8().unwrap().as_slice()).unwrap()
}

pub(crate) fn params(name: &str) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, name);
    params.serial_number =
        Some(cardcase_xml::random::<8>(&mut cardcase_xml::system_rng()).to_vec().into());
    params
}

pub(crate) fn custom(
    oid: der::oid::ObjectIdentifier,
    critical: bool,
    content: Vec<u8>,
) -> CustomExtension {
    let mut extension =
        CustomExtension::from_oid_content(&Vec::from_iter(oid.arcs().map(u64::from)), content);
    extension.set_criticality(critical);
    extension
}

/// `der` cut short at each length, and with each byte changed in two ways.
pub(crate) fn damaged(der: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..der.len()).flat_map(|at| {
        let changed = |bits: u8| [&der[..at], &[der[at] ^ bits], &der[at + 1..]].concat();
        [der[..at].to_vec(), changed(0x01), changed(0xa0)]
    })
}
