//! Namespaces that more than one crate uses.

/// A namespace, with the prefix that we write it under. Reading goes by the URI alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ns {
    pub prefix: &'static str,
    pub uri: &'static str,
}

impl Ns {
    pub const fn new(prefix: &'static str, uri: &'static str) -> Self {
        Self { prefix, uri }
    }
}

/// No namespace at all.
pub const NONE: Ns = Ns::new("", "");
pub const XML: Ns = Ns::new("xml", "http://www.w3.org/XML/1998/namespace");
pub const XSI: Ns = Ns::new("xsi", "http://www.w3.org/2001/XMLSchema-instance");
pub const DS: Ns = Ns::new("ds", "http://www.w3.org/2000/09/xmldsig#");
pub const XENC: Ns = Ns::new("xenc", "http://www.w3.org/2001/04/xmlenc#");
pub const WSSE: Ns = Ns::new(
    "wsse",
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd",
);
pub const WSU: Ns = Ns::new(
    "wsu",
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd",
);

/// The prefixes that CardSpace wrote in a token. Site libraries of its time match them as text.
pub mod cardspace {
    use super::Ns;

    pub const DS: Ns = Ns::new("", super::DS.uri);
    pub const ENCRYPTED_DATA: Ns = Ns::new("enc", super::XENC.uri);
    pub const ENCRYPTED_KEY: Ns = Ns::new("e", super::XENC.uri);
    pub const WSSE: Ns = Ns::new("o", super::WSSE.uri);
}
