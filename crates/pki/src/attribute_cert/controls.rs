//! What the authorities above an attribute authority let it say (§7.4).

use der::asn1::ObjectIdentifier;
use der::{Decode as _, Sequence};

use super::{Kind, Rule, Violation};
use crate::{Certificate, ValidChain, oid};

pub(super) const AA_CONTROLS: ObjectIdentifier = oid("1.3.6.1.5.5.7.1.6");

/// The `aaControls` of every certificate on a path.
pub(super) struct Controls(Vec<Control>);

#[derive(Sequence)]
pub(super) struct Control {
    pub(super) path_length: Option<u32>,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    pub(super) permitted: Option<Vec<ObjectIdentifier>>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    pub(super) excluded: Option<Vec<ObjectIdentifier>>,
    pub(super) permit_unspecified: Option<bool>,
}

impl Controls {
    /// Reads and checks the controls on a path. Once any certificate has them, all but the root
    /// must. The trusted root stands as the "AA CA".
    pub(super) fn of(path: &ValidChain) -> Result<Self, Violation> {
        let certificates = path.certificates();
        let found: Vec<_> = certificates.iter().map(Control::of).collect::<Result<_, _>>()?;
        let in_use = found.iter().any(Option::is_some);
        for (height, (control, certificate)) in found.iter().zip(certificates).enumerate() {
            let subject = certificate.subject();
            let excused = !in_use || height + 1 == certificates.len();
            Rule::Controls.require(
                control.is_some() || excused,
                format!("{subject} has none, though others on its path do"),
            )?;
            let allowed = control.as_ref().and_then(|control| control.path_length);
            let between = height.saturating_sub(1);
            Rule::Controls.require(
                allowed.is_none_or(|allowed| between <= allowed as usize),
                format!("the authority is further below {subject} than that allows"),
            )?;
        }
        Ok(Self(found.into_iter().flatten().collect()))
    }

    pub(super) fn allow(&self, kind: Kind) -> bool {
        let lists = |list: &Option<Vec<_>>| list.iter().flatten().any(|&oid| Kind::of(oid) == kind);
        self.0.iter().all(|control| {
            !lists(&control.excluded)
                && (lists(&control.permitted) || control.permit_unspecified.unwrap_or(true))
        })
    }
}

impl Control {
    fn of(certificate: &Certificate) -> Result<Option<Self>, Violation> {
        let broken = |cause: &dyn std::fmt::Display| {
            Rule::Controls.broken(format!("those of {} are broken: {cause}", certificate.subject()))
        };
        let mut found = certificate.extensions().iter().filter(|each| each.extn_id == AA_CONTROLS);
        match (found.next(), found.next()) {
            (None, _) => Ok(None),
            (Some(only), None) => {
                Self::from_der(only.extn_value.as_bytes()).map(Some).map_err(|error| broken(&error))
            }
            _ => Err(broken(&"they stand twice")),
        }
    }
}
