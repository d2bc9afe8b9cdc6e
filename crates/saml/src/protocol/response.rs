use cardcase_xml::{Element, Error, Hash, KeyHolder, Node, Ns, time};
use jiff::Timestamp;

use super::{Code, Query, Request, SAMLP, Status};
use crate::{
    Assertion, SAML, Signable, Verified, VerifiedAssertion, Version, check_parts, required_text,
    required_time, signed,
};

/// §3.4.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Response {
    pub version: Version,
    pub id: String,
    pub in_response_to: Option<String>,
    pub issued: Timestamp,
    pub recipient: Option<String>,
    pub status: Status,
    /// Each as it came, so that its own signature still holds.
    pub assertions: Vec<Element>,
}

/// Why a response must be discarded. Each reads on from "the response".
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("answers another request")]
    Request,
    #[error("is of version {0}, higher than that of the request")]
    Version(Version),
    #[error("is meant for {0}")]
    Recipient(String),
    #[error("holds an assertion that was not asked for")]
    Unasked,
    #[error("holds an assertion that cannot be read: {0}")]
    Unreadable(Error),
}

impl From<Error> for Mismatch {
    fn from(cause: Error) -> Self {
        Self::Unreadable(cause)
    }
}

impl Response {
    pub fn sign(
        &self,
        key: &dyn KeyHolder,
        hash: Hash,
        key_info: Element,
    ) -> Result<Element, Error> {
        let element = (self.version.mark(SAMLP.element("Response")))
            .attribute("ResponseID", &self.id)
            .optional_attribute("InResponseTo", self.in_response_to.as_ref())
            .attribute("IssueInstant", time::format(self.issued))
            .optional_attribute("Recipient", self.recipient.as_ref())
            .child(self.status.to_element())
            .children(self.assertions.iter().cloned());
        signed::envelop(element, &self.id, 0, key, hash, key_info)
    }
}

impl Signable for Response {
    const NAMESPACE: Ns = SAMLP;
    const NAME: &str = "Response";
    const ID_ATTRIBUTE: &str = "ResponseID";

    fn read(node: Node<'_>) -> Result<Self, Error> {
        check_parts(node.expect(SAMLP, "Response")?)?;
        Ok(Self {
            version: Version::read_supported(node)?,
            id: required_text(node, "ResponseID")?,
            in_response_to: node.attribute("InResponseTo").map(Into::into),
            issued: required_time(node, "IssueInstant")?,
            recipient: node.attribute("Recipient").map(Into::into),
            status: Status::read(node.child(SAMLP, "Status")?)?,
            assertions: node.all(SAML, "Assertion").map(Node::lift).collect(),
        })
    }
}

impl Verified<Response> {
    /// The assertions that answer `request`, which inherit this signature (§5.3). `us` is the
    /// requester's name.
    pub fn answers(&self, request: &Request, us: &str) -> Result<Vec<VerifiedAssertion>, Mismatch> {
        if self.in_response_to.as_ref() != Some(&request.id) {
            return Err(Mismatch::Request);
        }
        if self.version > request.version {
            return Err(Mismatch::Version(self.version));
        }
        if let Some(other) = self.recipient.clone().filter(|recipient| recipient != us) {
            return Err(Mismatch::Recipient(other));
        }
        let read = |element: &Element| {
            let assertion = Assertion::read_unverified(element.parse()?.root())?;
            match self.status.code == Code::Success && is_asked_for(&assertion, request) {
                true => Ok(Verified(assertion)),
                false => Err(Mismatch::Unasked),
            }
        };
        self.assertions.iter().map(read).collect()
    }
}

/// §3.4.4, §3.2.1.1.
fn is_asked_for(assertion: &Assertion, request: &Request) -> bool {
    let fits = match (&request.query, request.query.subject()) {
        (Query::AssertionIds(ids), _) => ids.contains(&assertion.id),
        (_, Some(asked)) => assertion.subjects().any(|subject| subject.strongly_matches(asked)),
        _ => true,
    };
    fits && request.can_take(assertion)
}
