//! JSON files, read one level at a time. So one odd member spoils only its own passkey, and the
//! passwords beside it are never copied.

use std::borrow::Cow;
use std::collections::BTreeMap;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::Deserialize;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use super::Error;
use crate::Bytes;

pub(super) struct Object<'a>(BTreeMap<Cow<'a, str>, &'a RawValue>);

impl<'a> Object<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        serde_json::from_str(text).ok().map(Self)
    }

    /// Whether the member is there with a value other than null or an empty string.
    pub(super) fn has(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|value| !matches!(value.get(), "null" | "\"\""))
    }

    pub(super) fn text(&self, name: &str) -> Option<Zeroizing<String>> {
        self.get(name).map(Zeroizing::new)
    }

    /// A string that is no secret, or else an empty one.
    pub(super) fn string(&self, name: &str) -> String {
        self.get(name).unwrap_or_default()
    }

    pub(super) fn bytes(&self, name: &str) -> Option<Bytes> {
        base64(&self.text(name)?)
    }

    /// Bitwarden writes some booleans and numbers as strings.
    pub(super) fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).or_else(|| self.string(name).parse().ok())
    }

    pub(super) fn number(&self, name: &str) -> Option<u32> {
        self.get(name).or_else(|| self.string(name).parse().ok())
    }

    pub(super) fn object(&self, name: &str) -> Option<Self> {
        Self::parse(self.0.get(name)?.get())
    }

    /// The objects in a list, which may be absent.
    pub(super) fn objects(
        &self,
        name: &str,
    ) -> Result<impl Iterator<Item = Result<Object<'a>, Error>> + use<'a>, Error> {
        const DAMAGED: Error = Error::Damaged("a list in it is not a list of objects");
        let items: Vec<&RawValue> = match self.has(name) {
            true => self.get(name).ok_or(DAMAGED)?,
            false => Vec::new(),
        };
        Ok(items.into_iter().map(|item| Object::parse(item.get()).ok_or(DAMAGED)))
    }

    fn get<T: Deserialize<'a>>(&self, name: &str) -> Option<T> {
        serde_json::from_str(self.0.get(name)?.get()).ok()
    }
}

pub(super) fn starts_as_object(file: &[u8]) -> bool {
    decode(&file[..file.len().min(1024)]).trim_start().starts_with('{')
}

/// Editors and shells add a byte-order mark, or save UTF-16. Without a mark, UTF-16 shows by the
/// zero in JSON's first character.
pub(super) fn decode(file: &[u8]) -> Zeroizing<String> {
    let unmarked: &'static Encoding = match file {
        [0, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    Zeroizing::new(unmarked.decode(file).0.into_owned())
}

/// Base64 in either alphabet, with or without padding and line breaks, since exporters differ.
pub(super) fn base64(text: &str) -> Option<Bytes> {
    let mut url_safe = Zeroizing::new(String::with_capacity(text.len()));
    url_safe.extend(text.chars().filter(|c| !c.is_ascii_whitespace()).map(|c| match c {
        '+' => '-',
        '/' => '_',
        other => other,
    }));
    url_safe.trim_end_matches('=').parse().ok()
}
