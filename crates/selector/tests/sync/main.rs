//! Vaults that sync through real folders, with their clocks and their carrier in the tests' hands.
#![expect(clippy::unwrap_used, reason = "these are tests, and so are their helpers")]

mod carrier;
mod device;
mod folder;
mod rules;
mod simulation;
