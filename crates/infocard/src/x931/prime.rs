//! The search for one X9.31 prime, which threads can share.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crypto_bigint::{BoxedUint, Odd};
use crypto_primes::hazmat::{BruteForceBase, LucasCheck, lucas_test};
use num_bigint_dig::prime::probably_prime;
use num_bigint_dig::{BigUint, ModInverse as _};
use num_integer::Integer as _;
use num_traits::One as _;
use zeroize::Zeroizing;

use super::Seed;
use super::modexp::Modulus;
use super::sieve::Sieve;

/// X9.31 asks for 27 rounds of Miller-Rabin on the auxiliary primes, and for 8 and a Lucas test
/// on p and q. The candidates come from a hash, so fixed bases are as good as random ones.
const AUXILIARY_ROUNDS: usize = 27;
const BASES: [u32; 8] = [2, 3, 5, 7, 11, 13, 17, 19];

/// Candidates are handed out in order and the least prime wins, so the result does not depend on
/// how many threads work or how they are scheduled.
pub(super) struct Search<'a> {
    exponent: BigUint,
    state: LazyLock<Mutex<State>, Box<dyn FnOnce() -> Mutex<State> + Send + 'a>>,
}

struct State {
    candidates: Sieve,
    /// Those that passed the first round.
    likely: Vec<Zeroizing<BigUint>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(seed: &'a Seed, exponent: u32) -> Self {
        let start = || Mutex::new(State { candidates: progression(seed), likely: Vec::new() });
        Self { exponent: exponent.into(), state: LazyLock::new(Box::new(start)) }
    }

    /// Gives candidates their first round until one has passed, on this thread or another.
    pub(super) fn work(&self) {
        while let Some(candidate) = self.next_candidate() {
            if (&*candidate - 1u32).gcd(&self.exponent).is_one()
                && MillerRabin::new(&candidate).passes(BASES[0])
            {
                self.state().likely.push(candidate);
            }
        }
    }

    /// Confirms the smallest of the likely ones, or searches on. Every other thread has left this search.
    pub(super) fn finish(&self) -> Vec<u8> {
        loop {
            self.work();
            let likely = &mut self.state().likely;
            likely.sort_by(|a, b| BigUint::cmp(a, b));
            let candidate = likely.remove(0);
            let test = MillerRabin::new(&candidate);
            if BASES[1..].iter().all(|&base| test.passes(base)) && passes_lucas(&candidate) {
                return candidate.to_bytes_be();
            }
        }
    }

    fn next_candidate(&self) -> Option<Zeroizing<BigUint>> {
        let mut state = self.state();
        state.likely.is_empty().then(|| state.candidates.next_survivor())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The numbers from X up that are 1 modulo the first auxiliary prime and −1 modulo the second.
fn progression(seed: &Seed) -> Sieve {
    let [p1, p2] = [&seed.x1, &seed.x2].map(|input| prime_above(input));
    let step = &p1 * &p2;
    let inverse = (&p2).mod_inverse(&p1).and_then(|inverse| inverse.to_biguint());
    let residue = (inverse.expect("the auxiliary primes differ") * &p2 * 2u32 - 1u32) % &step;
    let x = Zeroizing::new(BigUint::from_bytes_be(&seed.x));
    Sieve::new(&*x + (residue + &step - &*x % &step) % &step, step)
}

/// Strictly above, as the profile says. OpenSSL would take a prime input itself.
fn prime_above(input: &[u8]) -> BigUint {
    let mut candidate = (BigUint::from_bytes_be(input) + 1u32) | BigUint::one();
    while !probably_prime(&candidate, AUXILIARY_ROUNDS) {
        candidate += 2u32;
    }
    candidate
}

/// The extra strong test, in Montgomery form, which spares it a long division at each step.
fn passes_lucas(candidate: &BigUint) -> bool {
    let number = BoxedUint::from_be_slice_vartime(&Zeroizing::new(candidate.to_bytes_be()));
    let test = |odd| lucas_test(odd, BruteForceBase, LucasCheck::ExtraStrong).is_probably_prime();
    Odd::new(number).into_option().is_some_and(test)
}

struct MillerRabin {
    modulus: Modulus,
    minus_one: Zeroizing<BigUint>,
    odd_part: Zeroizing<BigUint>,
    twos: usize,
}

impl MillerRabin {
    fn new(odd: &BigUint) -> Self {
        let minus_one = Zeroizing::new(odd - 1u32);
        let twos = minus_one.trailing_zeros().unwrap_or_default();
        Self {
            modulus: Modulus::new(odd),
            odd_part: Zeroizing::new(&*minus_one >> twos),
            minus_one,
            twos,
        }
    }

    fn passes(&self, base: u32) -> bool {
        let first = self.modulus.power(&base.into(), &self.odd_part);
        let modulus = Zeroizing::new(&*self.minus_one + 1u32);
        first.is_one()
            || std::iter::successors(Some(first), |x| Some(x * x % &*modulus))
                .take(self.twos)
                .any(|x| x == *self.minus_one)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_composite_that_passes_every_base_is_passed_over() {
        // The least strong pseudoprime to the first eight primes.
        let liar = BigUint::from(341_550_071_728_321_u64);
        assert!(BASES.iter().all(|&base| MillerRabin::new(&liar).passes(base)));
        let seed = Seed { x1: vec![1; 14], x2: vec![2; 14], x: vec![0xc3; 64] };
        let (plain, misled) = (Search::new(&seed, 65537), Search::new(&seed, 65537));
        misled.state().likely.push(liar.into());
        assert_eq!(misled.finish(), plain.finish());
    }
}
