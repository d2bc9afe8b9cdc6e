//! `ic:RoamingInformationCard` (§8.1): one card with its secrets, inside a store.

use std::collections::BTreeMap;

use cardcase_xml::text::inert_len;
use cardcase_xml::{Element, Node, Ns};

use crate::{Card, CardInfo, CardSecrets, Error, IC, LockedSecrets, Secrets};

/// The profile's namespace as the default one, which is how CardSpace writes a store.
pub(crate) const STORE: Ns = Ns::new("", IC.uri);
pub(crate) const HOUSEKEEPING: [&str; 7] = [
    "IsSelfIssued",
    "PinDigest",
    "HashSalt",
    "TimeLastUpdated",
    "IssuerId",
    "IssuerName",
    "BackgroundColor",
];

pub(crate) fn read(node: Node<'_>, room: usize) -> Result<Card, Error> {
    let metadata = node.child(IC, "InformationCardMetaData")?;
    let text = |name| Ok::<_, Error>(metadata.optional_text(IC, name)?.unwrap_or_default());
    let binary = |name| {
        Ok::<_, Error>(
            metadata.optional(IC, name)?.map(Node::binary).transpose()?.unwrap_or_default(),
        )
    };
    let personal = matches!(&*text("IsSelfIssued")?, "true" | "1");

    let private = node.optional(IC, "InformationCardPrivateData")?;
    let master_key = private
        .map(|private| private.child(IC, "MasterKey")?.binary())
        .transpose()?
        .unwrap_or_default();
    if personal && master_key.is_empty() {
        return Err(node.missing("a master key").into());
    }
    let values = private.map(read_values).transpose()?.unwrap_or_default();
    let secrets = match binary("PinDigest")? {
        digest if digest.is_empty() => {
            Secrets::Open(CardSecrets { master_key: master_key.into(), values })
        }
        digest => Secrets::Locked(LockedSecrets::new(digest, master_key, values)?),
    };
    Ok(Card {
        info: CardInfo::read(metadata, &HOUSEKEEPING, room)?,
        personal,
        secrets,
        hash_salt: binary("HashSalt")?,
        issuer_id: binary("IssuerId")?,
        issuer_name: text("IssuerName")?,
        background_color: text("BackgroundColor")?.parse().unwrap_or_default(),
        updated: text("TimeLastUpdated")?,
    })
}

pub(crate) fn write(card: &Card) -> Result<Element, Error> {
    let (pin_digest, master_key, values) = match &card.secrets {
        Secrets::Open(open) => (None, open.master_key.expose(), &open.values),
        Secrets::Locked(locked) => {
            (Some(&locked.pin_digest), &locked.master_key[..], &locked.values)
        }
    };
    let metadata = card
        .info
        .to_element()?
        .renamed("InformationCardMetaData")
        .child(STORE.text("IsSelfIssued", card.personal))
        .children(pin_digest.map(|digest| STORE.binary("PinDigest", digest)))
        .child(STORE.binary("HashSalt", &card.hash_salt))
        .child(STORE.text("TimeLastUpdated", &card.updated))
        .child(STORE.binary("IssuerId", &card.issuer_id))
        .child(STORE.text("IssuerName", &card.issuer_name))
        .child(STORE.text("BackgroundColor", card.background_color));
    let claim = |(uri, value)| {
        STORE.element("ClaimValue").attribute("Uri", uri).child(STORE.text("Value", value))
    };
    let list = (!values.is_empty())
        .then(|| STORE.element("ClaimValueList").children(values.iter().map(claim)));
    let private = STORE
        .element("InformationCardPrivateData")
        .child(STORE.binary("MasterKey", master_key))
        .children(list);
    Ok(STORE.element("RoamingInformationCard").child(metadata).child(private))
}

/// As [`CardInfo::weight`], with what a store adds.
pub(crate) fn weight(card: &Card) -> usize {
    let values = match &card.secrets {
        Secrets::Open(open) => &open.values,
        Secrets::Locked(locked) => &locked.values,
    };
    let values = values.iter().flat_map(|(uri, value)| [uri, value]);
    let texts = values.chain([&card.issuer_name, &card.updated]);
    size_of::<Card>() + card.info.weight() + texts.map(|text| inert_len(text)).sum::<usize>()
}

fn read_values(private: Node<'_>) -> Result<BTreeMap<String, String>, Error> {
    let claims = private
        .optional(IC, "ClaimValueList")?
        .into_iter()
        .flat_map(|list| list.all(IC, "ClaimValue"));
    claims
        .map(|claim| Ok((claim.required("Uri")?.trim().into(), claim.child(IC, "Value")?.text())))
        .collect()
}
