//! Bringing cards in from `.crd` and `.crds` files: read, preview, then all or nothing.

mod kind;

use std::collections::HashMap;

use cardcase_infocard::crd::SignedCard;
use cardcase_infocard::identity::{Rules, SiteIdentity, SiteTrust};
use cardcase_infocard::{Card, Secrets};
use cardcase_pki::{Certificate, ChainError, Roots};
use cardcase_xml::{random, system_rng};
use jiff::Timestamp;
use serde::Serialize;

pub use self::kind::{FileKind, read};
use super::conflict::Conflict;
use crate::error::Error;
use crate::store::records::{Signer, StoredCard};
use crate::store::{Store, cards, settings};

/// Hears how many cards are done, of how many.
pub type Progress<'a> = &'a mut dyn FnMut(usize, usize);

/// A card from a file, not yet in the vault.
#[derive(Debug, Clone)]
pub struct Incoming {
    pub card: Card,
    pub signed_by: Option<SignedBy>,
}

#[derive(Debug, Clone)]
pub struct SignedBy {
    pub certificate: Certificate,
    /// Why the signer is not trusted, if it is not.
    pub doubt: Option<ChainError>,
    /// The issuer's ID under the profile's own rules, as older stores carry it.
    older_issuer_id: Option<SiteIdentity>,
}

/// What importing a card would do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(tag = "is", content = "conflict", rename_all = "snake_case")]
pub enum Relation {
    New,
    /// It is here already, and nothing changes.
    Same,
    /// A higher version from the same issuer replaces it.
    Newer,
    /// The person must choose.
    Conflict(Conflict),
}

impl Incoming {
    pub fn id(&self) -> &str {
        self.card.id()
    }

    fn signed(signed: &SignedCard, roots: &Roots) -> Self {
        let (now, signer) = (Timestamp::now(), signed.signer());
        let chain = roots.validate(signed.chain(), now);
        let subject = signer.subject();
        // With no name in the certificate there is no host to go by here, only the key.
        let named =
            chain.as_ref().ok().filter(|_| subject.get("O").or(subject.get("CN")).is_some());
        let issuer_id = |rules| {
            SiteIdentity::derive(
                rules,
                "",
                named.map_or(SiteTrust::Untrusted(signer), SiteTrust::from),
            )
        };
        let seed = issuer_id(Rules::V1_5).map(|identity| identity.seed.into()).unwrap_or_default();
        Self {
            card: Card::managed(
                signed.info().clone(),
                seed,
                subject.short(),
                now,
                &mut system_rng(),
            ),
            signed_by: Some(SignedBy {
                certificate: signer.clone(),
                older_issuer_id: issuer_id(Rules::V1_0),
                doubt: chain.err(),
            }),
        }
    }

    fn relation_to(&self, held: Option<&StoredCard>) -> Result<Relation, Error> {
        let Some(held) = held else { return Ok(Relation::New) };
        let (old, new) = (&held.card, &self.clone().named_as(held).card);
        let conflict = match &self.signed_by {
            Some(_) if old.personal => {
                return Err(Error::WouldReplacePersonal(old.info.name.clone().unwrap_or_default()));
            }
            Some(signer) if !self.has_signer_of(signer, held) => Conflict::OtherSigner,
            Some(_) if new.info.version() > old.info.version() => return Ok(Relation::Newer),
            None if !same_keys(old, new) => Conflict::OtherSecrets,
            _ if new.info.version() < old.info.version() => Conflict::Older,
            _ if new.info.says_the_same(&old.info)?
                && (!new.personal || new.secrets.hold_the_same(&old.secrets)) =>
            {
                return Ok(Relation::Same);
            }
            _ => Conflict::Differs,
        };
        Ok(Relation::Conflict(conflict))
    }

    /// The same key, or a trusted certificate with the same name, under the same issuer URI.
    fn has_signer_of(&self, signer: &SignedBy, held: &StoredCard) -> bool {
        let held_key =
            held.signer.as_ref().and_then(|held| Certificate::from_der(&held.certificate).ok());
        let same = held_key.is_some_and(|held| held.key_bits() == signer.certificate.key_bits())
            || held.card.issuer_id == self.card.issuer_id
            || signer.older_issuer_id.is_some_and(|older| held.card.issuer_id == older.seed);
        same && held.card.info.issuer() == self.card.info.issuer()
    }

    /// A name that the person gave a managed card is theirs to keep.
    fn named_as(mut self, held: &StoredCard) -> Self {
        if held.style.renamed {
            self.card.info.name.clone_from(&held.card.info.name);
        }
        self
    }

    /// A signed card brings no secrets of its own, so those of the card that it replaces stay.
    fn into_stored(self, replaced: Option<&StoredCard>) -> StoredCard {
        let Self { mut card, signed_by } = replaced.into_iter().fold(self, Self::named_as);
        match (replaced, &mut card.secrets) {
            (Some(old), secrets) if signed_by.is_some() => {
                *secrets = old.card.secrets.clone();
                card.hash_salt = old.card.hash_salt.clone();
            }
            // The profile lets a store leave out a managed card's master key.
            (_, Secrets::Open(secrets)) if secrets.master_key.expose().is_empty() => {
                secrets.master_key = random::<32>(&mut system_rng()).to_vec().into();
            }
            _ => {}
        }
        let signer = signed_by.map(|by| Signer {
            certificate: by.certificate.der().into(),
            trusted: by.doubt.is_none(),
        });
        StoredCard {
            revision: replaced.map_or(1, |old| old.revision + 1),
            style: replaced.map(|old| old.style).unwrap_or_default(),
            ..StoredCard::new(card, signer)
        }
    }
}

/// What [`import`] would do with each card.
pub fn preview(store: &mut Store, cards: &[Incoming]) -> Result<Vec<Relation>, Error> {
    store.read(|vault| {
        let mut earlier = HashMap::<&str, &Incoming>::new();
        let relation = |incoming| {
            let (incoming, id): (&Incoming, _) = (incoming, Incoming::id(incoming));
            let held = match earlier.insert(id, incoming) {
                Some(twin) => Some(twin.clone().into_stored(None)),
                None => vault.get(id)?,
            };
            incoming.relation_to(held.as_ref())
        };
        cards.iter().map(relation).collect()
    })
}

/// Imports every card or none. `trust` accepts doubtful signers. For a conflict, `replace`
/// says whether the card at that index replaces the one held; no answer is a refusal.
pub fn import(
    store: &mut Store,
    cards: &[Incoming],
    trust: bool,
    replace: &dyn Fn(usize) -> Option<bool>,
    progress: Progress<'_>,
) -> Result<Vec<Relation>, Error> {
    let mut signers = cards.iter().filter_map(|incoming| incoming.signed_by.as_ref());
    if let Some((signer, cause)) =
        signers.find_map(|by| Some((by, by.doubt.clone()?))).filter(|_| !trust)
    {
        return Err(Error::UntrustedSigner { signer: signer.certificate.subject().short(), cause });
    }
    store.write(|vault| {
        let mut relations = Vec::with_capacity(cards.len());
        for (index, incoming) in cards.iter().enumerate() {
            let held = vault.get::<StoredCard>(incoming.id())?;
            let relation = incoming.relation_to(held.as_ref())?;
            let wanted = match relation {
                Relation::New | Relation::Newer => true,
                Relation::Same => false,
                Relation::Conflict(conflict) => replace(index).ok_or_else(|| Error::Conflict {
                    card: incoming.card.label().into(),
                    conflict,
                })?,
            };
            if wanted {
                let new = incoming.clone().into_stored(held.as_ref());
                match &held {
                    Some(old) => cards::replace(vault, old, &new)?,
                    None => cards::add_from_outside(vault, new)?,
                }
                settings::note_backup_due(vault)?;
            }
            relations.push(relation);
            progress(index + 1, cards.len());
        }
        cards::ensure_room(vault)?;
        Ok(relations)
    })
}

fn same_keys(old: &Card, new: &Card) -> bool {
    let same = match (&old.secrets, &new.secrets) {
        (Secrets::Open(old), Secrets::Open(new)) => {
            old.master_key == new.master_key || new.master_key.expose().is_empty()
        }
        (old, new) => old.hold_the_same(new),
    };
    same && old.hash_salt == new.hash_salt && old.personal == new.personal
}
