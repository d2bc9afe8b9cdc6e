//! The token that a personal card makes for itself.

use cardcase_infocard::self_issued::{self, Proof};
use cardcase_infocard::{KeyType, Secret};
use cardcase_ipc::Token;
use cardcase_pki::Certificate;
use cardcase_wstrust::security::assertion_reference;
use cardcase_xml::{KeyHolder as _, PrivateKey, random, system_rng};
use jiff::Timestamp;

use crate::error::Error;

pub(crate) fn self_issue(
    audience: &str,
    recipient: Option<&Certificate>,
    key_type: KeyType,
    claims: &[(String, String)],
    key: &PrivateKey,
) -> Result<Token, Error> {
    let rng = &mut system_rng();
    let (secret, pair);
    let (proof, proof_key) = match key_type {
        KeyType::Bearer => (Proof::Bearer, None),
        KeyType::Symmetric { bytes } => {
            secret = Secret::from(Vec::from_iter(random::<64>(rng).into_iter().take(bytes)));
            (Proof::Symmetric(secret.expose()), Some(secret.clone()))
        }
        KeyType::Asymmetric => {
            pair = PrivateKey::generate()?;
            (Proof::Asymmetric(pair.public()), Some(pair.to_pkcs8()?.to_vec().into()))
        }
    };
    let id = &cardcase_saml::new_id(rng);
    let token = self_issued::Token { id, audience, claims, proof, recipient };
    let reference = Some(assertion_reference(id).to_string());
    Ok(Token {
        xml: token.issue(key, Timestamp::now(), rng)?.to_string(),
        proof_key,
        attached_reference: reference.clone(),
        unattached_reference: reference,
    })
}
