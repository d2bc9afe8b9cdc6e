//! The `prf` extension (§10.1.4), computed as CTAP's `hmac-secret` is, so that a passkey gives the
//! same output wherever it is moved.

use std::collections::BTreeSet;

use aws_lc_rs::hmac;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use zeroize::Zeroize;

use crate::bytes::sha256;
use crate::idl::{Dictionary, Member};
use crate::{Bytes, Error, ErrorName};

/// Part of the stored format.
#[derive(Clone, Serialize, Deserialize, Zeroize)]
pub(crate) struct Secrets {
    pub(crate) with_uv: Bytes,
    /// WebAuthn never uses this one. It is kept because CXF has both.
    pub(crate) without_uv: Bytes,
}

#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    pub(crate) eval: Option<Values>,
    pub(crate) by_credential: Option<Vec<(String, Values)>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Values {
    first: Bytes,
    second: Option<Bytes>,
}

impl Secrets {
    pub(crate) fn random() -> Self {
        Self { with_uv: Bytes::random(32), without_uv: Bytes::random(32) }
    }

    /// The `results` member, which only a verified person may be given.
    pub(crate) fn evaluate(&self, values: &Values) -> Value {
        let key = hmac::Key::new(hmac::HMAC_SHA256, &self.with_uv);
        let output = |input: &[u8]| {
            let salt = sha256(&[b"WebAuthn PRF\0", input].concat());
            json!(Bytes::from(hmac::sign(&key, salt.as_ref()).as_ref()))
        };
        let mut results = json!({ "first": output(&values.first) });
        if let Some(second) = &values.second {
            results["second"] = output(second);
        }
        results
    }
}

impl Inputs {
    pub(crate) fn read(extensions: &Dictionary<'_>) -> Result<Option<Self>, Error> {
        let Some(inputs) = extensions.dictionary("prf")? else { return Ok(None) };
        let entries = |record: Member<'_>| -> Result<Vec<_>, Error> {
            let entries = record.record()?.into_iter();
            entries.map(|(id, values)| Ok((id.to_owned(), Values::read(values)?))).collect()
        };
        Ok(Some(Self {
            eval: inputs.get("eval").map(Values::read).transpose()?,
            by_credential: inputs.get("evalByCredential").map(entries).transpose()?,
        }))
    }

    /// Each key of `evalByCredential` must name a credential that the request allows.
    pub(crate) fn check_keys(&self, allowed: Option<&BTreeSet<Bytes>>) -> Result<(), Error> {
        for (key, _) in self.by_credential.iter().flatten() {
            let Some(allowed) = allowed else {
                return Err(
                    ErrorName::NotSupported.because("prf.evalByCredential needs allowCredentials.")
                );
            };
            if !key.parse().is_ok_and(|id: Bytes| !id.is_empty() && allowed.contains(&id)) {
                return Err(ErrorName::Syntax
                    .because("A key of prf.evalByCredential is no ID in allowCredentials."));
            }
        }
        Ok(())
    }

    pub(crate) fn values_for(&self, id: &Bytes) -> Option<&Values> {
        let mut entries = self.by_credential.iter().flatten();
        let own = entries.find(|(key, _)| key.parse().is_ok_and(|key: Bytes| key == *id));
        own.map(|(_, values)| values).or(self.eval.as_ref())
    }
}

impl Values {
    fn read(member: Member<'_>) -> Result<Self, Error> {
        let values = member.dictionary()?;
        Ok(Self {
            first: values.required("first")?.bytes()?,
            second: values.get("second").map(Member::bytes).transpose()?,
        })
    }
}
