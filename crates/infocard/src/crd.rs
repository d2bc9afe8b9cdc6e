//! `.crd` files: one managed card inside its issuer's signature (§4.1.2).

use cardcase_pki::Certificate;
use cardcase_xml::ns::DS;
use cardcase_xml::signature::{Signature, Signer, SigningKey};
use cardcase_xml::{Document, Hash, KeyHolder, key_info, max_written_bytes};

use crate::roaming::HOUSEKEEPING;
use crate::{CardInfo, Error, IC, SELF_ISSUER};

const OBJECT_ID: &str = "_Object_InformationCard";
const MAX_CHAIN: usize = 10;

/// A card whose signature holds. Whether its signer is to be trusted is another question.
#[derive(Debug, Clone)]
pub struct SignedCard {
    info: CardInfo,
    chain: Vec<Certificate>,
}

impl SignedCard {
    pub fn verify(file: &[u8]) -> Result<Self, Error> {
        let document = Document::parse(file)?;
        let root = document.root();
        if root.is(IC, "InformationCard") {
            return Err(Error::Unsigned);
        }
        let signature = Signature::new(root)?;
        let certificates =
            signature.key_info()?.map(key_info::certificates).transpose()?.unwrap_or_default();
        let chain = certificates.iter().take(MAX_CHAIN).map(|der| Certificate::from_der(der));
        let chain = leaf_first(chain.collect::<Result<_, _>>()?);
        let signer = chain.first().ok_or_else(|| root.missing("the signer's certificate"))?;

        let object = signature.verify_only(root.child(DS, "Object")?, &signer.rsa_key()?)?;
        let card = object.child(IC, "InformationCard")?;
        let room = max_written_bytes(file.len());
        let info = CardInfo::read(card, &HOUSEKEEPING, room)?;
        if info.weight() > room {
            return Err(cardcase_xml::Error::GrowsTooLarge.into());
        }
        if info.issuer() == SELF_ISSUER {
            return Err(Error::PosesAsPersonal);
        }
        Ok(Self { info, chain })
    }

    pub fn info(&self) -> &CardInfo {
        &self.info
    }

    pub fn signer(&self) -> &Certificate {
        &self.chain[0]
    }

    /// The certificates that came with it, the signer's first.
    pub fn chain(&self) -> &[Certificate] {
        &self.chain
    }
}

/// The file for a card. `chain` is the certificate of `key`, then its authorities.
pub fn sign(info: &CardInfo, key: &dyn KeyHolder, chain: &[Certificate]) -> Result<String, Error> {
    let object = DS.element("Object").attribute("Id", OBJECT_ID).child(info.to_element()?);
    let signer = Signer::new(Hash::Sha1).cover(OBJECT_ID, &object)?;
    Ok(signer
        .sign(SigningKey::Rsa(key), key_info::of_certificates(chain))?
        .child(object)
        .to_string())
}

/// XML Signature gives certificates no order. The signer is taken to be the first leaf.
fn leaf_first(mut chain: Vec<Certificate>) -> Vec<Certificate> {
    let leaves = cardcase_pki::leaves(&chain);
    if let Some(leaf) = chain.iter().position(|candidate| leaves.contains(&candidate)) {
        chain.swap(0, leaf);
    }
    chain
}
