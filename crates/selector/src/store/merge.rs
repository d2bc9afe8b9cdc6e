//! Taking in records from elsewhere: from another device, a backup or a snapshot. Each is merged by
//! its kind's shape, and then the rules that span several records are put right.

use std::collections::{BTreeMap, BTreeSet};

use cardcase_vault::{Entry, Field, Record as _, Share, Transaction};

use super::kinds::{address_of, shape_of};
use super::records::{Account, Disputed, StoredCard, Visit};
use super::shapes::CARD_SECRETS;
use super::{belongings, claims, guarding, history, replaced};
use crate::error::Error;

/// With more new entries than this, the history is put in the order of time again.
const FEW_VISITS: usize = 20;

/// Nothing that it has stored may be committed without [`Merge::finish`].
pub(crate) struct Merge<'t, 'v> {
    pub(crate) vault: &'t mut Transaction<'v>,
    /// Whether what comes in is news to other devices.
    share: Share,
    /// The cards that changed, each as it was before.
    cards: BTreeMap<String, Option<StoredCard>>,
    /// The cards whose belongings changed, and whether a deletion had a part in it.
    owners: BTreeMap<String, bool>,
    /// The card and origin of each account that was deleted or used.
    accounts: BTreeSet<(String, String)>,
    visits: usize,
}

impl<'t, 'v> Merge<'t, 'v> {
    pub(crate) fn new(vault: &'t mut Transaction<'v>, share: Share) -> Self {
        let (cards, owners, accounts) = Default::default();
        Self { vault, share, cards, owners, accounts, visits: 0 }
    }

    /// Merges `theirs` into `ours`, which is what the vault has. Gives the result, if it is new.
    pub(crate) fn take(
        &mut self,
        ours: Option<&Entry>,
        theirs: Entry,
    ) -> Result<Option<Entry>, Error> {
        if theirs.envelope.local || ours.is_some_and(|ours| ours.envelope.local) {
            return Ok(None);
        }
        let shape = shape_of(theirs.envelope.kind);
        let merged = cardcase_sync::merge::merge(ours, theirs, shape, self.vault.now())?;
        let Some(merged) = merged else { return Ok(None) };
        let share = if merged.has_survived { Share::Whole } else { self.share };
        self.store(ours, merged.entry, share).map(Some)
    }

    /// Makes `theirs` the record, as a change that comes after all that either has seen.
    pub(crate) fn overwrite(&mut self, ours: &Entry, mut theirs: Entry) -> Result<Entry, Error> {
        if let Some((old, new)) = ours.peek::<StoredCard>()?.zip(theirs.peek::<StoredCard>()?) {
            guarding::ensure_passkeys_stay_usable(self.vault, &old.card, &new.card)?;
            let shown = Field::read(CARD_SECRETS, &ours.json()?);
            replaced::keep_other_secrets(self.vault, ours, &shown)?;
        }
        let incoming = std::mem::replace(&mut theirs.envelope, ours.envelope.clone());
        let envelope = &mut theirs.envelope;
        envelope.version.join(&incoming.version);
        for (name, field) in &incoming.fields {
            envelope.fields.entry(name.clone()).or_default().version.join(&field.version);
        }
        let stamp = self.vault.stamp(envelope);
        envelope.replace(stamp.clone());
        // A card that was waiting for its PIN has its latest values only in these.
        for (name, field) in incoming.fields.iter().filter(|(name, _)| !Field::is_in_record(name)) {
            if let Some(shown) = field.values.first() {
                envelope.edit(name, stamp.clone(), shown.value.clone());
            }
        }
        envelope.address = incoming.address;
        self.store(Some(ours), theirs, Share::Whole)
    }

    pub(crate) fn revive(&mut self, mut entry: Entry) -> Result<Entry, Error> {
        let (before, stamp) = (entry.clone(), self.vault.stamp(&entry.envelope));
        entry.envelope.revive(&stamp);
        self.store(Some(&before), entry, Share::Whole)
    }

    /// Stores `entry` in the place of `before`, and notes what may have to follow from that.
    pub(crate) fn store(
        &mut self,
        before: Option<&Entry>,
        mut entry: Entry,
        share: Share,
    ) -> Result<Entry, Error> {
        if before.is_some() && entry.has_record() {
            entry.envelope.address = address_of(&entry)?;
        }
        let (envelope, address) = (&entry.envelope, &entry.envelope.address);
        let is_card = envelope.kind == StoredCard::KIND;
        if is_card && !self.cards.contains_key(&address.name) {
            let before = before.map(Entry::peek).transpose()?.flatten();
            self.cards.insert(address.name.clone(), before);
        }
        let card = if is_card { Some(&address.name) } else { address.owner.as_ref() };
        if let Some(card) = card {
            *self.owners.entry(card.clone()).or_default() |= envelope.deletion.is_some();
        }
        let is_visit = envelope.kind == Visit::KIND && !envelope.deleted;
        if is_visit || envelope.kind == Account::KIND && envelope.deleted {
            self.accounts.extend(address.owner.clone().zip(address.topic.clone()));
        }
        self.visits += usize::from(is_visit);
        if envelope.kind != Visit::KIND && may_be_disputed(&entry) {
            let (kind, name) = (envelope.kind, address.name.clone());
            self.vault.put(&Disputed { kind, name, card: card.cloned().unwrap_or_default() })?;
        }
        self.vault.store(entry.clone(), share)?;
        Ok(entry)
    }

    pub(crate) fn finish(self) -> Result<&'t mut Transaction<'v>, Error> {
        let Self { vault, mut cards, owners, accounts, visits, share } = self;
        for (id, has_deletions) in &owners {
            let Some(entry) = vault.entry(StoredCard::KIND, id)? else { continue };
            let Some(card) = entry.peek::<StoredCard>()? else { continue };
            let has_edits = !entry.envelope.fields.is_empty();
            if *has_deletions || entry.envelope.deleted {
                belongings::reconcile(vault, entry)?;
            }
            match cards.remove(id) {
                Some(Some(old)) => {
                    let wrong_pins = old.wrong_pins;
                    vault.amend(&StoredCard {
                        revision: old.revision + 1,
                        wrong_pins,
                        ..card.clone()
                    })?;
                    guarding::follow_card(vault, &old, &card)?;
                    claims::settle(vault, id, None)?;
                }
                Some(None) if has_edits => claims::settle(vault, id, None)?,
                // What came may not be under the card's PIN yet.
                _ if card.card.has_pin() && !card.unsettled => claims::settle(vault, id, None)?,
                _ => {}
            }
        }
        for (card, origin) in accounts {
            keep_account_in_use(vault, &card, &origin)?;
        }
        if visits > FEW_VISITS || visits > 0 && share != Share::Nothing {
            history::sort(vault)?;
        }
        Ok(vault)
    }
}

/// A card's claims may turn out to differ once its copies have been opened.
fn may_be_disputed(Entry { envelope, .. }: &Entry) -> bool {
    let has_edits = envelope.kind == StoredCard::KIND && !envelope.fields.is_empty();
    let origins = envelope.whole().values;
    let has_unseen_copy = |field: &cardcase_vault::Register| {
        origins.iter().any(|it| !field.version.covers(&it.stamp))
    };
    envelope
        .fields
        .values()
        .any(|field| field.values.len() > 1 || has_edits && has_unseen_copy(field))
}

/// A site was forgotten on one device while another signed in there.
fn keep_account_in_use(vault: &mut Transaction<'_>, card: &str, origin: &str) -> Result<(), Error> {
    let account = vault.entry(Account::KIND, &Account::name_of(card, origin))?;
    if let Some(account) = account.filter(|it| it.envelope.deleted && it.has_record())
        && vault.about::<Visit>(origin)?.iter().any(|visit| visit.card == card)
    {
        vault.revive(account)?;
    }
    Ok(())
}
