//! A look at a KDBX file's unencrypted header before `keepass` reads it. That crate does whatever
//! work the header asks for, and panics at a number that is too short.

use super::Error;
use super::cost::Cost;

/// The start of every KeePass file.
pub(super) const SIGNATURE: [u8; 4] = [0x03, 0xd9, 0xa2, 0x9a];
const KDBX_SIGNATURE: u64 = 0xb54b_fb67;

const DAMAGED: Error = Error::Damaged("its header is not valid");

// The fields of the header.
const END: u64 = 0;
const COMPRESSION: u64 = 3;
const AES_ROUNDS: u64 = 6;
const INNER_CIPHER: u64 = 10;
const KDF_PARAMETERS: u64 = 11;
const PUBLIC_DATA: u64 = 12;

/// Gives the major version of a file whose header is safe to hand on.
pub(super) fn check(file: &[u8]) -> Result<u64, Error> {
    let mut input = Input(file);
    input.take(SIGNATURE.len())?;
    let (signature, _minor, major) = (input.number(4)?, input.number(2)?, input.number(2)?);
    let length_bytes = match (signature, major) {
        (KDBX_SIGNATURE, 3) => 2,
        (KDBX_SIGNATURE, 4) => 4,
        _ => return Err(Error::Unsupported("is a KeePass database other than KDBX 3 or 4")),
    };
    // Every field is checked, so it does not matter which of two alike a reader takes.
    loop {
        let (field, mut value) = (input.number(1)?, Input(input.sized(length_bytes)?));
        match field {
            END => return Ok(major),
            COMPRESSION | INNER_CIPHER => drop(value.number(4)?),
            AES_ROUNDS => Cost::Aes { rounds: value.number(8)? }.check()?,
            KDF_PARAMETERS => check_kdf(&value.numbers()?)?,
            PUBLIC_DATA => drop(value.numbers()?),
            _ => {}
        }
    }
}

fn check_kdf(parameters: &[(&[u8], u64)]) -> Result<(), Error> {
    let greatest = |name: &[u8]| {
        let entries = parameters.iter().filter(|entry| entry.0 == name);
        entries.map(|entry| entry.1).max().unwrap_or(0)
    };
    Cost::Aes { rounds: greatest(b"R") }.check()?;
    Cost::Argon2 { bytes: greatest(b"M"), passes: greatest(b"I"), lanes: greatest(b"P") }.check()
}

struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..length).ok_or(DAMAGED)
    }

    /// A little-endian number of this many bytes.
    fn number(&mut self, bytes: usize) -> Result<u64, Error> {
        Ok(self.take(bytes)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// A value after its length.
    fn sized(&mut self, length_bytes: usize) -> Result<&'a [u8], Error> {
        let length = self.number(length_bytes)?;
        self.take(length.try_into().map_err(|_| DAMAGED)?)
    }

    /// The entries of a variant dictionary that are numbers, each with its name.
    fn numbers(&mut self) -> Result<Vec<(&'a [u8], u64)>, Error> {
        let _version = self.number(2)?;
        let mut numbers = Vec::new();
        loop {
            let bytes = match self.number(1)? {
                END => return Ok(numbers),
                0x04 | 0x0c => Some(4),
                0x05 | 0x0d => Some(8),
                _ => None,
            };
            let (name, value) = (self.sized(4)?, self.sized(4)?);
            if let Some(bytes) = bytes {
                numbers.push((name, Input(value).number(bytes)?));
            }
        }
    }
}
