//! Which identity a card has at a site: that of its account, or else a new one that links to no other.

use cardcase_infocard::identity::{Rules, SiteIdentity};
use cardcase_net::registrable_domain;
use cardcase_vault::{Record as _, Transaction};
use serde::{Deserialize, Serialize};

use super::recipient::Recipient;
use crate::error::Error;
use crate::store::records::{Account, Site};
use crate::store::sites::host_of;
use crate::store::{Store, accounts, settings};

/// A certificate can cover hundreds of hosts, and nobody would try them all.
const MAX_FORMER_NAMES: usize = 12;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identity {
    pub site: SiteIdentity,
    pub rules: Rules,
    pub(crate) basis: Basis,
    /// The card's other accounts here, which were made on other devices.
    twins: Vec<Account>,
}

/// How an identity was arrived at.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The card has used it here before.
    Account(Account),
    New,
    /// The usual rules would have given the identity that the card has at the host `from`.
    Separated {
        from: String,
        shared: Box<Identity>,
    },
    /// The caller chose the rules, for this once.
    Overridden,
    /// The person says that the card was used here before, which this vault has no record of.
    Former,
}

/// The person's say in the identity that a card gets at a site where it has none yet.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum WhichIdentity {
    #[default]
    Usual,
    /// The one that it has at another site with the same certificate.
    Shared,
    Former(Former),
}

/// What may have named the site when a card was first used there.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ts_rs::TS)]
#[serde(rename_all = "snake_case")]
pub enum Former {
    /// The common name of an earlier certificate.
    CommonName(String),
    Rules(#[ts(type = "RuleSet")] Rules),
    /// The card's account that another device made, by its identity in hex.
    OtherDevice(String),
}

/// The identity that a card has, or would get, at a site. Nothing is recorded.
pub fn identity_at(
    store: &mut Store,
    card: &str,
    recipient: &Recipient,
    rules: Option<Rules>,
) -> Result<SiteIdentity, Error> {
    store.read(|vault| Ok(Identity::find(vault, card, recipient, rules)?.site))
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
        if let Some(entry) = vault.entry(Account::KIND, &Account::name_of(card, &origin))?
            && let Some(account) = entry.read::<Account>()?
        {
            return Ok(Self {
                twins: accounts::twins(&entry, &account),
                site: account.identity,
                rules: account.rules,
                basis: Basis::Account(account),
            });
        }
        let rules = match vault.get::<Site>(&origin)?.and_then(|site| site.rules) {
            // No other rule set covers plain HTTP.
            _ if recipient.chain().is_none() => Rules::V1_5,
            Some(rules) => rules,
            None => settings::read(vault)?.rules,
        };
        let usual = Self::derive(recipient, rules, Basis::New)?;
        let accounts = vault.owned_by::<Account>(card)?;
        let mut twins = accounts
            .iter()
            .filter(|account| account.identity.seed == usual.site.seed)
            .map(|account| host_of(&account.origin));
        match twins.find(|host| registrable_domain(host) != registrable_domain(recipient.host())) {
            Some(from) => Self::derive(
                recipient,
                Rules::Host,
                Basis::Separated { from, shared: Box::new(usual) },
            ),
            None => Ok(usual),
        }
    }

    /// The identity that the person chose in place of this one, where they may choose.
    pub(crate) fn or_chosen(
        self,
        which: &WhichIdentity,
        recipient: &Recipient,
    ) -> Result<Self, Error> {
        match (which, &self.basis) {
            (WhichIdentity::Shared, Basis::Separated { shared, .. }) => Ok(*shared.clone()),
            (WhichIdentity::Former(wanted), Basis::New | Basis::Separated { .. })
            | (WhichIdentity::Former(wanted @ Former::OtherDevice(_)), _) => {
                let mut offered = self.former(recipient).into_iter();
                let found = offered.find(|(former, _)| former == wanted);
                Ok(found.ok_or(Error::NotApproved)?.1)
            }
            _ => Ok(self),
        }
    }

    /// The other identities that a card may have had at a site where this one would be its first,
    /// or that it does have, if devices that were apart each gave it one.
    pub(crate) fn former(&self, recipient: &Recipient) -> Vec<(Former, Self)> {
        let by_name = former_names(recipient).into_iter().map(|name| {
            let site = SiteIdentity::of_common_name(&name);
            (
                Former::CommonName(name),
                Self { site, rules: Rules::V1_5, basis: Basis::Former, twins: Vec::new() },
            )
        });
        let by_rules = Rules::ALL.into_iter().filter_map(|rules| {
            Some((Former::Rules(rules), Self::derive(recipient, rules, Basis::Former).ok()?))
        });
        let is_first = matches!(self.basis, Basis::New | Basis::Separated { .. });
        let mut seen = std::collections::HashSet::from([self.site]);
        let former =
            by_name.chain(by_rules).filter(|(_, other)| is_first && seen.insert(other.site));
        // Using one of these leaves the usual account as it is.
        let twins = self.twins.iter().map(|Account { identity, rules, .. }| {
            let twin = Self {
                site: *identity,
                rules: *rules,
                basis: Basis::Overridden,
                twins: Vec::new(),
            };
            (Former::OtherDevice(hex::encode([identity.identifier, identity.seed].concat())), twin)
        });
        former.chain(twins).collect()
    }

    fn derive(recipient: &Recipient, rules: Rules, basis: Basis) -> Result<Self, Error> {
        let site = SiteIdentity::derive(rules, recipient.host(), recipient.credentials());
        Ok(Self {
            site: site.ok_or(Error::RulesNeedHttps(rules.name()))?,
            rules,
            basis,
            twins: Vec::new(),
        })
    }
}

/// Likeliest first. Each is in the site's own domain or in its certificate, so that no site can be
/// given a stranger's identity.
fn former_names(recipient: &Recipient) -> Vec<String> {
    let Some(chain) = recipient.chain() else { return Vec::new() };
    let host = recipient.host();
    let domain = registrable_domain(host);
    let mut names = vec![host.to_owned()];
    if recipient.address().domain().is_some() {
        let parent = host.split_once('.').filter(|_| host != domain).map(|(_, parent)| parent);
        names.extend(parent.map(|parent| format!("*.{parent}")));
        names.extend(["", "www.", "*."].map(|prefix| format!("{prefix}{domain}")));
    }
    let mut certified = chain.leaf().dns_names();
    certified.sort_by_key(|name| registrable_domain(name) != domain);
    names.extend(certified.into_iter().take(MAX_FORMER_NAMES));
    names
}
