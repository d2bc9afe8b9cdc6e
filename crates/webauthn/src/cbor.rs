//! The little CBOR that WebAuthn needs.

use ciborium::Value;

/// Attestation statements nest three deep.
const MAX_DEPTH: usize = 16;

/// Writes a map. Give the entries in CTAP2's canonical order, which §2.4 requires.
pub(crate) fn write_map<K: Into<Value>>(entries: impl IntoIterator<Item = (K, Value)>) -> Vec<u8> {
    let map = Value::Map(entries.into_iter().map(|(key, value)| (key.into(), value)).collect());
    let mut bytes = Vec::new();
    ciborium::into_writer(&map, &mut bytes).expect("a vector takes any bytes");
    bytes
}

pub(crate) struct Map(Vec<(Value, Value)>);

impl Map {
    /// Takes one map from the front of `input`.
    pub(crate) fn take(input: &mut &[u8]) -> Option<Self> {
        let value: Value = ciborium::de::from_reader_with_recursion_limit(input, MAX_DEPTH).ok()?;
        value.into_map().ok().map(Self)
    }

    /// A key that is there twice has no value, since readers would disagree on it (§2.4).
    pub(crate) fn get(&self, key: impl Into<Value>) -> Option<&Value> {
        let key = key.into();
        let mut entries = self.0.iter().filter(|entry| entry.0 == key);
        entries.next().filter(|_| entries.next().is_none()).map(|entry| &entry.1)
    }

    pub(crate) fn bytes(&self, key: impl Into<Value>) -> Option<&[u8]> {
        self.get(key)?.as_bytes().map(Vec::as_slice)
    }

    pub(crate) fn integer(&self, key: impl Into<Value>) -> Option<i32> {
        self.get(key)?.as_integer()?.try_into().ok()
    }
}
