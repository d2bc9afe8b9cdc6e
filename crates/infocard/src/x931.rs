//! A card's signing key at a site: ANSI X9.31 key generation, fed from the master key (§7.6).
//!
//! The same inputs must give the same key for good, on any machine.

mod modexp;
mod prime;
mod sieve;

use std::thread;

use aes::Aes128;
use aes::cipher::{BlockCipherEncrypt as _, KeyInit as _};
use cardcase_xml::PrivateKey;
use num_bigint_dig::{BigUint, ModInverse as _};
use num_integer::Integer as _;
use num_traits::One as _;
use sha1::{Digest as _, Sha1};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use self::prime::Search;
use crate::Error;

const EXPONENT: u32 = 65537;
/// The GUID of §7.6.2, in Windows byte order.
const REGENERATION_KEY: u128 = 0x8be561f5_bc3e0c4e_940d0a6d_dc219dfd;

/// The 2048-bit key of a card at the site with this RP identifier.
pub fn signing_key(master_key: &[u8], identifier: &[u8; 32]) -> Result<PrivateKey, Error> {
    let Primes { p, q } = &Inputs::derive(master_key, identifier).primes();
    Ok(PrivateKey::from_primes(p, q, EXPONENT)?)
}

/// The standard's random inputs.
#[derive(Clone)]
pub struct Inputs {
    pub p: Seed,
    pub q: Seed,
}

/// The inputs for one prime, big-endian and at full width.
#[derive(Clone, Zeroize, ZeroizeOnDrop)]
pub struct Seed {
    pub x1: Vec<u8>,
    pub x2: Vec<u8>,
    pub x: Vec<u8>,
}

/// Big-endian.
#[derive(Zeroize, ZeroizeOnDrop)]
pub struct Primes {
    pub p: Vec<u8>,
    pub q: Vec<u8>,
}

impl Inputs {
    /// §7.6.1, steps 1 to 5.
    pub fn derive(master_key: &[u8], identifier: &[u8; 32]) -> Self {
        let hash = |n: u32| {
            Sha1::new()
                .chain_update(master_key)
                .chain_update(identifier)
                .chain_update(n.to_be_bytes())
                .finalize()
                .into()
        };
        let h: Zeroizing<Vec<[u8; 20]>> = Zeroizing::new((0..16).map(hash).collect());
        let half = |first: usize, short: usize| {
            [h[first..first + 3].as_flattened(), &h[short][..4]].concat()
        };
        let seed = |small: usize, x: [Vec<u8>; 2]| Seed {
            x1: auxiliary_input(h[small][6..].into()),
            x2: auxiliary_input(h[small + 1][6..].into()),
            x: main_input(Zeroizing::new(x).concat()),
        };
        Self { p: seed(0, [half(4, 0), half(10, 2)]), q: seed(2, [half(7, 1), half(13, 3)]) }
    }

    /// The primes of the first key that meets the conditions of §7.6.2.
    pub fn primes(mut self) -> Primes {
        let half_bits = self.p.x.len() * 8;
        let too_close = |a: &[u8], b: &[u8]| {
            let (a, b) = (BigUint::from_bytes_be(a), BigUint::from_bytes_be(b));
            (if a > b { a - b } else { b - a }).bits() <= half_bits - 100
        };
        loop {
            let primes = self.search(EXPONENT);
            if !too_close(&self.p.x, &self.q.x) && !too_close(&primes.p, &primes.q) {
                if primes.private_exponent(EXPONENT) > BigUint::one() << half_bits {
                    return primes;
                }
                self.q.x1 = auxiliary_input(regenerate(&self.q.x1));
                self.q.x2 = auxiliary_input(regenerate(&self.q.x2));
            }
            self.q.x = main_input(regenerate(&self.q.x));
        }
    }

    /// One round of the standard's search, with no regeneration. Each thread starts on a prime of
    /// its own and then helps with the other; last, each confirms one.
    pub fn search(&self, exponent: u32) -> Primes {
        let (p, q) = (Search::new(&self.p, exponent), Search::new(&self.q, exponent));
        both(|pair| pair.into_iter().for_each(Search::work), [&p, &q]);
        let [p, q] = both(|[own, _]| own.finish(), [&p, &q]);
        Primes { p, q }
    }
}

/// Does the work for a pair on this thread, and for the pair reversed on another, if one can be had.
fn both<T: Copy + Send + Sync, R: Send>(
    work: impl Fn([T; 2]) -> R + Sync,
    [a, b]: [T; 2],
) -> [R; 2] {
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, || work([b, a]));
        let first = work([a, b]);
        let second = match helper {
            Ok(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work([b, a]),
        };
        [first, second]
    })
}

impl Primes {
    /// The inverse of the public exponent modulo lcm(p − 1, q − 1).
    pub fn private_exponent(&self, exponent: u32) -> BigUint {
        let [p, q] =
            [&self.p, &self.q].map(|prime| Zeroizing::new(BigUint::from_bytes_be(prime) - 1u32));
        let inverse =
            BigUint::from(exponent).mod_inverse(p.lcm(&q)).and_then(|inverse| inverse.to_biguint());
        inverse.expect("the search keeps p − 1 and q − 1 prime to the exponent")
    }
}

/// §7.6.2: the number, padded with zeros, under AES-128-ECB, cut back to its width.
pub fn regenerate(number: &[u8]) -> Vec<u8> {
    let cipher = Aes128::new(&REGENERATION_KEY.to_be_bytes().into());
    let mut padded = number.to_vec();
    padded.resize(number.len().next_multiple_of(16), 0);
    for block in padded.as_chunks_mut::<16>().0 {
        cipher.encrypt_block(block.into());
    }
    padded.truncate(number.len());
    padded
}

/// Sets bit 100 of a 14-byte number.
fn auxiliary_input(mut number: Vec<u8>) -> Vec<u8> {
    number[1] |= 0x10;
    number
}

fn main_input(mut number: Vec<u8>) -> Vec<u8> {
    number[0] |= 0xc0;
    number
}
