//! Removing a device. The folder gets a new recovery code, and a notice under the old one carries
//! it to each remaining device, sealed so that only that device can read it.

use std::collections::{BTreeMap, BTreeSet};

use cardcase_xml::base64;
use serde::{Deserialize, Serialize};

use crate::code::RecoveryCode;
use crate::error::Error;
use crate::file::Writer;
use crate::folder::Name;
use crate::member::{Member, MemberId};
use crate::membership::{Content, FolderKey, Membership};

/// The first line of a notice. No entries follow.
#[derive(Serialize, Deserialize)]
pub(crate) struct Notice {
    writer: MemberId,
    member: Member,
    generation: u32,
    removed: BTreeSet<MemberId>,
    /// The new code, sealed for each device that stays, in base64.
    codes: BTreeMap<MemberId, String>,
}

impl Membership {
    /// The folder changes at the next round.
    pub fn remove(&mut self, member: &MemberId) -> Result<(), Error> {
        match (*member == self.me, self.is_cut_off) {
            (true, _) => return Err(Error::RemovingSelf),
            (_, true) => return Err(Error::CutOff),
            _ => self.removed.insert(member.clone()),
        };
        self.shut_out_removed();
        Ok(())
    }

    /// Acts on a notice that was sealed `under` one of this device's codes.
    pub(crate) fn follow(&mut self, notice: &Notice, under: &RecoveryCode) {
        // Whoever has today's code is trusted anyway. A removed device has the former ones, so
        // under those the writer must prove itself with a key that was known before.
        let is_current = *under == self.key.code;
        let writer = self.members.get(&notice.writer).or(is_current.then_some(&notice.member));
        let Some(writer) = writer.filter(|_| !self.removed.contains(&notice.writer)) else {
            return;
        };
        if notice.writer == self.me {
            return;
        }
        let Some(code) = self.code_in(notice, writer) else {
            self.is_cut_off |= is_current;
            return;
        };
        self.hear_of(&notice.writer, &notice.member);
        self.removed.extend(notice.removed.iter().cloned());
        if self.codes().any(|known| *known == code) {
            return;
        }
        let key =
            FolderKey { code, generation: notice.generation, excludes: notice.removed.clone() };
        if (key.generation, key.code.id()) < (self.key.generation, self.key.code.id()) {
            return self.former_keys.push(key);
        }
        // A device that the writer did not know may be the removed one under another name.
        self.members.retain(|id, member| {
            notice.codes.contains_key(id)
                || *id == notice.writer
                || self.removed.contains(id)
                || member.generation >= key.generation
        });
        self.use_key(key);
    }

    /// Replaces the code if a removed device has it, as it may after two removals made apart.
    pub(crate) fn shut_out_removed(&mut self) {
        if self.removed.is_subset(&self.key.excludes) {
            return;
        }
        let (code, generation) = (RecoveryCode::random(), self.key.generation + 1);
        let notice = self.notice_of(&code, generation);
        let latest = self.former_keys.iter().filter(|key| key.generation == self.key.generation);
        for under in latest.chain([&self.key]).map(|key| &key.code) {
            let (name, mut file) = (Name::of_notice(&self.me, &under.id(), generation), Vec::new());
            let written = Writer::new(&mut file, &name, under, &notice).and_then(Writer::finish);
            written.expect("writing to memory does not fail");
            self.notices.insert(name, base64::encode(file));
        }
        self.use_key(FolderKey { code, generation, excludes: self.removed.clone() });
    }

    fn use_key(&mut self, key: FolderKey) {
        self.former_keys.push(std::mem::replace(&mut self.key, key));
        // Files that needed another code are read again, and all others no longer count.
        self.files.retain(|_, known| !matches!(known.content, Content::Unreadable(_)));
        for known in self.files.values_mut().filter(|known| known.content != Content::Notice) {
            known.content = Content::Outdated;
        }
        self.announced = self.seen.clone();
        (self.has_saved_code, self.has_to_greet) = (false, true);
    }

    fn notice_of(&self, code: &RecoveryCode, generation: u32) -> Notice {
        let others = self.devices().filter(|(id, _)| **id != self.me);
        let keys =
            others.filter_map(|(id, it)| Some((id, self.secret.shared_with(&it.public_key)?)));
        let keys = Vec::from_iter(keys);
        let mut notice = Notice {
            writer: self.me.clone(),
            member: self.members[&self.me].clone(),
            generation,
            removed: self.removed.clone(),
            codes: keys.iter().map(|(id, _)| ((*id).clone(), String::new())).collect(),
        };
        let context = notice.context();
        for (id, key) in keys {
            let sealed = key.seal(context.as_bytes(), code.reveal().as_bytes());
            notice.codes.insert(id.clone(), base64::encode(sealed));
        }
        notice
    }

    fn code_in(&self, notice: &Notice, writer: &Member) -> Option<RecoveryCode> {
        let sealed = base64::decode(notice.codes.get(&self.me)?)?;
        let key = self.secret.shared_with(&writer.public_key)?;
        let code = key.open(notice.context().as_bytes(), &sealed)?;
        RecoveryCode::parse(str::from_utf8(&code).ok()?).ok()
    }
}

impl Notice {
    /// Binds each sealed code to all that the notice says.
    fn context(&self) -> String {
        let removed = String::from_iter(self.removed.iter().map(MemberId::to_string));
        let staying = String::from_iter(self.codes.keys().map(MemberId::to_string));
        format!("{} {} {removed} {staying}", self.writer, self.generation)
    }
}
