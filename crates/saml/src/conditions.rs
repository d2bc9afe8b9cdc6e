use cardcase_xml::{Element, Error, Node, time};
use jiff::{SignedDuration, Timestamp};

use crate::SAML;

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

impl Conditions {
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
        let mut conditions = Self {
            not_before: node.time_attribute("NotBefore")?,
            not_on_or_after: node.time_attribute("NotOnOrAfter")?,
            ..Self::default()
        };
        for condition in node.children() {
            if condition.is(SAML, "AudienceRestrictionCondition") {
                conditions
                    .audience_restrictions
                    .push(condition.all(SAML, "Audience").map(Node::trimmed).collect());
            } else if condition.is(SAML, "DoNotCacheCondition") {
                conditions.do_not_cache = true;
            } else {
                conditions.unknown.push(condition.name().into());
            }
        }
        Ok(conditions)
    }

    pub(crate) fn to_element(&self) -> Element {
        let restrictions = self.audience_restrictions.iter().map(|audiences| {
            SAML.element("AudienceRestrictionCondition")
                .children(audiences.iter().map(|audience| SAML.text("Audience", audience)))
        });
        SAML.element("Conditions")
            .optional_attribute("NotBefore", self.not_before.map(time::format))
            .optional_attribute("NotOnOrAfter", self.not_on_or_after.map(time::format))
            .children(restrictions)
            .children(self.do_not_cache.then(|| SAML.element("DoNotCacheCondition")))
    }
}
