//! Becoming part of a folder, and leaving it.

use std::path::Path;

use crate::code::RecoveryCode;
use crate::error::{Error, Flaw};
use crate::folder::Folder;
use crate::member::MAX_DEVICES;
use crate::membership::{Content, Membership};
use crate::replica::Replica;
use crate::round::{Options, Report, Round, round};

/// Writes the vault to a folder that no other uses, under a new recovery code.
pub fn start<R: Replica>(
    replica: &R,
    folder: &Path,
    name: &str,
    options: &Options<'_>,
) -> Result<RecoveryCode, R::Error> {
    if let Some(held) = replica.read(|vault| Ok(Membership::of(vault)?))? {
        return Err(Error::AlreadySyncing(held.folder).into());
    }
    let (folder, code) = (Folder::create(folder)?, RecoveryCode::random());
    replica.write(|vault| {
        vault.share_all()?;
        let (path, place) = (folder.path().into(), replica.place());
        Ok(vault.put(&Membership::new(path, code.clone(), place, name, vault))?)
    })?;
    // A code that the person was never shown must not stay in use.
    round(replica, options).map(|_| code).inspect_err(|_| drop(stop(replica)))
}

/// Merges the vault with a folder's. A vault that syncs already can so be told that its folder has
/// moved, or be given the new code after it was cut off.
pub fn join<R: Replica>(
    replica: &R,
    folder: &Path,
    code: RecoveryCode,
    name: &str,
    options: &Options<'_>,
) -> Result<Report, R::Error> {
    let folder = Folder::find(folder)?;
    let (held, new) = replica.read(|vault| {
        let new = Membership::new(folder.path().into(), code, replica.place(), name, vault);
        Ok((Membership::of(vault)?, Membership { has_saved_code: true, ..new }))
    })?;
    let mut joining = Round::new(replica, new, options)?;
    let arrivals = joining.look()?;
    let found = &mut joining.membership;
    let path = found.folder.clone();
    if found.is_cut_off {
        return Err(Error::ReplacedCode.into());
    }
    if arrivals.is_empty() {
        return Err(why_nothing_opens(found).into());
    }
    match &held {
        Some(held) if held.code() == found.code() && !held.is_cut_off => {
            replica.write(|vault| Ok(vault.put(&Membership { folder: path, ..held.clone() })?))?;
            return round(replica, options);
        }
        Some(held) if held.folder != path && !held.is_cut_off => {
            return Err(Error::AlreadySyncing(held.folder.clone()).into());
        }
        _ => {}
    }
    for head in arrivals.iter().map(|arrival| &arrival.head) {
        found.key.generation = head.member.generation;
        found.removed.extend(head.removed.iter().cloned());
    }
    found.key.excludes = found.removed.clone();
    if found.devices().count() > MAX_DEVICES {
        return Err(Error::TooManyDevices.into());
    }
    replica.write(|vault| {
        let is_taken = |(id, member): (_, &crate::Member)| {
            id != found.me() && member.device == *vault.device()
        };
        // The vault is a copy of one that the folder knows, or has itself been copied.
        match &held {
            None if found.members.iter().any(is_taken) => vault.become_new_device(0)?,
            Some(held) if held.place != found.place => vault.become_new_device(held.published)?,
            _ => {}
        }
        found.members.remove(&found.me);
        found.become_new_member(name, vault);
        vault.share_all()?;
        Ok(vault.put(found)?)
    })?;
    joining.finish(arrivals)
}

/// The folder stays as it is, and the vault keeps all that it has.
pub fn stop<R: Replica>(replica: &R) -> Result<(), R::Error> {
    replica.write(|vault| {
        let membership = Membership::of(vault)?.ok_or(Error::NotSyncing)?;
        vault.remove(&membership)?;
        // Under the old name, joining again would take this vault for a copy of itself.
        let is_copy = membership.place != replica.place();
        Ok(vault.become_new_device(if is_copy { membership.published } else { u64::MAX })?)
    })
}

fn why_nothing_opens(membership: &Membership) -> Error {
    let has = |flaw| membership.files.values().any(|it| it.content == Content::Unreadable(flaw));
    let folder = membership.folder.clone();
    match membership.unreadable().pop() {
        None => Error::Empty(folder),
        Some(_) if has(Flaw::Newer) => Error::Newer(folder),
        Some(_) if has(Flaw::OtherCode) => Error::WrongCode(folder),
        Some(last) => Error::File { file: last.file, flaw: last.flaw },
    }
}
