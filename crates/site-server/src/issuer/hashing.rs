//! Argon2, in memory that is used again. The allocator would keep the 19 MiB of every hash that
//! ever ran at the same time as another.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};
use argon2::password_hash::phc::{Output, ParamsString, Salt};
use argon2::{Algorithm, Argon2, Block, Params, PasswordHash, Version};
use aws_lc_rs::constant_time::verify_slices_are_equal;

/// So no more than two hashes run at once.
static MEMORY: [Mutex<Vec<Block>>; 2] = [const { Mutex::new(Vec::new()) }; 2];
static NEXT: AtomicUsize = AtomicUsize::new(0);

/// Argon2id, at the library's default cost.
pub(super) fn hash(password: &str) -> Result<String> {
    let salt = cardcase_xml::random::<16>(&mut cardcase_xml::system_rng());
    let (algorithm, version, params) = (Algorithm::Argon2id, Version::V0x13, Params::default());
    let make = || {
        let output = compute(&Argon2::new(algorithm, version, params.clone()), password, &salt)?;
        Some(PasswordHash {
            algorithm: algorithm.ident(),
            version: Some(version.into()),
            params: ParamsString::try_from(&params).ok()?,
            salt: Some(Salt::new(&salt).ok()?),
            hash: Some(Output::new(&output).ok()?),
        })
    };
    make().map(|hash| hash.to_string()).ok_or_else(|| anyhow!("cannot hash the password"))
}

pub(super) fn verify(password: &str, hash: &str) -> bool {
    let check = || {
        let hash = PasswordHash::new(hash).ok()?;
        let algorithm = Algorithm::try_from(hash.algorithm.as_str()).ok()?;
        let version = hash.version.map(Version::try_from).transpose().ok()?.unwrap_or_default();
        let argon2 = Argon2::new(algorithm, version, Params::try_from(&hash).ok()?);
        let output = compute(&argon2, password, hash.salt.as_ref()?.as_ref())?;
        verify_slices_are_equal(&output, hash.hash?.as_bytes()).ok()
    };
    check().is_some()
}

fn compute(argon2: &Argon2<'_>, password: &str, salt: &[u8]) -> Option<Vec<u8>> {
    let params = argon2.params();
    let mut output = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
    let memory = &MEMORY[NEXT.fetch_add(1, Ordering::Relaxed) % MEMORY.len()];
    let mut blocks = memory.lock().unwrap_or_else(PoisonError::into_inner);
    blocks.resize(params.block_count(), Block::default());
    let done =
        argon2.hash_password_into_with_memory(password.as_bytes(), salt, &mut output, &mut *blocks);
    // What is left there would let a password be guessed cheaply.
    blocks.fill(Block::default());
    done.ok().map(|()| output)
}

#[cfg(test)]
mod tests {
    use argon2::{PasswordHasher as _, PasswordVerifier as _};

    use super::*;

    #[test]
    fn hashes_are_the_librarys_own() {
        let ours = hash("Зоя").unwrap();
        let parsed = PasswordHash::new(&ours).unwrap();
        Argon2::default().verify_password("Зоя".as_bytes(), &parsed).unwrap();
        let params = Params::new(64, 3, 2, Some(16)).unwrap();
        let other = Argon2::new(Algorithm::Argon2i, Version::V0x10, params);
        let theirs = other.hash_password_with_salt("Зоя".as_bytes(), b"some salt").unwrap();
        for hash in [ours, theirs.to_string()] {
            assert!(verify("Зоя", &hash) && !verify("Zoë", &hash));
        }
    }
}
