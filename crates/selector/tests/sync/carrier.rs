//! A carrier that is slow and sloppy: it delays, repeats, cuts, alters and drops files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// SplitMix64, which is all that choosing needs.
pub(crate) struct Dice(pub(crate) u64);

#[derive(Default)]
pub(crate) struct Carrier {
    folders: Vec<PathBuf>,
    /// Every file that was ever written, in order: its writer, its name and its content.
    files: Vec<(usize, String, Vec<u8>)>,
    /// Which of those have not been removed by their writer.
    current: BTreeSet<usize>,
    /// The files that never reach a device.
    dropped: BTreeSet<(usize, usize)>,
}

impl Dice {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.below(items.len())].clone())
    }
}

impl Carrier {
    pub(crate) fn new(folders: Vec<PathBuf>) -> Self {
        Self { folders, ..Self::default() }
    }

    /// Notes what a device writes and removes in its folder.
    pub(crate) fn watch<T>(&mut self, device: usize, turn: impl FnOnce() -> T) -> T {
        let before = read(&self.folders[device]);
        let (outcome, after) = (turn(), read(&self.folders[device]));
        for name in before.keys().filter(|name| !after.contains_key(*name)) {
            self.current.retain(|&index| self.files[index].1 != *name);
        }
        for (name, content) in after {
            match before.get(&name) {
                Some(earlier) => assert!(*earlier == content, "{name} was written twice"),
                None => {
                    self.current.insert(self.files.len());
                    self.files.push((device, name, content));
                }
            }
        }
        outcome
    }

    pub(crate) fn written(&self) -> usize {
        self.files.len()
    }

    /// Brings a device about two thirds of what it lacks, and does one piece of mischief.
    pub(crate) fn carry_badly(&mut self, to: usize, dice: &mut Dice) {
        for index in 0..self.files.len() {
            if dice.below(3) > 0 {
                self.carry(index, to);
            }
        }
        let index = dice.below(self.files.len());
        let (writer, name, content) = &self.files[index];
        let (path, place) = (self.folders[to].join(name), dice.below(content.len()));
        match dice.below(10) {
            0 => fs::write(path, &content[..place]).unwrap(),
            1 => fs::write(
                path,
                [&content[..place], &[!content[place]], &content[place + 1..]].concat(),
            )
            .unwrap(),
            // It may be a file from an earlier day.
            2 => fs::write(path, content).unwrap(),
            3 => fs::write(path.with_extension("sync-conflict-1.cardcase-sync"), content).unwrap(),
            4 => drop(fs::remove_file(path)),
            5 if *writer != to => {
                fs::remove_file(path).ok();
                self.dropped.insert((index, to));
            }
            _ => {}
        }
    }

    /// Brings a device every file but those that were dropped.
    pub(crate) fn carry_well(&self, to: usize) {
        (0..self.files.len()).for_each(|index| self.carry(index, to));
    }

    /// The devices' folders as one, as it is once every file has arrived.
    pub(crate) fn carry_all_to(&self, folder: &Path) {
        for (_, name, content) in self.current.iter().map(|&index| &self.files[index]) {
            fs::write(folder.join(name), content).unwrap();
        }
    }

    fn carry(&self, index: usize, to: usize) {
        let (writer, name, content) = &self.files[index];
        let path = self.folders[to].join(name);
        // What its writer's own folder has lost, the carrier cannot bring back.
        let is_at_source =
            || fs::read(self.folders[*writer].join(name)).is_ok_and(|it| it == *content);
        if *writer == to || self.dropped.contains(&(index, to)) {
            return;
        }
        if !self.current.contains(&index) {
            fs::remove_file(path).ok();
        } else if fs::read(&path).ok().as_ref() != Some(content) && is_at_source() {
            fs::write(path, content).unwrap();
        }
    }
}

pub(crate) fn read(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let files = fs::read_dir(folder).unwrap().map(|file| file.unwrap());
    files.map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).unwrap())).collect()
}
