//! The most work that a file may ask for before its password is known to be right. Each limit is
//! above what the exporters' own settings offer, and takes less than a minute.

use super::Error;

pub(super) enum Cost {
    Pbkdf2 { iterations: u64 },
    Aes { rounds: u64 },
    Argon2 { bytes: u64, passes: u64, lanes: u64 },
}

impl Cost {
    pub(super) fn check(self) -> Result<(), Error> {
        let is_bearable = match self {
            Self::Pbkdf2 { iterations } => iterations <= 10_000_000,
            Self::Aes { rounds } => rounds <= 300_000_000,
            // The KDBX reader starts threads for each lane in each pass, however small it is.
            Self::Argon2 { bytes, passes, lanes } => {
                bytes <= 1 << 30
                    && lanes <= 128
                    && bytes.saturating_mul(passes) <= 32 << 30
                    && lanes.saturating_mul(passes) <= 65_536
            }
        };
        is_bearable.then_some(()).ok_or(Error::TooCostly)
    }
}
