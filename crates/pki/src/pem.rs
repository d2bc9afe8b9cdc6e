//! Certificates and keys from files, as PEM in any text encoding or as DER.

use cardcase_xml::{PrivateKey, PublicKey, base64, text};

use crate::{Certificate, Error};

/// Every certificate in a file, in order. There is at least one.
pub fn certificates(file: &[u8]) -> Result<Vec<Certificate>, Error> {
    let blocks = blocks(file, "CERTIFICATE");
    if blocks.is_empty() {
        return Ok(vec![Certificate::from_der(file).map_err(|_| Error::NotFound("certificate"))?]);
    }
    blocks.iter().map(|der| Certificate::from_der(der)).collect()
}

/// The first RSA private key in a file.
pub fn private_key(file: &[u8]) -> Result<PrivateKey, Error> {
    match blocks(file, "PRIVATE KEY").first() {
        Some(der) => Ok(PrivateKey::from_der(der)?),
        None => PrivateKey::from_der(file).map_err(|_| Error::NotFound("RSA private key")),
    }
}

/// The RSA key in a file that holds a public key or a certificate.
pub fn public_key(file: &[u8]) -> Result<PublicKey, Error> {
    match blocks(file, "PUBLIC KEY").first() {
        Some(der) => Ok(PublicKey::from_spki(der)?),
        None => certificates(file)?[0].rsa_key(),
    }
}

pub fn encode(label: &str, der: &[u8]) -> String {
    let lines: String = der.chunks(48).map(|chunk| base64::encode(chunk) + "\n").collect();
    format!("-----BEGIN {label}-----\n{lines}-----END {label}-----\n")
}

/// The contents of each block whose label ends with `label`. One that is not base64 comes out
/// empty, so that it fails to parse instead of being passed over.
pub fn blocks(file: &[u8], label: &str) -> Vec<Vec<u8>> {
    let text = text::decode(file).unwrap_or_else(|_| String::from_utf8_lossy(file));
    let blocks = text.split("-----BEGIN ").skip(1).filter_map(|block| block.split_once("-----"));
    blocks
        .filter(|(found, _)| found.ends_with(label))
        .map(|(_, rest)| {
            rest.split_once("-----END ")
                .and_then(|(body, _)| base64::decode(body))
                .unwrap_or_default()
        })
        .collect()
}
