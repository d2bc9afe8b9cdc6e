//! Modular exponentiation by AWS-LC, whose assembly is three times as fast as the pure Rust
//! libraries. Its safe wrapper does not offer it, hence the unsafe code.
#![expect(unsafe_code)]

use std::ptr::{self, NonNull};

use aws_lc_sys as lc;
use num_bigint_dig::BigUint;
use zeroize::Zeroizing;

/// An odd modulus.
pub(super) struct Modulus {
    number: Number,
    bytes: usize,
}

impl Modulus {
    pub(super) fn new(odd: &BigUint) -> Self {
        Self { number: Number::new(odd), bytes: odd.bits().div_ceil(8) }
    }

    /// In time that does not depend on the exponent's bits. `base` is below the modulus.
    pub(super) fn power(&self, base: &BigUint, exponent: &BigUint) -> BigUint {
        let [result, base, exponent] = [&BigUint::default(), base, exponent].map(Number::new);
        let mut bytes = Zeroizing::new(vec![0; self.bytes]);
        // SAFETY: every number is a live BIGNUM and only `result` is written; the context is
        // checked, used and freed here; `bytes` has the length that is passed.
        let done = unsafe {
            let context = lc::BN_CTX_new();
            let done = !context.is_null()
                && lc::BN_mod_exp_mont_consttime(
                    result.0.as_ptr(),
                    base.0.as_ptr(),
                    exponent.0.as_ptr(),
                    self.number.0.as_ptr(),
                    context,
                    ptr::null(),
                ) == 1
                && lc::BN_bn2bin_padded(bytes.as_mut_ptr(), bytes.len(), result.0.as_ptr()) == 1;
            lc::BN_CTX_free(context);
            done
        };
        assert!(done, "with an odd modulus and a reduced base, only allocation can fail");
        BigUint::from_bytes_be(&bytes)
    }
}

/// Owns a `BIGNUM`.
struct Number(NonNull<lc::BIGNUM>);

impl Number {
    fn new(value: &BigUint) -> Self {
        // Picks the assembly for this processor; it does nothing after the first call.
        lc::init();
        let bytes = Zeroizing::new(value.to_bytes_be());
        // SAFETY: the pointer and length are those of `bytes`; a null target asks for a new BIGNUM.
        let number = unsafe { lc::BN_bin2bn(bytes.as_ptr(), bytes.len(), ptr::null_mut()) };
        Self(NonNull::new(number).expect("out of memory"))
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it, and nothing else frees it.
        unsafe { lc::BN_clear_free(self.0.as_ptr()) }
    }
}
