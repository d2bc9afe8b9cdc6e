//! Strikes the multiples of small primes from an arithmetic progression.

use std::sync::LazyLock;

use num_bigint_dig::BigUint;
use num_integer::Integer as _;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

/// Sieving further costs more than the exponentiations that it saves.
const LIMIT: usize = 1 << 16;
/// Nearly every search ends within one window.
const WINDOW: usize = 1 << 13;

static SMALL_PRIMES: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let mut composite = vec![false; LIMIT];
    let primes = (2..LIMIT).filter(|&n| {
        let prime = !composite[n];
        if prime {
            (n.saturating_mul(n)..LIMIT).step_by(n).for_each(|multiple| composite[multiple] = true);
        }
        prime
    });
    primes.map(|prime| prime as u32).collect()
});

#[derive(Zeroize, ZeroizeOnDrop)]
pub(super) struct Sieve {
    start: BigUint,
    step: BigUint,
    /// For each term of the window that begins at `start`, whether it has a small factor.
    struck: Vec<bool>,
    next: usize,
}

impl Sieve {
    /// `step` has no small factor, and `start` is larger than every small prime.
    pub(super) fn new(start: BigUint, step: BigUint) -> Self {
        let mut struck = vec![false; WINDOW];
        let (start_words, step_words) = (words(&start), words(&step));
        for &prime in SMALL_PRIMES.iter() {
            let (offset, stride) = (remainder(&start_words, prime), remainder(&step_words, prime));
            let inverse = (stride as i32).extended_gcd(&(prime as i32)).x;
            let first = (-i64::from(offset) * i64::from(inverse)).rem_euclid(prime.into());
            (first as usize..WINDOW).step_by(prime as usize).for_each(|term| struck[term] = true);
        }
        Self { start, step, struck, next: 0 }
    }

    pub(super) fn next_survivor(&mut self) -> Zeroizing<BigUint> {
        loop {
            if let Some(term) = (self.next..WINDOW).find(|&term| !self.struck[term]) {
                self.next = term + 1;
                return Zeroizing::new(&self.start + &self.step * term);
            }
            *self = Self::new(&self.start + &self.step * WINDOW, self.step.clone());
        }
    }
}

/// 48 bits each, most significant first, so that a word and a remainder fit in 64.
fn words(number: &BigUint) -> Zeroizing<Vec<u64>> {
    let bytes = Zeroizing::new(number.to_bytes_be());
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    Zeroizing::new(bytes.rchunks(6).rev().map(word).collect())
}

fn remainder(words: &[u64], prime: u32) -> u32 {
    words.iter().fold(0, |remainder, word| (remainder << 48 | word) % u64::from(prime)) as u32
}
