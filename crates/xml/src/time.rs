//! `xs:dateTime`.

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use jiff::{Timestamp, civil};

/// How far two parties' clocks may differ.
pub const SKEW: jiff::SignedDuration = jiff::SignedDuration::from_mins(5);

/// Reads a time; one with no zone is in UTC.
pub fn parse(text: &str) -> Option<Timestamp> {
    let pieces = Pieces::parse(text.trim_ascii()).ok()?;
    let local = civil::DateTime::from_parts(pieces.date(), pieces.time()?);
    let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
    // CardSpace's "never", the last instant of 9999, is a day past what a timestamp holds.
    offset.to_timestamp(local).ok().or((local.year() == 9999).then_some(Timestamp::MAX))
}

/// Writes a time in UTC to the millisecond, the finest that SAML lets a reader rely on.
pub fn format(time: Timestamp) -> String {
    format!("{time:.3}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_forms_that_issuers_write() {
        for text in ["2007-06-19T05:48:52Z", "2007-06-19T07:48:52+02:00", " 2007-06-19T05:48:52\n"]
        {
            assert_eq!(format(parse(text).unwrap()), "2007-06-19T05:48:52.000Z");
        }
        assert_eq!(parse("9999-12-31T23:59:59.9999999Z"), Some(Timestamp::MAX));
        assert_eq!(parse("2007-06-19"), None);
    }
}
