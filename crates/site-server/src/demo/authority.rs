//! The demo's own certificate authority.

use std::path::Path;

use anyhow::Result;
use jiff::{Timestamp, tz::TimeZone};
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, ExtendedKeyUsagePurpose,
    GeneralSubtree, IsCa, Issuer, KeyPair, KeyUsagePurpose, NameConstraints,
};

use crate::files;

pub(super) const ROOT_FILE: &str = "root.pem";
const HOST: &str = "localhost";

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum KeyKind {
    #[default]
    Rsa,
    Ec,
}

pub(super) struct Authority(Issuer<'static, KeyPair>);

/// As PEM.
#[derive(Clone)]
pub(super) struct Credentials {
    pub(super) certificate: String,
    pub(super) key: String,
}

impl Authority {
    /// The authority kept in `dir`, made on first use. It can vouch for `localhost` alone, so
    /// trusting it by mistake does little harm.
    pub(super) fn open(dir: &Path) -> Result<Self> {
        let mut params = params("Cardcase demo root", 3650);
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
        params.name_constraints = Some(NameConstraints {
            permitted_subtrees: vec![GeneralSubtree::DnsName(HOST.into())],
            excluded_subtrees: Vec::new(),
        });
        let key_file = dir.join("root.key.pem");
        if !key_file.exists() {
            let key = KeyPair::generate()?;
            files::write_private(&dir.join(ROOT_FILE), params.self_signed(&key)?.pem())?;
            files::write_private(&key_file, key.serialize_pem())?;
        }
        Ok(Self(Issuer::new(params, KeyPair::from_pem(str::from_utf8(&files::read(&key_file)?)?)?)))
    }

    pub(super) fn issue(&self, kind: KeyKind) -> Result<Credentials> {
        self.certify(kind, params(HOST, 90))
    }

    /// For signing an organisation's cards and tokens.
    pub(super) fn issue_for(&self, organisation: &str) -> Result<Credentials> {
        let mut params = params(HOST, 90);
        params.distinguished_name.push(DnType::OrganizationName, organisation);
        self.certify(KeyKind::Rsa, params)
    }

    fn certify(&self, kind: KeyKind, mut params: CertificateParams) -> Result<Credentials> {
        let key = KeyPair::generate_for(match kind {
            KeyKind::Rsa => &rcgen::PKCS_RSA_SHA256,
            KeyKind::Ec => &rcgen::PKCS_ECDSA_P256_SHA256,
        })?;
        params.subject_alt_names = vec![rcgen::SanType::DnsName(HOST.try_into()?)];
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        params.use_authority_key_identifier_extension = true;
        Ok(Credentials {
            certificate: params.signed_by(&key, &self.0)?.pem(),
            key: key.serialize_pem(),
        })
    }
}

pub(super) fn params(common_name: &str, days: i64) -> CertificateParams {
    let day = |offset: i64| {
        let date = (Timestamp::now() + jiff::SignedDuration::from_hours(24 * offset))
            .to_zoned(TimeZone::UTC);
        rcgen::date_time_ymd(
            date.year().into(),
            date.month().unsigned_abs(),
            date.day().unsigned_abs(),
        )
    };
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    (params.not_before, params.not_after) = (day(-1), day(days));
    params
}
