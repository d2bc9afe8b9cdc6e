use cardcase_pki::{Certificate, X500Name};
use cardcase_xml::ns::DS;
use cardcase_xml::{Element, Error, Node};

use super::{Presenter, Unconfirmed};

/// The four ways of binding an assertion to a certificate (§2.4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bind {
    Certificate,
    KeyIdentifier,
    SubjectName,
    IssuerSerial,
}

/// A child of `<ds:X509Data>`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum X509Data {
    /// Left undecoded, since only its bytes are compared (§2.6.1).
    Certificate(Vec<u8>),
    KeyIdentifier(Vec<u8>),
    SubjectName(X500Name),
    /// The serial number is in decimal, and of any length (§2.6.2).
    IssuerSerial(X500Name, String),
}

impl X509Data {
    pub(super) fn of(certificate: &Certificate, form: Bind) -> Option<Self> {
        Some(match form {
            Bind::Certificate => Self::Certificate(certificate.der().into()),
            Bind::KeyIdentifier => Self::KeyIdentifier(certificate.key_identifier()?),
            // An empty subject cannot be bound to, since it would match every certificate that has
            // none.
            Bind::SubjectName => {
                Self::SubjectName(Some(certificate.subject_name()).filter(|name| !name.is_empty())?)
            }
            Bind::IssuerSerial => {
                Self::IssuerSerial(certificate.issuer_name(), certificate.serial())
            }
        })
    }

    /// §2.5.
    pub(super) fn check(&self, presenter: &Presenter<'_>) -> Result<(), Unconfirmed> {
        let certificate = presenter.certificate;
        // Anyone can write any name or key identifier into a certificate of their own, so these
        // count only when a trusted authority issued it.
        let (form, needs_trust) = match self {
            Self::Certificate(_) => (Bind::Certificate, false),
            Self::KeyIdentifier(_) => {
                (Bind::KeyIdentifier, !certificate.key_identifier_follows_from_key())
            }
            Self::SubjectName(_) => (Bind::SubjectName, true),
            Self::IssuerSerial(..) => (Bind::IssuerSerial, true),
        };
        match Self::of(certificate, form) {
            None if form == Bind::KeyIdentifier => Err(Unconfirmed::NoKeyIdentifier),
            own if own.as_ref() != Some(self) => Err(Unconfirmed::OtherCertificate),
            _ if needs_trust && !presenter.issuer_is_trusted => Err(Unconfirmed::UntrustedIssuer),
            _ => Ok(()),
        }
    }

    /// §2.4.1: exactly one `<ds:X509Data>`, with no list of revocations. Of a chain, any member
    /// would confirm, so only one certificate is allowed.
    pub(super) fn read_list(key_info: Node<'_>) -> Result<Vec<Self>, Error> {
        let data = key_info.child(DS, "X509Data")?;
        if data.optional(DS, "X509CRL")?.is_some() {
            return Err(data.bad_value("free of <X509CRL>, as a holder-of-key assertion must be"));
        }
        let name =
            |node: Node<'_>| node.text().parse().map_err(|_| node.bad_value("an X.500 name"));
        let mut list = Vec::new();
        if let Some(certificate) = data.optional(DS, "X509Certificate")? {
            list.push(Self::Certificate(certificate.binary()?));
        }
        if let Some(identifier) = data.optional(DS, "X509SKI")? {
            list.push(Self::KeyIdentifier(identifier.binary()?));
        }
        if let Some(subject) = data.optional(DS, "X509SubjectName")? {
            list.push(Self::SubjectName(name(subject)?));
        }
        if let Some(pair) = data.optional(DS, "X509IssuerSerial")? {
            let issuer = name(pair.child(DS, "X509IssuerName")?)?;
            list.push(Self::IssuerSerial(issuer, integer(pair.child(DS, "X509SerialNumber")?)?));
        }
        if list.is_empty() {
            Err(data.missing("anything that names a certificate"))
        } else {
            Ok(list)
        }
    }

    pub(super) fn to_element(&self) -> Element {
        match self {
            Self::Certificate(der) => DS.binary("X509Certificate", der),
            Self::KeyIdentifier(identifier) => DS.binary("X509SKI", identifier),
            Self::SubjectName(name) => DS.text("X509SubjectName", name),
            Self::IssuerSerial(issuer, serial) => DS
                .element("X509IssuerSerial")
                .child(DS.text("X509IssuerName", issuer))
                .child(DS.text("X509SerialNumber", serial)),
        }
    }
}

/// An `xs:integer` in its canonical form.
fn integer(node: Node<'_>) -> Result<String, Error> {
    let text = node.trimmed();
    let digits = text.strip_prefix(['+', '-']).unwrap_or(&text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(node.bad_value("a decimal number"));
    }
    Ok(match digits.trim_start_matches('0') {
        "" => "0".into(),
        digits if text.starts_with('-') => format!("-{digits}"),
        digits => digits.into(),
    })
}
