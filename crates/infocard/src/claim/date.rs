//! Dates as people write them.

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;

use super::BadClaim;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The one day that `text` can mean. Nothing is guessed: not a century, nor the order of day and
/// month.
pub(super) fn parse(text: &str) -> Result<Date, BadClaim> {
    if let Ok(pieces) = Pieces::parse(text) {
        // Any other time may be midnight in an unknown zone, and so another day.
        let is_a_day = pieces.time().is_none_or(|time| time == Time::midnight());
        return is_a_day.then(|| pieces.date()).ok_or(BadClaim::Date);
    }
    let text = text.to_ascii_lowercase();
    let parts = text.split([' ', ',', '.', '/', '-']).filter(|part| !part.is_empty());
    let [first, second, third] = Vec::from_iter(parts)[..] else { return Err(BadClaim::Date) };
    if first.len() == 4 && first.parse::<u16>().is_ok() {
        return date(first, second, third).ok_or(BadClaim::Date);
    }
    match (date(third, second, first), date(third, first, second)) {
        (Some(day_first), Some(month_first)) if day_first != month_first => {
            Err(BadClaim::AmbiguousDate)
        }
        (day_first, month_first) => day_first.or(month_first).ok_or(BadClaim::Date),
    }
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = year.parse().ok().filter(|_| year.len() == 4)?;
    let named = (1..).zip(MONTHS).find(|(_, name)| month.len() >= 3 && name.starts_with(month));
    let month = month.parse().ok().or(named.map(|(number, _)| number))?;
    let day = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
    Date::new(year, month, day.parse().ok()?).ok()
}
