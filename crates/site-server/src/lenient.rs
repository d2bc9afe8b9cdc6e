//! Settings as people write them in TOML, for `#[serde(deserialize_with)]`.

use std::net::IpAddr;

use ipnet::IpNet;
use jiff::Timestamp;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize as _, Deserializer};
use toml::de::DeValue;
use toml::{Spanned, Value};

/// A list, or its one member alone.
pub(crate) fn list<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    members(Value::deserialize(from)?).into_iter().map(convert::<D, T>).collect()
}

pub(crate) fn optional_list<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    from: D,
) -> Result<Option<Vec<T>>, D::Error> {
    list(from).map(Some)
}

/// A [`list`] of networks, where an address stands for itself alone.
pub(crate) fn networks<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<IpNet>, D::Error> {
    let network = |text: String| {
        text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from)).map_err(|_| {
            D::Error::custom(format!(
                "{text:?} is not an IP address, or a network such as 10.0.0.0/8"
            ))
        })
    };
    list::<D, String>(from)?.into_iter().map(network).collect()
}

/// A version such as `1.3`, in quotes or not.
pub(crate) fn version<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    from: D,
) -> Result<Option<T>, D::Error> {
    let value = match Value::deserialize(from)? {
        Value::Integer(number) => number.to_string().into(),
        Value::Float(number) => number.to_string().into(),
        other => other,
    };
    convert::<D, T>(value).map(Some)
}

/// A time, in quotes or not. With no zone it is in UTC, and a date alone is the start of that day.
pub(crate) fn time<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Timestamp>, D::Error> {
    let parse = cardcase_xml::time::parse;
    let text = match Value::deserialize(from)? {
        Value::String(text) => Some(text),
        Value::Datetime(time) => Some(time.to_string()),
        _ => None,
    };
    let time = text.and_then(|text| parse(&text).or_else(|| parse(&format!("{text}T00:00:00"))));
    time.map(Some).ok_or_else(|| D::Error::custom("write a time as 2030-01-01T00:00:00Z"))
}

/// A list's members, or any other value alone.
pub(crate) fn members(value: Value) -> Vec<Value> {
    match value {
        Value::Array(members) => members,
        one => vec![one],
    }
}

/// Turns a bare value, or each one in a list, into the string that `source` has for it. As a number,
/// `+15550100` would lose its sign and `1.10` its zero.
pub(crate) fn keep_as_written<'a>(value: &mut Spanned<DeValue<'a>>, source: &'a str) {
    let span = value.span();
    match value.get_mut() {
        DeValue::String(_) | DeValue::Table(_) => {}
        DeValue::Array(members) => {
            members.iter_mut().for_each(|each| keep_as_written(each, source))
        }
        bare => *bare = DeValue::String(source[span].into()),
    }
}

fn convert<'de, D: Deserializer<'de>, T: DeserializeOwned>(value: Value) -> Result<T, D::Error> {
    T::deserialize(value).map_err(|error| D::Error::custom(error.message()))
}
