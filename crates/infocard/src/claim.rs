//! The 15 standard claims (§7.4).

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
    #[error("country must be a two-letter ISO 3166 code such as DE or US")]
    Country,
    #[error("gender must be 0 (unspecified), 1 (male) or 2 (female)")]
    Gender,
    #[error("{0} holds a control character that a token cannot carry")]
    ControlCharacter(String),
    #[error("{0} is longer than the limit of 4096 characters")]
    TooLong(String),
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

/// Checks a value for a personal card, and gives it in the profile's form. Blank means unset.
pub fn checked_value(uri: &str, value: &str, today: Date) -> Result<String, BadClaim> {
    let name = short_name(uri)
        .filter(|_| uri != PPID)
        .ok_or_else(|| BadClaim::NotPersonal(display_name(uri).into()))?;
    check_text(name, value)?;
    let word = value.trim();
    match name {
        _ if word.is_empty() => Ok(String::new()),
        "dateofbirth" => {
            let date = word.parse::<Date>().ok().filter(|date| date.year() > 0 && *date <= today);
            date.map(|date| date.to_string())
                .filter(|written| written == word)
                .ok_or(BadClaim::Date)
        }
        "country" => isocountry::CountryCode::for_alpha2_caseless(word)
            .map(|country| country.alpha2().into())
            .map_err(|_| BadClaim::Country),
        "gender" => match &*word.to_ascii_lowercase() {
            "0" | "unspecified" => Ok("0".into()),
            "1" | "male" => Ok("1".into()),
            "2" | "female" => Ok("2".into()),
            _ => Err(BadClaim::Gender),
        },
        _ => Ok(value.into()),
    }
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
    isocountry::CountryCode::iter().map(|country| country.alpha2())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(name: &str, value: &str) -> Result<String, BadClaim> {
        checked_value(&uri(name)?, value, jiff::civil::date(2026, 1, 1))
    }

    #[test]
    fn values_take_the_profiles_form() {
        assert_eq!(check("dateofbirth", " 2000-02-29 ").unwrap(), "2000-02-29");
        assert_eq!(check("Country", "de").unwrap(), "DE");
        assert_eq!(check("gender", "Female").unwrap(), "2");
        assert_eq!(check("streetaddress", "1 Elm\r\nFlat 2").unwrap(), "1 Elm\r\nFlat 2");
        assert_eq!(check("country", " ").unwrap(), "");
    }

    #[test]
    fn bad_values_are_refused() {
        for date in
            ["2001-02-29", "01/02/2000", "20000102", "2000-01-02T00:00", "2026-01-02", "0000-01-01"]
        {
            assert_eq!(check("dateofbirth", date), Err(BadClaim::Date), "{date}");
        }
        for country in ["Germany", "UK", "DEU", "ü"] {
            assert_eq!(check("country", country), Err(BadClaim::Country));
        }
        assert_eq!(check("gender", "3"), Err(BadClaim::Gender));
        assert!(matches!(check("surname", "a\u{1b}b"), Err(BadClaim::ControlCharacter(_))));
        assert!(matches!(check("privatepersonalidentifier", "x"), Err(BadClaim::NotPersonal(_))));
        assert!(matches!(check("nickname", "x"), Err(BadClaim::UnknownName(_))));
    }
}
