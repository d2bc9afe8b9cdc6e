//! JSON read as WebIDL converts a script's values (WebIDL §3.2), because sites rely on browsers to
//! take `"-7"` for a number and `"true"` for a boolean.

use serde_json::{Map, Value};

use crate::{Bytes, Error, ErrorName};

/// A value, with the path that names it in an error.
#[derive(Clone)]
pub(crate) struct Member<'a> {
    value: &'a Value,
    path: String,
}

pub(crate) struct Dictionary<'a> {
    members: Option<&'a Map<String, Value>>,
    path: String,
}

impl<'a> Member<'a> {
    /// Null stands for an empty dictionary, and an array is an object that has no such members.
    pub(crate) fn dictionary(self) -> Result<Dictionary<'a>, Error> {
        match self.value {
            Value::Object(_) | Value::Array(_) | Value::Null => {
                Ok(Dictionary { members: self.value.as_object(), path: self.path })
            }
            _ => Err(self.fault(ErrorName::Type, "is not an object")),
        }
    }

    /// Unlike a dictionary, a record cannot be null.
    pub(crate) fn record(self) -> Result<Vec<(&'a str, Self)>, Error> {
        if self.is_null() {
            return Err(self.fault(ErrorName::Type, "is not an object"));
        }
        let Dictionary { members, path } = self.dictionary()?;
        let entries = members.into_iter().flatten();
        Ok(entries
            .map(|(key, value)| (&**key, Self { value, path: format!("{path}[]") }))
            .collect())
    }

    pub(crate) fn sequence(&self) -> Result<impl ExactSizeIterator<Item = Member<'a>>, Error> {
        let Value::Array(items) = self.value else {
            return Err(self.fault(ErrorName::Type, "is not a list"));
        };
        let items = items.iter().enumerate();
        Ok(items.map(|(index, value)| Member { value, path: format!("{}[{index}]", self.path) }))
    }

    pub(crate) fn is_null(&self) -> bool {
        self.value.is_null()
    }

    pub(crate) fn string(self) -> String {
        to_string(self.value)
    }

    /// §5.1.8: a buffer that cannot be decoded is an `EncodingError`.
    pub(crate) fn bytes(self) -> Result<Bytes, Error> {
        self.bytes_or(ErrorName::Encoding)
    }

    pub(crate) fn bytes_or(self, name: ErrorName) -> Result<Bytes, Error> {
        to_string(self.value).parse().map_err(|_| self.fault(name, "is not base64url"))
    }

    /// ECMAScript's ToBoolean, by which even `"false"` is true.
    pub(crate) fn boolean(self) -> bool {
        match self.value {
            Value::Null => false,
            Value::Bool(value) => *value,
            Value::Number(number) => number.as_f64() != Some(0.0),
            Value::String(text) => !text.is_empty(),
            Value::Array(_) | Value::Object(_) => true,
        }
    }

    /// The fraction is dropped, the rest wraps around, and what is no number is zero.
    pub(crate) fn unsigned_long(self) -> u32 {
        let number = match self.value {
            Value::Null => 0.0,
            Value::Bool(value) => f64::from(*value),
            other => to_number(to_string(other).trim()),
        };
        // The remainder of an infinity is NaN, which the cast turns into zero.
        number.trunc().rem_euclid(2_f64.powi(32)) as u32
    }

    pub(crate) fn long(self) -> i32 {
        self.unsigned_long().cast_signed()
    }

    pub(crate) fn fault(&self, name: ErrorName, fault: &str) -> Error {
        name.because(format!("{} {fault}.", self.path))
    }
}

impl<'a> Dictionary<'a> {
    pub(crate) fn options(value: &'a Value) -> Result<Self, Error> {
        Member { value, path: "options".into() }.dictionary()
    }

    pub(crate) fn get(&self, name: &str) -> Option<Member<'a>> {
        Some(Member { value: self.members?.get(name)?, path: format!("{}.{name}", self.path) })
    }

    pub(crate) fn required(&self, name: &str) -> Result<Member<'a>, Error> {
        let missing = || ErrorName::Type.because(format!("{}.{name} is missing.", self.path));
        self.get(name).ok_or_else(missing)
    }

    pub(crate) fn string(&self, name: &str) -> Option<String> {
        self.get(name).map(Member::string)
    }

    pub(crate) fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(Member::boolean)
    }

    pub(crate) fn dictionary(&self, name: &str) -> Result<Option<Self>, Error> {
        self.get(name).map(Member::dictionary).transpose()
    }

    pub(crate) fn dictionary_or_empty(&self, name: &str) -> Result<Self, Error> {
        Ok(self.dictionary(name)?.unwrap_or(Self { members: None, path: String::new() }))
    }
}

/// ECMAScript's ToString.
fn to_string(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Object(_) => "[object Object]".into(),
        Value::Array(items) => {
            let part = |item: &Value| if item.is_null() { String::new() } else { to_string(item) };
            items.iter().map(part).collect::<Vec<_>>().join(",")
        }
        other => other.to_string(),
    }
}

/// ECMAScript's StringToNumber, with zero for NaN.
fn to_number(text: &str) -> f64 {
    let radix = match text.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ => return text.parse().unwrap_or(0.0),
    };
    u64::from_str_radix(&text[2..], radix).map_or(0.0, |number| number as f64)
}
