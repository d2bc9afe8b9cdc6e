//! Files of a sync folder, as they lie there and as the lines that are sealed in them. What is read
//! can be merged, and merging it again changes nothing.
#![no_main]

use cardcase_sync::{RecoveryCode, file, merge::merge};
use cardcase_vault::{Entry, Shape};
use jiff::Timestamp;

/// The seed called `sealed` is the file with this name, under this code.
const NAME: &str = "2506ab0306c58fd7-00000001";
const CODE: &str = "4703-WVJ6-MKZ6-98PF-GJBB-RZPQ-RRR4";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    RecoveryCode::parse(&String::from_utf8_lossy(bytes)).ok();
    let code = RecoveryCode::parse(CODE).unwrap();
    let sealed = file::seal(bytes, NAME, &code).unwrap();
    let Ok(entries) = file::entries(bytes, NAME, &code).or(file::entries(&sealed, NAME, &code))
    else {
        return;
    };
    for pair in entries.windows(2) {
        let Some(merged) = join(&pair[0], &pair[1]) else { continue };
        let again = join(&merged, &pair[1]).unwrap_or_else(|| merged.clone());
        assert_eq!(again.envelope.changes(), merged.envelope.changes());
    }
});

fn join(ours: &Entry, theirs: &Entry) -> Option<Entry> {
    Some(merge(Some(ours), theirs.clone(), &Shape::WHOLE, Timestamp::UNIX_EPOCH).ok()??.entry)
}
