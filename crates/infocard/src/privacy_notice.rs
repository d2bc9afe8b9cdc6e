use cardcase_xml::{Element, Node};

use crate::IC;

/// Where a site or an issuer publishes its privacy notice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PrivacyNotice {
    pub url: String,
    pub version: Option<u32>,
}

impl PrivacyNotice {
    /// From an `ic:PrivacyNotice`, unless it is blank.
    pub fn read(node: Node<'_>) -> Option<Self> {
        let version = node.attribute("Version").and_then(|version| version.trim().parse().ok());
        Some(Self { url: node.trimmed(), version }).filter(|notice| !notice.url.is_empty())
    }

    pub fn to_element(&self) -> Element {
        IC.text("PrivacyNotice", &self.url).optional_attribute("Version", self.version)
    }
}
