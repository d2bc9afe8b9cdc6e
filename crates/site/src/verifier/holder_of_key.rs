//! SAML 2.0 assertions that are bound to a TLS client certificate.

use std::sync::PoisonError;
use std::time::SystemTime;

use cardcase_pki::{Certificate, Roots, pem};
use cardcase_saml::v2::{Assertion, Presenter};
use cardcase_saml::{Signed, Verified};
use cardcase_xml::{Document, Error as XmlError, PublicKey};
use jiff::Timestamp;

use super::{SKEW, Verifier, end_of_validity, verify_with_any};
use crate::{KeyError, Refusal, SignIn};

impl Verifier {
    /// Trusts the certificate authorities in this file to name clients. Only a token that is
    /// bound by name, or by a key identifier that is no hash of the key, needs that.
    pub fn trust_client_authorities(mut self, certificates: &[u8]) -> Result<Self, KeyError> {
        self.client_authorities.extend(pem::certificates(certificates).map_err(KeyError::new)?);
        Ok(self)
    }

    /// Checks a SAML 2.0 holder-of-key token from a trusted issuer. `client` is the chain that the
    /// presenter used in the TLS handshake, as DER and leaf first, and empty if there was none.
    /// Such a token is of no use to anyone else, so it may be presented again.
    pub fn verify_holder_of_key(
        &self,
        token: impl AsRef<[u8]>,
        audience: &str,
        client: &[impl AsRef<[u8]>],
        now: SystemTime,
    ) -> Result<SignIn, Refusal> {
        let at = Timestamp::try_from(now).map_err(|error| Refusal::Time(error.to_string()))?;
        let (assertion, signer) = self.authenticate_v2(&self.open(token.as_ref())?)?;
        let conditions = &assertion.conditions;
        conditions
            .check(at, SKEW, |named| self.is_audience(named, audience))
            .map_err(Refusal::of_condition)?;
        let valid_until = end_of_validity(conditions, at)?;

        let chain: Result<Vec<_>, _> =
            client.iter().map(|der| Certificate::from_der(der.as_ref())).collect();
        let chain = chain
            .map_err(|error| Refusal::OtherHolder(format!("the client certificate: {error}")))?;
        let certificate = chain
            .first()
            .ok_or_else(|| Refusal::OtherHolder("no client certificate was shown".into()))?;
        let issuer_is_trusted = Roots::new(&self.client_authorities).validate(&chain, at).is_ok();
        let presenter = Presenter { certificate, issuer_is_trusted, address: audience, now: at };
        assertion.confirm(&presenter).map_err(|cause| Refusal::OtherHolder(cause.to_string()))?;

        let claims = assertion.attributes.iter().map(|(uri, values)| (uri.clone(), &values[..]));
        let Assertion { issuer, id, name, .. } = &*assertion;
        let sign_in = SignIn::of(issuer, id, name.clone(), claims, &signer, valid_until.into());
        let sign_in = self.check_account(sign_in)?;
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        match !conditions.do_not_cache
            || used.admit(sign_in.replay_key(), sign_in.valid_until(), now)
        {
            true => Ok(sign_in),
            false => Err(Refusal::Replayed),
        }
    }

    fn authenticate_v2(
        &self,
        document: &Document,
    ) -> Result<(Verified<Assertion>, PublicKey), Refusal> {
        let signed = Signed::<Assertion>::new(document.root()).map_err(|error| match error {
            XmlError::Unexpected { .. } => {
                Refusal::Malformed("it is not a SAML 2.0 assertion".into())
            }
            error => Refusal::of_xml(error),
        })?;
        let issuer = signed.claimed_issuer().map_err(Refusal::of_xml)?;
        verify_with_any(signed, &issuer, self.keys_of(&issuer))
    }
}

#[cfg(test)]
mod tests {
    use cardcase_saml::Conditions;
    use cardcase_saml::v2::{Bind, Confirmation};
    use cardcase_xml::{Hash, KeyHolder as _, PrivateKey, key_info};

    use super::*;

    #[test]
    fn a_token_serves_again_unless_it_is_for_one_use() {
        let (key, now) = (PrivateKey::generate().unwrap(), Timestamp::now());
        let made = rcgen::generate_simple_self_signed([]).unwrap();
        let client = [Certificate::from_der(made.cert.der()).unwrap()];
        let verifier = Verifier::new().trust_key("urn:issuer", key.public().clone());
        for (do_not_cache, again) in [(false, None), (true, Some(Refusal::Replayed))] {
            let assertion = Assertion {
                id: "_a".into(),
                issuer: "urn:issuer".into(),
                confirmations: Vec::from_iter(Confirmation::holder_of_key(
                    &client[0],
                    &[Bind::Certificate],
                )),
                conditions: Conditions {
                    do_not_cache,
                    ..Conditions::new(now, SKEW, Some("urn:api"))
                },
                ..Assertion::default()
            };
            let token = assertion.sign(&key, Hash::Sha256, key_info::of_key(key.public())).unwrap();
            let present = || {
                verifier
                    .verify_holder_of_key(token.to_string(), "urn:api", &client, now.into())
                    .err()
            };
            assert_eq!([present(), present()], [None, again]);
        }
    }
}
