//! The versions of SOAP, WS-Addressing and WS-Trust, and the names that differ between them.

use cardcase_infocard::{WSA, WST};
use cardcase_xml::{Node, Ns};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Soap {
    V1_1,
    #[default]
    V1_2,
}

impl Soap {
    pub const ALL: [Self; 2] = [Self::V1_2, Self::V1_1];

    pub fn name(self) -> &'static str {
        match self {
            Self::V1_1 => "1.1",
            Self::V1_2 => "1.2",
        }
    }

    pub fn content_type(self) -> &'static str {
        match self {
            Self::V1_1 => "text/xml; charset=utf-8",
            Self::V1_2 => "application/soap+xml; charset=utf-8",
        }
    }

    pub(crate) fn ns(self) -> Ns {
        match self {
            Self::V1_1 => Ns::new("s", "http://schemas.xmlsoap.org/soap/envelope/"),
            Self::V1_2 => Ns::new("s", "http://www.w3.org/2003/05/soap-envelope"),
        }
    }

    pub(crate) fn wsdl(self) -> Ns {
        match self {
            Self::V1_1 => Ns::new("soap", "http://schemas.xmlsoap.org/wsdl/soap/"),
            Self::V1_2 => Ns::new("soap12", "http://schemas.xmlsoap.org/wsdl/soap12/"),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Addressing {
    August2004,
    #[default]
    V1_0,
}

impl Addressing {
    pub(crate) const ALL: [Self; 2] = [Self::V1_0, Self::August2004];

    pub(crate) fn ns(self) -> Ns {
        match self {
            Self::August2004 => Ns::new("wsa", "http://schemas.xmlsoap.org/ws/2004/08/addressing"),
            Self::V1_0 => WSA,
        }
    }

    pub(crate) fn anonymous(self) -> String {
        match self {
            Self::August2004 => format!("{}/role/anonymous", self.ns().uri),
            Self::V1_0 => format!("{}/anonymous", self.ns().uri),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Trust {
    /// The profile's own.
    #[default]
    February2005,
    V1_3,
}

impl Trust {
    pub const ALL: [Self; 2] = [Self::February2005, Self::V1_3];

    pub fn name(self) -> &'static str {
        match self {
            Self::February2005 => "2005",
            Self::V1_3 => "1.3",
        }
    }

    pub fn ns(self) -> Ns {
        match self {
            Self::February2005 => WST,
            Self::V1_3 => Ns::new("wst", "http://docs.oasis-open.org/ws-sx/ws-trust/200512"),
        }
    }

    /// The version whose namespace an element is in.
    pub fn of(node: Node<'_>) -> Option<Self> {
        Self::ALL.into_iter().find(|trust| trust.ns().uri == node.namespace())
    }

    pub(crate) fn uri(self, path: &str) -> String {
        format!("{}/{path}", self.ns().uri)
    }

    pub(crate) fn request_action(self) -> String {
        self.uri("RST/Issue")
    }

    pub(crate) fn reply_action(self) -> String {
        self.uri(match self {
            Self::February2005 => "RSTR/Issue",
            Self::V1_3 => "RSTRC/IssueFinal",
        })
    }

    pub(crate) fn bearer(self) -> String {
        match self {
            Self::February2005 => format!("{}/NoProofKey", cardcase_infocard::IC.uri),
            Self::V1_3 => self.uri("Bearer"),
        }
    }

    /// The version of WS-SecurityPolicy that goes with it.
    pub(crate) fn security_policy(self) -> Ns {
        match self {
            Self::February2005 => {
                Ns::new("sp", "http://schemas.xmlsoap.org/ws/2005/07/securitypolicy")
            }
            Self::V1_3 => {
                Ns::new("sp", "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702")
            }
        }
    }

    /// The version of WS-SecureConversation, for derived keys, that goes with it.
    pub(crate) fn conversation(self) -> Ns {
        match self {
            Self::February2005 => Ns::new("wsc", "http://schemas.xmlsoap.org/ws/2005/02/sc"),
            Self::V1_3 => {
                Ns::new("wsc", "http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512")
            }
        }
    }
}
