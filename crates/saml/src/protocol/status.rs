use std::fmt;

use cardcase_xml::{Element, Error, Node};

use super::SAMLP;
use crate::{QName, Version};

/// How a request fared (§3.4.3).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Status {
    pub code: Code,
    /// The codes below the top one, outermost first: a [`Reason`], or another namespace's.
    pub reasons: Vec<QName>,
    pub message: Option<String>,
    /// The `<StatusDetail>`.
    pub detail: Option<Element>,
}

/// The top-level codes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Code {
    #[default]
    Success,
    VersionMismatch,
    Requester,
    Responder,
}

/// The second-level codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    RequestVersionTooHigh,
    RequestVersionTooLow,
    RequestVersionDeprecated,
    TooManyResponses,
    RequestDenied,
    ResourceNotRecognized,
}

impl Status {
    pub fn failure(code: Code, reason: Option<Reason>, message: impl ToString) -> Self {
        let reason = reason.map(|reason| QName::new(SAMLP, &format!("{reason:?}")));
        Self {
            code,
            reasons: Vec::from_iter(reason),
            message: Some(message.to_string()),
            detail: None,
        }
    }

    /// The refusal that a request of this version gets, if any (§4.1.3.1). Version 1.0 is not
    /// answered, because its signatures follow other rules (§5.4.7).
    pub fn of_version(version: Version) -> Option<Self> {
        let reason = match (version.major, version.minor) {
            (0, _) => Reason::RequestVersionTooLow,
            (1, 0) => Reason::RequestVersionDeprecated,
            (1, _) => return None,
            _ => Reason::RequestVersionTooHigh,
        };
        Some(Self::failure(Code::VersionMismatch, Some(reason), "only SAML 1.1 is answered"))
    }

    pub(super) fn read(node: Node<'_>) -> Result<Self, Error> {
        let value = |code: Node<'_>| QName::read(code, code.required("Value")?);
        let mut level = node.child(SAMLP, "StatusCode")?;
        let top = value(level)?;
        let code = [Code::Success, Code::VersionMismatch, Code::Requester, Code::Responder]
            .into_iter()
            .find(|code| top.is(SAMLP, &format!("{code:?}")))
            .ok_or_else(|| level.bad_value("one of the four top-level codes"))?;
        let mut reasons = Vec::new();
        while let Some(below) = level.optional(SAMLP, "StatusCode")? {
            reasons.push(value(below)?);
            level = below;
        }
        Ok(Self {
            code,
            reasons,
            message: node.optional_text(SAMLP, "StatusMessage")?,
            detail: node.optional(SAMLP, "StatusDetail")?.map(Node::lift),
        })
    }

    pub(super) fn to_element(&self) -> Element {
        let top = QName::new(SAMLP, &format!("{:?}", self.code));
        let codes = [&top].into_iter().chain(&self.reasons).rfold(None, |below, code| {
            let (element, value) = code.declared_on(SAMLP.element("StatusCode"));
            Some(element.attribute("Value", value).children(below))
        });
        SAMLP
            .element("Status")
            .children(codes)
            .children(self.message.as_ref().map(|message| SAMLP.text("StatusMessage", message)))
            .children(self.detail.clone())
    }
}

/// As `Requester/RequestDenied: the message`.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.code)?;
        self.reasons.iter().try_for_each(|reason| write!(f, "/{}", reason.local))?;
        self.message.iter().try_for_each(|message| write!(f, ": {message}"))
    }
}
