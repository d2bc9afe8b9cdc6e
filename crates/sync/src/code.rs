//! The recovery code, from which the folder's key comes.

use std::fmt;

use cardcase_vault::Key;
use cardcase_xml::{random, system_rng};
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::error::Error;

/// Crockford's base 32, which has no two characters that look alike.
const ALPHABET: &str = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
/// 130 bits.
const RANDOM_DIGITS: usize = 26;
/// The largest prime that two digits can hold. It shows any one wrong digit, and any two swapped.
const CHECK_MODULUS: usize = 1021;

/// Random digits and two check digits, in upper case and with nothing between them.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct RecoveryCode(String);

impl RecoveryCode {
    pub(crate) fn random() -> Self {
        let digits = random::<RANDOM_DIGITS>(&mut system_rng());
        Self::with_check(&digits.map(|byte| usize::from(byte % 32)))
    }

    /// Reads a code whatever its case, spaces or dashes. It may be one line of a longer text, as
    /// in the file that the window saves.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_whole(text).or_else(|error| {
            text.lines().find_map(|line| Self::parse_whole(line).ok()).ok_or(error)
        })
    }

    /// In groups of four, for the person to keep.
    pub fn reveal(&self) -> String {
        Vec::from_iter(self.0.as_bytes().chunks(4).map(String::from_utf8_lossy)).join("-")
    }

    pub(crate) fn key(&self) -> Key {
        Key::derive(self.0.as_bytes(), "cardcase sync seal")
    }

    /// Tells which key a file needs, and nothing else.
    pub(crate) fn id(&self) -> String {
        hex::encode(&Key::derive(self.0.as_bytes(), "cardcase sync id").mac(&[])[..8])
    }

    fn parse_whole(text: &str) -> Result<Self, Error> {
        let digits = text.chars().filter(|c| c.is_alphanumeric()).map(|c| {
            ALPHABET.find(match c.to_ascii_uppercase() {
                'O' => '0',
                'I' | 'L' => '1',
                other => other,
            })
        });
        let digits = Vec::from_iter(digits);
        if digits.len() != RANDOM_DIGITS + 2 {
            return Err(Error::NotACode);
        }
        let digits: Vec<_> =
            digits.into_iter().collect::<Option<_>>().ok_or(Error::MistypedCode)?;
        let (random, check) = digits.split_at(RANDOM_DIGITS);
        (check == check_digits(random)).then(|| Self::with_check(random)).ok_or(Error::MistypedCode)
    }

    fn with_check(random: &[usize]) -> Self {
        let digits = random.iter().copied().chain(check_digits(random));
        Self(digits.map(|digit| char::from(ALPHABET.as_bytes()[digit])).collect())
    }
}

/// With these at its end, the whole code is a multiple of the modulus.
fn check_digits(random: &[usize]) -> [usize; 2] {
    let digits = random.iter().chain(&[0, 0]);
    let remainder = digits.fold(0, |sum, digit| (sum * 32 + digit) % CHECK_MODULUS);
    let check = (CHECK_MODULUS - remainder) % CHECK_MODULUS;
    [check / 32, check % 32]
}

impl fmt::Debug for RecoveryCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RecoveryCode(..)")
    }
}
