//! What the issuer remembers, in memory, of the assertions that it has made.

use std::collections::{BTreeMap, VecDeque};

use cardcase_infocard::self_issued::LIFETIME;
use cardcase_saml::{Assertion, method};
use cardcase_xml::Element;
use cardcase_xml::time::SKEW;
use jiff::Timestamp;

use crate::issuer::card::Holder;
use crate::issuer::{Issuer, ManagedCard};

/// The most assertions that are remembered. Beyond it, the oldest are dropped before they expire.
const MAX_ENTRIES: usize = 10_000;

#[derive(Default)]
pub(super) struct AssertionLog {
    /// Oldest first.
    entries: VecDeque<Entry>,
    /// When each user last used each method.
    sign_ins: BTreeMap<String, BTreeMap<&'static str, Timestamp>>,
}

/// An assertion that could still be valid.
#[derive(Clone)]
pub(super) struct Entry {
    pub(super) assertion: Assertion,
    pub(super) signed: Element,
    pub(super) user: Option<String>,
    /// The level at which it earns a certificate, if it does.
    pub(super) level: Option<String>,
    pub(super) artifact: Option<String>,
}

impl Issuer {
    /// Records a token for later queries and certificate requests. It is not kept if the issuer has
    /// no callers and the card earns no certificate.
    pub(crate) fn note_token(
        &self,
        card: &ManagedCard,
        assertion: &Assertion,
        signed: &Element,
        artifact: Option<String>,
    ) {
        let level = card.rules.certifies_at.clone();
        if !self.services.callers.is_empty() || level.is_some() {
            let (assertion, signed, user) =
                (assertion.clone(), signed.clone(), card.rules.user.clone());
            self.services.assertion_log().add(Entry { assertion, signed, user, level, artifact });
        }
        self.note_sign_in(card, assertion.issued);
    }

    pub(super) fn note_sign_in(&self, card: &ManagedCard, now: Timestamp) {
        let method = match card.credential.0 {
            Holder::Password { .. } => method::PASSWORD,
            Holder::Kerberos { .. } => method::KERBEROS,
            Holder::Certificate(_) => method::X509,
            Holder::PersonalCard { .. } => method::XML_SIGNATURE,
        };
        let wanted = self.services.callers.iter().any(|caller| caller.sign_ins);
        if let Some(user) = card.rules.user.clone().filter(|_| wanted) {
            self.services.assertion_log().sign_ins.entry(user).or_default().insert(method, now);
        }
    }
}

impl AssertionLog {
    pub(super) fn add(&mut self, entry: Entry) {
        self.forget_old(entry.assertion.issued);
        if self.entries.len() >= MAX_ENTRIES {
            self.entries.pop_front();
        }
        self.entries.push_back(entry);
    }

    pub(super) fn find(
        &mut self,
        now: Timestamp,
        is_wanted: impl Fn(&Entry) -> bool,
    ) -> Option<&mut Entry> {
        self.forget_old(now);
        self.entries.iter_mut().find(|entry| is_wanted(entry))
    }

    pub(super) fn sign_ins(&self, user: &str) -> BTreeMap<&'static str, Timestamp> {
        self.sign_ins.get(user).cloned().unwrap_or_default()
    }

    fn forget_old(&mut self, now: Timestamp) {
        let is_old =
            |entry: &mut Entry| now.duration_since(entry.assertion.issued) > LIFETIME + SKEW;
        while self.entries.pop_front_if(is_old).is_some() {}
    }
}
