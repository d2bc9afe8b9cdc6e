//! Each test starts from a case that is valid, and breaks one rule.

mod options;
mod profile;
mod rules;

use cardcase_xml::system_rng;
use der::asn1::Null;
use jiff::SignedDuration;
use rcgen::CertificateParams;

use super::*;
use crate::signer::extension;
use crate::testing::{Ca, KEYS, NOW};
use crate::{GeneralName, Signer, oid};

const HOUR: SignedDuration = SignedDuration::from_hours(1);

struct Case {
    ca: Ca,
    authority: Signer,
    holder: Certificate,
    verifier: Verifier,
    draft: Draft,
    proxies: Vec<Party>,
    now: Timestamp,
    /// What every address answers with.
    served: Result<Vec<u8>, String>,
}

fn name(text: &str) -> GeneralName {
    text.parse().unwrap()
}

fn role(uri: &str) -> Attribute {
    Attribute::Role { name: name(uri), authority: Vec::new() }
}

fn party(own: &str) -> Party {
    Party { names: vec![name(own)], groups: Vec::new() }
}

impl Case {
    fn new() -> Self {
        let ca = Ca::new("Root", None, |_| {});
        let (authority, holder) =
            (ca.issue("Personnel", 0, |_| {}), ca.issue("Ada", 1, |_| {}).certificate);
        let verifier = Verifier {
            roots: ca.roots(),
            authorities: vec![vec![authority.certificate.clone()]],
            us: Party { names: vec![name("sts.example")], groups: vec![name("urn:group:issuers")] },
            keys: Vec::new(),
        };
        let draft = Draft {
            holder: Holder::new(&holder, HolderForm::IssuerSerial).unwrap(),
            attributes: vec![role("urn:role:editor")],
            sealed: Vec::new(),
            not_before: NOW,
            not_after: NOW + HOUR,
            extensions: Extensions { never_revoked: true, ..Extensions::default() },
        };
        let served = Err("nothing is served".into());
        let case =
            Self { ca, authority, holder, verifier, draft, proxies: Vec::new(), now: NOW, served };
        assert_eq!(case.outcome().unwrap().attributes, [role("urn:role:editor")]);
        case
    }

    /// Signs whatever `change` leaves, as a careless authority would.
    fn forge(&self, change: impl FnOnce(&mut asn1::Info)) -> AttributeCertificate {
        let mut info = self.draft.info(&self.authority, &mut system_rng()).unwrap();
        change(&mut info);
        AttributeCertificate::from_der(&self.authority.sign(&info).unwrap()).unwrap()
    }

    fn check(&self, certificate: &AttributeCertificate) -> Result<Validated, Violation> {
        let holder = std::slice::from_ref(&self.holder);
        let presented = Presentation { holder, proxies: &self.proxies, now: self.now };
        self.verifier.validate(certificate, presented, &|_| self.served.clone())
    }

    fn outcome(&self) -> Result<Validated, Violation> {
        self.check(&self.forge(|_| {}))
    }

    fn failed(&self) -> Option<Rule> {
        self.outcome().err().map(|violation| violation.rule)
    }

    fn reissue_authority(&mut self, change: impl FnOnce(&mut CertificateParams)) {
        self.authority = self.ca.issue("Personnel", 0, change);
        self.verifier.authorities = vec![vec![self.authority.certificate.clone()]];
    }

    fn set_holder(&mut self, holder: Signer) {
        self.draft.holder = Holder::new(&holder.certificate, HolderForm::IssuerSerial).unwrap();
        self.holder = holder.certificate;
    }
}

fn add_extension(info: &mut asn1::Info, id: &str, critical: bool, value: &impl der::Encode) {
    info.extensions.get_or_insert_default().push(extension(oid(id), critical, value).unwrap());
}
