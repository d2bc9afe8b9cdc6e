//! What Windows CardSpace is known to refuse in a store that is otherwise valid.

use cardcase_xml::base64;
use cardcase_xml::cipher::BLOCK;

use crate::{Card, Secrets, claim};

/// In UTF-16 code units, which is how .NET counts characters.
const MAX_VALUE_LENGTH: usize = 255;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Objection {
    #[error("its {} is longer than 255 characters", claim::display_name(.0))]
    LongValue(String),
    #[error("its PIN is in an older form, which the next use of the PIN here will rewrite")]
    OutdatedPin,
}

/// Why CardSpace would refuse a store with this card in it.
pub fn objections(card: &Card) -> Vec<Objection> {
    let (values, length_of): (_, fn(&str) -> usize) = match &card.secrets {
        Secrets::Open(open) => (&open.values, |value| value.encode_utf16().count()),
        Secrets::Locked(locked) => (&locked.values, least_length_under_pin),
    };
    let long = values.iter().filter(|(_, value)| length_of(value) > MAX_VALUE_LENGTH);
    let outdated = matches!(&card.secrets, Secrets::Locked(locked) if locked.is_outdated());
    long.map(|(uri, _)| Objection::LongValue(uri.clone()))
        .chain(outdated.then_some(Objection::OutdatedPin))
        .collect()
}

/// Padding adds a block at most. That is exact enough, since 256 code units fill whole blocks.
fn least_length_under_pin(encrypted: &str) -> usize {
    base64::decode(encrypted).map_or(0, |bytes| bytes.len().saturating_sub(BLOCK) / 2)
}
