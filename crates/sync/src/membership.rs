//! What a vault remembers of its folder. It is a record that stays on its computer.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use cardcase_vault::{Address, Device, Record, SYNC_KIND, Transaction};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::code::RecoveryCode;
use crate::error::{Error, Flaw};
use crate::file::Span;
use crate::folder::{self, Look, Name};
use crate::member::{Member, MemberId, Progress, Secret};

const MAX_NAME_CHARS: usize = 60;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Membership {
    pub folder: PathBuf,
    /// Whether the person has said that they have today's recovery code.
    pub has_saved_code: bool,
    /// Why the last round failed, if it did.
    pub failure: Option<String>,
    /// Where the vault's file was. In any other place it is a copy.
    pub(crate) place: String,
    pub(crate) me: MemberId,
    pub(crate) secret: Secret,
    pub(crate) key: FolderKey,
    /// Notices of removal may still come under these.
    pub(crate) former_keys: Vec<FolderKey>,
    pub(crate) members: BTreeMap<MemberId, Member>,
    pub(crate) removed: BTreeSet<MemberId>,
    pub(crate) is_cut_off: bool,
    /// The sealed notices that this device has made, in base64, by file name.
    pub(crate) notices: BTreeMap<String, String>,

    /// What has been taken in, and of this device what has been written.
    pub(crate) seen: Progress,
    /// What is known to have been written.
    pub(crate) announced: Progress,
    /// The highest number that a file of this device may have.
    pub(crate) reserved: u64,
    /// The last transaction whose changes have been written.
    pub(crate) published: u64,
    pub(crate) files: BTreeMap<String, Known>,
    /// Since when other devices' files have been missing.
    pub(crate) missing_since: Option<Timestamp>,
    /// What was announced when this device last asked for files again.
    pub(crate) asked: Option<Progress>,
    /// What another device has asked this one for.
    pub(crate) owed: Option<Owed>,
    /// This device's name has changed, or the others have not heard of it under today's code.
    pub(crate) has_to_greet: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct FolderKey {
    pub(crate) code: RecoveryCode,
    /// Counts the times that the code has been replaced.
    pub(crate) generation: u32,
    /// The removed devices that were never given it.
    pub(crate) excludes: BTreeSet<MemberId>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Known {
    pub(crate) look: Look,
    pub(crate) content: Content,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Content {
    /// Its changes are in the vault.
    Changes(Span),
    Notice,
    /// It is under a code that a removed device has, so anything in it may be forged.
    Outdated,
    Unreadable(Flaw),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Owed {
    Snapshot,
    ChangesAfter(u64),
}

/// The whole vault as one device once had it.
#[derive(Debug, Clone, Serialize)]
pub struct Snapshot {
    pub id: String,
    pub time: Timestamp,
    pub device: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Unreadable {
    pub file: String,
    pub flaw: Flaw,
}

impl Record for Membership {
    const KIND: u8 = SYNC_KIND;
    const LOCAL: bool = true;

    fn address(&self) -> Address {
        Address::default()
    }
}

impl Membership {
    /// `None` if the vault is not synced.
    pub fn of(vault: &Transaction<'_>) -> Result<Option<Self>, cardcase_vault::Error> {
        vault.get("")
    }

    pub fn code(&self) -> &RecoveryCode {
        &self.key.code
    }

    pub fn me(&self) -> &MemberId {
        &self.me
    }

    pub fn name(&self) -> &str {
        self.members.get(&self.me).map_or("", |me| &me.name)
    }

    pub fn rename(&mut self, name: &str) {
        if let Some(me) = self.members.get_mut(&self.me) {
            me.name = name.trim().chars().take(MAX_NAME_CHARS).collect();
        }
        self.has_to_greet = true;
    }

    /// Those that have not been removed, this one among them.
    pub fn devices(&self) -> impl Iterator<Item = (&MemberId, &Member)> {
        self.members.iter().filter(|(id, _)| !self.removed.contains(id))
    }

    /// By ID, or by name if just one device has it.
    pub fn find(&self, id_or_name: &str) -> Result<MemberId, Error> {
        let mut found = self.devices().filter(|(id, member)| {
            id.to_string() == id_or_name || member.name.to_lowercase() == id_or_name.to_lowercase()
        });
        match (found.next(), found.next()) {
            (Some((id, _)), None) => Ok(id.clone()),
            (None, _) => Err(Error::NoSuchDevice(id_or_name.into())),
            _ => Err(Error::SharedName(id_or_name.into())),
        }
    }

    /// What the person calls the device that made a change.
    pub fn name_of(&self, device: &Device) -> Option<&str> {
        let named = self.members.values().filter(|member| member.device == *device);
        named.max_by_key(|member| member.heard).map(|member| &*member.name)
    }

    /// Newest first, as of the last round.
    pub fn snapshots(&self) -> Vec<Snapshot> {
        let snapshots = self.spans().filter(|(_, span)| span.snapshot.is_some());
        let mut snapshots = Vec::from_iter(snapshots.map(|(name, span)| Snapshot {
            id: name.clone(),
            time: span.time,
            device: self.members.get(&span.writer).map(|member| member.name.clone()),
        }));
        snapshots.sort_by_key(|snapshot| std::cmp::Reverse(snapshot.time));
        snapshots
    }

    /// As of the last round.
    pub fn unreadable(&self) -> Vec<Unreadable> {
        let is_removed =
            |name| Name::parse(name).is_some_and(|it| self.removed.contains(&it.writer));
        let flawed = self.files.iter().filter_map(|(name, known)| match known.content {
            Content::Unreadable(Flaw::OtherCode) if is_removed(name) => None,
            Content::Unreadable(flaw) => Some(Unreadable { file: folder::file_name(name), flaw }),
            _ => None,
        });
        flawed.collect()
    }

    /// The names of the devices that have written files which have not arrived.
    pub fn waiting_for(&self) -> Vec<String> {
        let name = |id| self.members.get(id).map_or_else(|| id.to_string(), |it| it.name.clone());
        self.lacking().map(name).collect()
    }

    /// Whether the vault has changes that are not in the folder.
    pub fn is_ahead(&self, vault: &Transaction<'_>) -> Result<bool, cardcase_vault::Error> {
        Ok(self.has_to_greet || vault.has_changed_since(self.published)?)
    }

    pub(crate) fn new(
        folder: PathBuf,
        code: RecoveryCode,
        place: String,
        name: &str,
        vault: &Transaction<'_>,
    ) -> Self {
        let mut membership = Self {
            folder,
            has_saved_code: false,
            failure: None,
            place,
            me: MemberId::random(),
            secret: Secret::random(),
            key: FolderKey { code, generation: 0, excludes: BTreeSet::new() },
            former_keys: Vec::new(),
            members: BTreeMap::new(),
            removed: BTreeSet::new(),
            is_cut_off: false,
            notices: BTreeMap::new(),
            seen: Progress::default(),
            announced: Progress::default(),
            reserved: 0,
            published: 0,
            files: BTreeMap::new(),
            missing_since: None,
            asked: None,
            owed: None,
            has_to_greet: true,
        };
        membership.become_new_member(name, vault);
        membership
    }

    pub(crate) fn become_new_member(&mut self, name: &str, vault: &Transaction<'_>) {
        (self.me, self.secret) = (MemberId::random(), Secret::random());
        (self.reserved, self.published, self.owed) = (0, 0, None);
        let me = Member {
            name: String::new(),
            device: vault.device().clone(),
            public_key: self.secret.public_key(),
            heard: vault.now(),
            latest: 0,
            generation: self.key.generation,
        };
        self.members.insert(self.me.clone(), me);
        self.rename(name);
    }

    /// A device keeps the public key that it was first heard with.
    pub(crate) fn hear_of(&mut self, id: &MemberId, member: &Member) {
        // A later generation than it was heard under would let it stay through the next removal.
        let generation = member.generation.min(self.key.generation);
        let member = Member { generation, ..member.clone() };
        let known = self.members.entry(id.clone()).or_insert_with(|| member.clone());
        if member.latest > known.latest && *id != self.me {
            *known = Member { public_key: known.public_key.clone(), ..member };
        }
    }

    pub(crate) fn codes(&self) -> impl Iterator<Item = &RecoveryCode> {
        [&self.key].into_iter().chain(&self.former_keys).map(|key| &key.code)
    }

    /// The readable files of changes, by name.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (&String, &Span)> {
        self.files.iter().filter_map(|(name, known)| match &known.content {
            Content::Changes(span) => Some((name, span)),
            _ => None,
        })
    }

    /// How far the readable files take someone who already has `progress`.
    pub(crate) fn reach_from(&self, mut progress: Progress) -> Progress {
        self.spans()
            .filter_map(|(_, span)| span.snapshot.as_ref())
            .for_each(|it| progress.join(it));
        let mut spans = Vec::from_iter(self.spans().map(|(_, span)| span));
        spans.sort_by_key(|span| span.after);
        for span in spans {
            if span.after <= progress.of(&span.writer) {
                progress.reach(&span.writer, span.number);
            }
        }
        progress
    }

    /// The devices that are known to have changes which this one lacks.
    pub(crate) fn lacking(&self) -> impl Iterator<Item = &MemberId> {
        self.announced.beyond(&self.seen).filter(|member| **member != self.me)
    }
}
