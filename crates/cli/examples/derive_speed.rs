//! Our side of `scripts/benchmarks/derive.js`: `derive_speed COUNT` derives that many keys, and
//! prints each one's modulus and the seconds that it took.

use std::time::Instant;

use anyhow::{Context as _, Result};
use cardcase_infocard::x931;
use cardcase_xml::KeyHolder as _;

/// As in the programs, where it is part of the cost.
#[global_allocator]
static ALLOCATOR: zeroizing_alloc::ZeroAlloc<std::alloc::System> =
    zeroizing_alloc::ZeroAlloc(std::alloc::System);

fn main() -> Result<()> {
    let count: u8 = std::env::args().nth(1).context("usage: derive_speed COUNT")?.parse()?;
    for site in 0..count {
        let started = Instant::now();
        let key = x931::signing_key(&[0; 32], &[site; 32])?;
        let seconds = started.elapsed().as_secs_f64();
        let digits = key.public().modulus().iter().map(|byte| format!("{byte:02X}"));
        println!("{} {seconds}", String::from_iter(digits));
    }
    Ok(())
}
