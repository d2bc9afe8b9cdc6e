//! A whole vault in one file, under a passphrase and a key of its own.

use cardcase_infocard::crds::{MAX_BYTES, MAX_CARDS};
use secrecy::SecretString;

use crate::keys::{Key, to_json};
use crate::lock::Lock;
use crate::transaction::parse;
use crate::{Contents, Error, Protection};

const MAGIC: &str = "Cardcase backup ";
const FORMAT: u32 = 1;

pub fn is_backup(file: &[u8]) -> bool {
    file.starts_with(MAGIC.as_bytes())
}

/// Two lines of text, the format and the lock, then the sealed contents, which are bound to both.
pub fn seal(contents: &Contents, passphrase: &SecretString) -> Result<Vec<u8>, Error> {
    let key = Key::random();
    let lock = to_json(&Lock::new(&key, Protection::Passphrase(passphrase))?);
    let header = [format!("{MAGIC}{FORMAT}\n").as_bytes(), &lock, b"\n"].concat();
    let file = [&header[..], &key.seal(&header, &to_json(contents))].concat();
    within_limits(&file, contents.cards.len()).map(|()| file)
}

pub fn open(file: &[u8], passphrase: &SecretString) -> Result<Contents, Error> {
    within_limits(file, 0)?;
    let (lock, sealed) = split(file)?;
    let key = lock.open(Protection::Passphrase(passphrase))?;
    let plain = key.open(&file[..file.len() - sealed.len()], sealed);
    let contents: Contents =
        parse(&plain.ok_or(Error::damaged("it is cut short, or fails its check"))?)?;
    within_limits(file, contents.cards.len()).map(|()| contents)
}

/// Checks what can be checked without the passphrase.
pub fn check_header(file: &[u8]) -> Result<(), Error> {
    split(file).map(drop)
}

fn split(file: &[u8]) -> Result<(Lock, &[u8]), Error> {
    let mut parts = file
        .strip_prefix(MAGIC.as_bytes())
        .ok_or(Error::damaged("it is not a backup"))?
        .splitn(3, |&byte| byte == b'\n');
    let format = parts.next().and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
    match (format, parts.next(), parts.next()) {
        (Some(FORMAT), Some(lock), Some(sealed)) => Ok((Lock::parse(lock)?, sealed)),
        (Some(newer), ..) if newer > FORMAT => Err(Error::Newer(newer)),
        _ => Err(Error::damaged("it is cut short, or its header cannot be read")),
    }
}

fn within_limits(file: &[u8], cards: usize) -> Result<(), Error> {
    if file.len() > MAX_BYTES || cards > MAX_CARDS { Err(Error::TooLarge) } else { Ok(()) }
}
