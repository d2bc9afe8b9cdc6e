//! Which identity a card has at a site: the pinned one, or else a new one that links to no other.

use cardcase_infocard::identity::{Rules, SiteIdentity};
use cardcase_vault::Transaction;
use cardcase_vault::records::{PinnedIdentity, Site};

use crate::recipient::{host_of, registrable_domain};
use crate::{Error, Recipient};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    pub site: SiteIdentity,
    pub rules: Rules,
    pub basis: Basis,
}

/// How an identity was arrived at.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Basis {
    /// The card has used it here before.
    Pinned(PinnedIdentity),
    New,
    /// The usual rules would have given the identity that the card has at the host `from`.
    Separated {
        from: String,
        shared: Box<Identity>,
    },
    /// The caller chose the rules, for this once.
    Overridden,
}

impl Identity {
    pub(crate) fn find(
        vault: &Transaction<'_>,
        card: &str,
        recipient: &Recipient,
        chosen: Option<Rules>,
    ) -> Result<Self, Error> {
        if let Some(rules) = chosen {
            return Self::derive(recipient, rules, Basis::Overridden);
        }
        let origin = recipient.origin();
        if let Some(pin) = vault.get::<PinnedIdentity>(&PinnedIdentity::name_of(card, &origin))? {
            return Ok(Self { site: pin.identity, rules: pin.rules, basis: Basis::Pinned(pin) });
        }
        let rules = match vault.get::<Site>(&origin)?.and_then(|site| site.rules) {
            // No other rule set covers plain HTTP.
            _ if recipient.chain().is_none() => Rules::V1_5,
            Some(rules) => rules,
            None => vault.settings()?.rules,
        };
        let usual = Self::derive(recipient, rules, Basis::New)?;
        let pins = vault.of_card::<PinnedIdentity>(card)?;
        let mut twins = pins
            .iter()
            .filter(|pin| pin.identity.seed == usual.site.seed)
            .map(|pin| host_of(&pin.origin));
        match twins.find(|host| registrable_domain(host) != registrable_domain(recipient.host())) {
            Some(from) => Self::derive(
                recipient,
                Rules::Host,
                Basis::Separated { from, shared: Box::new(usual) },
            ),
            None => Ok(usual),
        }
    }

    fn derive(recipient: &Recipient, rules: Rules, basis: Basis) -> Result<Self, Error> {
        let site = SiteIdentity::derive(rules, recipient.host(), recipient.evidence());
        Ok(Self { site: site.ok_or(Error::RulesNeedHttps(rules.name()))?, rules, basis })
    }
}
