//! The 15 standard claims (§7.4), and the rules for their values.

mod date;

use isocountry::CountryCode;
use jiff::civil::Date;

pub const NAMESPACE: &str = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims";
pub const PPID: &str =
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/privatepersonalidentifier";
const MAX_VALUE_CHARS: usize = 4096;

/// The short name and label of each claim that a person fills in. The PPID is computed.
pub const PERSONAL: [(&str, &str); 14] = [
    ("givenname", "First name"),
    ("surname", "Last name"),
    ("emailaddress", "Email address"),
    ("streetaddress", "Street"),
    ("locality", "City"),
    ("stateorprovince", "State or province"),
    ("postalcode", "Postal code"),
    ("country", "Country"),
    ("homephone", "Home phone"),
    ("otherphone", "Other phone"),
    ("mobilephone", "Mobile phone"),
    ("dateofbirth", "Date of birth"),
    ("gender", "Gender"),
    ("webpage", "Web page"),
];

/// Why a claim's name or value was refused. It never repeats the value.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum BadClaim {
    #[error("{0:?} is neither a claim's URI nor a standard name: {names}, privatepersonalidentifier", names = PERSONAL.map(|(name, _)| name).join(", "))]
    UnknownName(String),
    #[error("a personal card cannot be given a value for {0}")]
    NotPersonal(String),
    #[error("dateofbirth must be a past date written YYYY-MM-DD")]
    Date,
    #[error(
        "dateofbirth must be a past date written YYYY-MM-DD: this one could be day or month first"
    )]
    AmbiguousDate,
    #[error("country must be a two-letter ISO 3166 code such as DE or US")]
    Country,
    #[error("gender must be 0 (unspecified), 1 (male) or 2 (female)")]
    Gender,
    #[error("{0} holds a control character that a token cannot carry")]
    ControlCharacter(String),
    #[error("{0} is longer than the limit of 4096 characters")]
    TooLong(String),
}

/// Why a value that is allowed may still be a slip. It never repeats the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Doubt {
    #[error("emailaddress has no @, so it may not be an email address")]
    NoAtSign,
}

/// The URI for a standard short name; a URI stands for itself.
pub fn uri(name: &str) -> Result<String, BadClaim> {
    if name.contains(':') {
        return Ok(name.into());
    }
    let uri = format!("{NAMESPACE}/{}", name.trim().to_ascii_lowercase());
    if short_name(&uri).is_some() { Ok(uri) } else { Err(BadClaim::UnknownName(name.into())) }
}

/// The short name of a standard claim.
pub fn short_name(uri: &str) -> Option<&str> {
    let name = uri.strip_prefix(NAMESPACE)?.strip_prefix('/')?;
    (uri == PPID || PERSONAL.iter().any(|(known, _)| *known == name)).then_some(name)
}

/// The shortest name that [`uri`] turns back into this claim.
pub fn display_name(uri: &str) -> &str {
    short_name(uri).unwrap_or(uri)
}

/// [`normalized`], for a personal card, which has only the standard claims.
pub fn checked_value(uri: &str, value: &str, today: Date) -> Result<String, BadClaim> {
    match short_name(uri) {
        Some(_) if uri != PPID => normalized(uri, value, today),
        _ => Err(BadClaim::NotPersonal(display_name(uri).into())),
    }
}

/// Any claim's value in the profile's form, if it has one plain meaning. Blank means unset.
pub fn normalized(uri: &str, value: &str, today: Date) -> Result<String, BadClaim> {
    let value = trimmed(value);
    check_text(display_name(uri), value)?;
    match short_name(uri) {
        _ if value.is_empty() => Ok(String::new()),
        Some("dateofbirth") => match date::parse(value)? {
            date if date.year() > 0 && date <= today => Ok(date.to_string()),
            _ => Err(BadClaim::Date),
        },
        Some("country") => Ok(country(value).ok_or(BadClaim::Country)?.alpha2().into()),
        Some("gender") => match &*value.to_ascii_lowercase() {
            "0" | "unspecified" => Ok("0".into()),
            "1" | "m" | "male" => Ok("1".into()),
            "2" | "f" | "female" => Ok("2".into()),
            _ => Err(BadClaim::Gender),
        },
        _ => Ok(value.into()),
    }
}

/// What to ask or warn about before keeping a value. It is no reason to refuse one.
pub fn doubt(uri: &str, value: &str) -> Option<Doubt> {
    let is_address = short_name(uri) == Some("emailaddress") && !trimmed(value).is_empty();
    (is_address && !value.contains('@')).then_some(Doubt::NoAtSign)
}

/// Checks that a card can carry `text` as its `what`.
pub fn check_text(what: &str, text: &str) -> Result<(), BadClaim> {
    if text.chars().count() > MAX_VALUE_CHARS {
        return Err(BadClaim::TooLong(what.into()));
    }
    if !cardcase_xml::text::is_representable(text) {
        return Err(BadClaim::ControlCharacter(what.into()));
    }
    Ok(())
}

/// The two-letter codes that the country claim accepts.
pub fn countries() -> impl Iterator<Item = &'static str> {
    CountryCode::iter().map(|country| country.alpha2())
}

/// Without the white space that pasting brings along, of which two kinds have no width.
fn trimmed(value: &str) -> &str {
    value.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

/// By either ISO 3166 code, or by English name.
fn country(text: &str) -> Option<CountryCode> {
    match &*text.to_lowercase() {
        "uk" | "united kingdom" | "great britain" => Some(CountryCode::GBR),
        "united states" => Some(CountryCode::USA),
        text => CountryCode::iter().copied().find(|country| {
            let names = [country.alpha2(), country.alpha3(), country.name()];
            names.iter().any(|name| name.to_lowercase() == text)
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TODAY: Date = jiff::civil::date(2026, 1, 1);

    fn check(name: &str, value: &str) -> Result<String, BadClaim> {
        checked_value(&uri(name)?, value, TODAY)
    }

    #[test]
    fn plain_values_take_the_profiles_form() {
        for (name, value, expected) in [
            ("dateofbirth", " 2000-02-29 ", "2000-02-29"),
            ("dateofbirth", "20000102", "2000-01-02"),
            ("dateofbirth", "2000/1/2", "2000-01-02"),
            ("dateofbirth", "2000-01-02T00:00:00Z", "2000-01-02"),
            ("dateofbirth", "24.12.1990", "1990-12-24"),
            ("dateofbirth", "12/24/1990", "1990-12-24"),
            ("dateofbirth", "05/05/1990", "1990-05-05"),
            ("dateofbirth", "4 May 1990", "1990-05-04"),
            ("dateofbirth", "Sept. 4th, 1990", "1990-09-04"),
            ("dateofbirth", "June 4 1990", "1990-06-04"),
            ("Country", "de", "DE"),
            ("country", "DEU", "DE"),
            ("country", "germany", "DE"),
            ("country", "UK", "GB"),
            ("country", " ", ""),
            ("gender", "Female", "2"),
            ("gender", "M", "1"),
            ("emailaddress", "\u{feff}\u{a0}ada@example.org\u{200b}\r\n", "ada@example.org"),
            ("streetaddress", "1 Elm\r\nFlat 2\n", "1 Elm\r\nFlat 2"),
        ] {
            assert_eq!(check(name, value).as_deref(), Ok(expected), "{value}");
        }
    }

    #[test]
    fn bad_values_are_refused() {
        for date in
            ["2001-02-29", "24/12/90", "2000-01-02T22:00Z", "2026-01-02", "0000-01-01", "4 Ju 1990"]
        {
            assert_eq!(check("dateofbirth", date), Err(BadClaim::Date), "{date}");
        }
        assert_eq!(check("dateofbirth", "04/05/1990"), Err(BadClaim::AmbiguousDate));
        for country in ["Korea", "XX", "ü"] {
            assert_eq!(check("country", country), Err(BadClaim::Country));
        }
        assert_eq!(check("gender", "3"), Err(BadClaim::Gender));
        assert!(matches!(check("surname", "a\u{1b}b"), Err(BadClaim::ControlCharacter(_))));
        assert!(matches!(check("privatepersonalidentifier", "x"), Err(BadClaim::NotPersonal(_))));
        assert!(matches!(check("nickname", "x"), Err(BadClaim::UnknownName(_))));
    }

    #[test]
    fn an_issuers_own_claim_is_only_trimmed() {
        assert_eq!(normalized("urn:corp:gender", " female ", TODAY).unwrap(), "female");
    }

    #[test]
    fn an_address_with_no_at_sign_is_doubted_and_kept() {
        let email = uri("emailaddress").unwrap();
        assert_eq!(check("emailaddress", "ada.example.org").unwrap(), "ada.example.org");
        assert_eq!(doubt(&email, "ada.example.org"), Some(Doubt::NoAtSign));
        assert_eq!([doubt(&email, "ada@example.org"), doubt(&email, " ")], [None, None]);
        assert_eq!(doubt(&uri("surname").unwrap(), "Byron"), None);
    }
}
