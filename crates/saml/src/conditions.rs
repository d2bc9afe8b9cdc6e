use cardcase_xml::ns::XSI;
use cardcase_xml::{Element, Error, Node, Ns, time};
use jiff::{SignedDuration, Timestamp};

use crate::{SAML, SAML2};

/// When and where an assertion holds (§2.3.2.1).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditions {
    pub not_before: Option<Timestamp>,
    pub not_on_or_after: Option<Timestamp>,
    /// The reader must be among the audiences of every restriction.
    pub audience_restrictions: Vec<Vec<String>>,
    pub do_not_cache: bool,
    /// The names of conditions that we cannot evaluate.
    pub unknown: Vec<String>,
}

/// A condition that does not hold. The last is the standard's Indeterminate, the rest Invalid.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unmet {
    #[error("it is not valid until {0}; one of the two clocks may be wrong")]
    NotYetValid(Timestamp),
    #[error("it expired at {0}")]
    Expired(Timestamp),
    #[error("it is meant for another site: its audience is {0:?}")]
    Audience(Vec<String>),
    #[error("it has a condition that cannot be evaluated: <{0}>")]
    Unknown(String),
}

/// The three outcomes of §2.3.2.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Validity {
    Valid,
    Invalid,
    Indeterminate,
}

/// What a version of SAML calls its conditions.
pub(crate) struct Vocabulary {
    ns: Ns,
    audience_restriction: &'static str,
    do_not_cache: &'static str,
}

impl Validity {
    /// Of what [`Conditions::check`] gave.
    pub fn of(outcome: &Result<(), Unmet>) -> Self {
        match outcome {
            Ok(()) => Self::Valid,
            Err(Unmet::Unknown(_)) => Self::Indeterminate,
            Err(_) => Self::Invalid,
        }
    }
}

impl Conditions {
    const SAML_1: Vocabulary = Vocabulary {
        ns: SAML,
        audience_restriction: "AudienceRestrictionCondition",
        do_not_cache: "DoNotCacheCondition",
    };
    pub(crate) const SAML_2: Vocabulary = Vocabulary {
        ns: SAML2,
        audience_restriction: "AudienceRestriction",
        do_not_cache: "OneTimeUse",
    };

    /// Valid from `now` for `lifetime`, for one audience if given.
    pub fn new(now: Timestamp, lifetime: SignedDuration, audience: Option<&str>) -> Self {
        Self {
            not_before: Some(now),
            not_on_or_after: Some(now.checked_add(lifetime).unwrap_or(Timestamp::MAX)),
            audience_restrictions: audience
                .map(|audience| vec![audience.into()])
                .into_iter()
                .collect(),
            ..Self::default()
        }
    }

    pub fn check(
        &self,
        now: Timestamp,
        skew: SignedDuration,
        is_us: impl Fn(&str) -> bool,
    ) -> Result<(), Unmet> {
        if let Some(start) = self.not_before.filter(|start| start.duration_since(now) > skew) {
            return Err(Unmet::NotYetValid(start));
        }
        if let Some(end) = self.not_on_or_after.filter(|&end| now.duration_since(end) >= skew) {
            return Err(Unmet::Expired(end));
        }
        let mut restrictions = self.audience_restrictions.iter();
        if let Some(others) =
            restrictions.find(|audiences| !audiences.iter().any(|audience| is_us(audience)))
        {
            return Err(Unmet::Audience(others.clone()));
        }
        self.unknown.first().map_or(Ok(()), |name| Err(Unmet::Unknown(name.clone())))
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        Self::read_in(node, &Self::SAML_1)
    }

    pub(crate) fn read_in(node: Node<'_>, words: &Vocabulary) -> Result<Self, Error> {
        let mut conditions = Self {
            not_before: node.time_attribute("NotBefore")?,
            not_on_or_after: node.time_attribute("NotOnOrAfter")?,
            ..Self::default()
        };
        for condition in node.children() {
            match kind(condition, words.ns) {
                Some(kind) if kind == words.audience_restriction => {
                    let audiences = condition.all(words.ns, "Audience").map(Node::trimmed);
                    conditions.audience_restrictions.push(audiences.collect());
                }
                Some(kind) if kind == words.do_not_cache => conditions.do_not_cache = true,
                // This condition limits further assertions that are based on this one. We issue
                // none, so it always holds.
                Some("ProxyRestriction") if words.ns == SAML2 => {}
                _ => {
                    let name = condition.attribute_in(XSI, "type").unwrap_or(condition.name());
                    conditions.unknown.push(name.into());
                }
            }
        }
        Ok(conditions)
    }

    pub(crate) fn to_element(&self) -> Element {
        self.to_element_in(&Self::SAML_1)
    }

    pub(crate) fn to_element_in(&self, words: &Vocabulary) -> Element {
        let ns = words.ns;
        let restrictions = self.audience_restrictions.iter().map(|audiences| {
            ns.element(words.audience_restriction)
                .children(audiences.iter().map(|audience| ns.text("Audience", audience)))
        });
        ns.element("Conditions")
            .optional_attribute("NotBefore", self.not_before.map(time::format))
            .optional_attribute("NotOnOrAfter", self.not_on_or_after.map(time::format))
            .children(restrictions)
            .children(self.do_not_cache.then(|| ns.element(words.do_not_cache)))
    }
}

/// The standard condition that this is, by its type if it has one and else by its name. A type
/// derived from a standard one may demand more, so it is not that condition (§6.3).
fn kind<'d>(condition: Node<'d>, ns: Ns) -> Option<&'d str> {
    let (namespace, name) = match condition.attribute_in(XSI, "type") {
        Some(named) => {
            let (namespace, name) = condition.resolve(named)?;
            (namespace, name.strip_suffix("Type")?)
        }
        None => (condition.namespace(), condition.name()),
    };
    (namespace == ns.uri && condition.namespace() == ns.uri).then_some(name)
}
