//! Certificates, revocation lists, OCSP responses, attribute certificates and keys.
#![no_main]

use std::sync::LazyLock;

use cardcase_fuzz::{CERTIFICATE, KEY, THEN};
use cardcase_pki::attribute_cert::{AttributeCertificate, Presentation, Verifier};
use cardcase_pki::auth_context::CertificateRequest;
use cardcase_pki::{Certificate, Roots, check_crl, ocsp, pem};

static HOLDER: LazyLock<Certificate> =
    LazyLock::new(|| Certificate::from_der(include_bytes!("../seeds/der/certificate")).unwrap());
static VERIFIER: LazyLock<Verifier> = LazyLock::new(|| Verifier {
    roots: Roots::new([&*CERTIFICATE]),
    authorities: vec![vec![HOLDER.clone()]],
    us: Default::default(),
    keys: vec![(CERTIFICATE.clone(), KEY.clone())],
});

libfuzzer_sys::fuzz_target!(|der: &[u8]| {
    if let Ok(chain) = pem::certificates(der) {
        let leaf = &chain[0];
        drop((leaf.subject().to_string(), leaf.crl_urls(), leaf.ocsp_urls(), leaf.rsa_key()));
        drop((
            leaf.claims_extended_validation(),
            leaf.saml_contexts(),
            ocsp::request(leaf, &CERTIFICATE),
        ));
        VERIFIER.roots.validate_server(&chain, "shop.example", THEN).ok();
        VERIFIER.roots.validate(&chain, THEN).ok();
    }
    if let Ok(certificate) = AttributeCertificate::read(der) {
        drop((
            certificate.holder().to_string(),
            certificate.issuer().to_string(),
            certificate.check_profile(),
        ));
        certificate.attributes().iter().for_each(|attribute| drop(attribute.texts()));
        let presented =
            Presentation { holder: std::slice::from_ref(&HOLDER), proxies: &[], now: THEN };
        VERIFIER.validate(&certificate, presented, &|_| Err("no answer".into())).ok();
    }
    check_crl(der, &HOLDER, &CERTIFICATE, THEN).ok();
    ocsp::check(der, &HOLDER, &CERTIFICATE, THEN).ok();
    CertificateRequest::read(der).ok();
    pem::public_keys(der).ok();
});
