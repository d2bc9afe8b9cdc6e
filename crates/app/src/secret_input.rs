use cardcase_vault::Protection;
use secrecy::SecretString;
use serde::Deserialize;
use ts_rs::TS;

/// A passphrase, password or PIN, as the person typed it.
#[derive(Deserialize, TS)]
pub struct SecretInput(#[ts(type = "string")] pub(crate) SecretString);

pub(crate) fn secret(input: &Option<SecretInput>) -> Option<&SecretString> {
    input.as_ref().map(|input| &input.0)
}

/// No passphrase means the keyring.
pub(crate) fn protection(passphrase: &Option<SecretInput>) -> Protection<'_> {
    secret(passphrase).map_or(Protection::Keyring, Protection::Passphrase)
}
