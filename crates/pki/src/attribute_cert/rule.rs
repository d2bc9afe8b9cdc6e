use std::fmt;

/// A rule of RFC 5755 that a valid attribute certificate meets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Profile,
    Holder,
    HolderPath,
    Signature,
    IssuerPath,
    IssuerProfile,
    IssuerTrust,
    Validity,
    Targeting,
    CriticalExtension,
    RevocationScheme,
    Revoked,
    RevocationUnknown,
    Decryption,
    Proxying,
    Controls,
}

/// The rule that failed, and how.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{rule} (RFC 5755 {}): {cause}", .rule.section())]
pub struct Violation {
    pub rule: Rule,
    pub cause: String,
}

impl Rule {
    pub fn section(self) -> &'static str {
        self.describe().1
    }

    pub(super) fn broken(self, cause: impl ToString) -> Violation {
        Violation { rule: self, cause: cause.to_string() }
    }

    pub(super) fn require(self, holds: bool, otherwise: impl ToString) -> Result<(), Violation> {
        if holds { Ok(()) } else { Err(self.broken(otherwise)) }
    }

    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Profile => ("profile", "§4"),
            Self::Holder => ("holder", "§4.2.2"),
            Self::HolderPath => ("holder-path", "§5, rule 1"),
            Self::Signature => ("signature", "§5, rule 2"),
            Self::IssuerPath => ("issuer-path", "§5, rule 2"),
            Self::IssuerProfile => ("issuer-profile", "§5, rule 3"),
            Self::IssuerTrust => ("issuer-trust", "§5, rule 4"),
            Self::Validity => ("validity", "§5, rule 5"),
            Self::Targeting => ("targeting", "§5, rule 6"),
            Self::CriticalExtension => ("critical-extension", "§5, rule 7"),
            Self::RevocationScheme => ("revocation-scheme", "§6"),
            Self::Revoked => ("revoked", "§6"),
            Self::RevocationUnknown => ("revocation-unknown", "§6"),
            Self::Decryption => ("decryption", "§7.1"),
            Self::Proxying => ("proxying", "§7.2"),
            Self::Controls => ("aa-controls", "§7.4"),
        }
    }
}

/// The name that scripts can rely on.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.describe().0)
    }
}
