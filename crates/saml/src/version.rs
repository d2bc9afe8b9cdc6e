use std::fmt;

use cardcase_xml::{Element, Error, Node};

/// The version of an assertion, a request or a response (§4.1). The default is 1.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    pub major: u32,
    pub minor: u32,
}

impl Version {
    pub const V1_1: Self = Self { major: 1, minor: 1 };

    pub fn read(node: Node<'_>) -> Result<Self, Error> {
        let number = |name: &str| {
            let bad = |_| Error::BadValue { place: name.into(), expected: "a number" };
            node.required(name)?.trim_ascii().parse().map_err(bad)
        };
        Ok(Self { major: number("MajorVersion")?, minor: number("MinorVersion")? })
    }

    /// A later minor version may be read, another major version may not.
    pub(crate) fn read_supported(node: Node<'_>) -> Result<Self, Error> {
        match Self::read(node)? {
            version @ Self { major: 1, .. } => Ok(version),
            _ => Err(node.bad_value("of SAML version 1")),
        }
    }

    pub(crate) fn mark(self, element: Element) -> Element {
        element.attribute("MajorVersion", self.major).attribute("MinorVersion", self.minor)
    }
}

impl Default for Version {
    fn default() -> Self {
        Self::V1_1
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}
