//! Base64 as XML carries it: white space may fall anywhere.

use base64::Engine as _;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

const ENGINE: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    ENGINE.encode(bytes)
}

pub fn decode(text: &str) -> Option<Vec<u8>> {
    ENGINE.decode(text).ok().or_else(|| {
        let mut packed = String::with_capacity(text.len());
        packed.extend(text.split_ascii_whitespace());
        ENGINE.decode(packed).ok()
    })
}

/// For `#[serde(with = "base64")]`.
pub fn serialize<S: serde::Serializer>(bytes: impl AsRef<[u8]>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&encode(bytes))
}

/// For `#[serde(with = "base64")]`.
pub fn deserialize<'de, D, T>(from: D) -> Result<T, D::Error>
where
    D: serde::Deserializer<'de>,
    T: TryFrom<Vec<u8>>,
{
    let text = zeroize::Zeroizing::new(<String as serde::Deserialize>::deserialize(from)?);
    decode(&text)
        .and_then(|bytes| T::try_from(bytes).ok())
        .ok_or_else(|| serde::de::Error::custom("not base64 of the right length"))
}
