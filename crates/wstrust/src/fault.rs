//! SOAP faults: the profile's seven (§6), and those of WS-Security and WS-Trust that call for
//! something from the person.

mod read;

use std::fmt;

use cardcase_infocard::{IC, claim};
use cardcase_xml::Element;
use cardcase_xml::ns::{NONE, WSSE, XML};
use cardcase_xml::text::inert;

use crate::{Soap, Trust};

pub(crate) const ACTION: &str = "http://www.w3.org/2005/08/addressing/soap/fault";
const MAX_QUOTED_CHARS: usize = 300;

/// A refusal. It displays as a sentence that says what to do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    pub code: FaultCode,
    /// The codes as they were written, outermost first.
    pub written_codes: Vec<String>,
    pub reason: String,
    /// The claims that it is about.
    pub claims: Vec<String>,
    /// The `ic:InformationCardReference` that it is about.
    pub card: Option<Box<Element>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultCode {
    RequiredClaimMissing,
    InvalidClaimValue,
    MissingAppliesTo,
    InvalidProofKey,
    UnknownInformationCardReference,
    FailedRequiredClaims,
    InformationCardRefreshRequired,
    FailedAuthentication,
    MessageExpired,
    InvalidSecurity,
    InvalidRequest,
    /// Stands for any other code too.
    RequestFailed,
}

use FaultCode::*;

/// Each code with its name and the reason that we send.
const CODES: [(FaultCode, &str, &str); 12] = [
    (RequiredClaimMissing, "RequiredClaimMissing", "The token lacks a required claim."),
    (InvalidClaimValue, "InvalidClaimValue", "A claim in the token has an invalid value."),
    (MissingAppliesTo, "MissingAppliesTo", "The request does not identify the site."),
    (InvalidProofKey, "InvalidProofKey", "The proof key in the request is invalid."),
    (UnknownInformationCardReference, "UnknownInformationCardReference", "The card is not known."),
    (FailedRequiredClaims, "FailedRequiredClaims", "Required claims cannot be supplied."),
    (InformationCardRefreshRequired, "InformationCardRefreshRequired", "The card is stale."),
    (FailedAuthentication, "FailedAuthentication", "The credential was not accepted."),
    (MessageExpired, "MessageExpired", "The request is outside its time."),
    (InvalidSecurity, "InvalidSecurity", "The security of the request could not be verified."),
    (InvalidRequest, "InvalidRequest", "The request is invalid."),
    (RequestFailed, "RequestFailed", "The request failed."),
];

impl FaultCode {
    fn name_and_reason(self) -> (&'static str, &'static str) {
        let (_, name, reason) = CODES[self as usize];
        (name, reason)
    }
}

impl From<FaultCode> for Fault {
    fn from(code: FaultCode) -> Self {
        let reason = code.name_and_reason().1.into();
        Self { code, written_codes: Vec::new(), reason, claims: Vec::new(), card: None }
    }
}

impl Fault {
    /// The reason as the service gave it, fit to be shown.
    pub fn own_words(&self) -> Option<String> {
        (!self.reason.is_empty()).then(|| quoted(&self.reason))
    }

    pub(crate) fn to_element(&self, soap: Soap, trust: Trust) -> Element {
        let ns = match self.code {
            FailedAuthentication | MessageExpired | InvalidSecurity => WSSE,
            InvalidRequest | RequestFailed => trust.ns(),
            _ => IC,
        };
        let code = format!("{}:{}", ns.prefix, self.code.name_and_reason().0);
        let claims = self.claims.iter().map(|uri| IC.element("ClaimType").attribute("Uri", uri));
        let detail: Vec<_> = claims.chain(self.card.as_deref().cloned()).collect();
        let detail = |holder: Element| (!detail.is_empty()).then(|| holder.children(detail));
        let s = soap.ns();
        match soap {
            Soap::V1_1 => s
                .element("Fault")
                .child(NONE.text("faultcode", code).declare(ns))
                .child(NONE.text("faultstring", &self.reason))
                .children(detail(NONE.element("detail"))),
            Soap::V1_2 => {
                let subcode = s.element("Subcode").child(s.text("Value", code).declare(ns));
                let text = s.text("Text", &self.reason).attribute_in(XML, "lang", "en");
                s.element("Fault")
                    .child(s.element("Code").child(s.text("Value", "s:Sender")).child(subcode))
                    .child(s.element("Reason").child(text))
                    .children(detail(s.element("Detail")))
            }
        }
    }
}

/// Text from a service, made short and harmless.
fn quoted(text: &str) -> String {
    inert(&text.chars().take(MAX_QUOTED_CHARS).collect::<String>())
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.claims.iter().map(|uri| claim::display_name(uri)).collect();
        let claims = match names.is_empty() {
            true => String::new(),
            false => format!(" ({})", quoted(&names.join(", "))),
        };
        match self.code {
            RequiredClaimMissing => write!(f, "the token lacks a claim that the service requires{claims}; choose a card that has it"),
            InvalidClaimValue => write!(f, "the service does not accept the value of a claim{claims}; correct it on the card, or choose another card"),
            MissingAppliesTo => f.write_str("the issuer must be told the site and its certificate, and was not; ask the issuer for a card that names the site, or choose another card"),
            InvalidProofKey => f.write_str("the issuer does not accept the proof key that this site needs; choose another card, or tell the issuer"),
            UnknownInformationCardReference => f.write_str("the issuer does not know this card; delete it, and ask the issuer for a new one"),
            FailedRequiredClaims => write!(f, "the issuer cannot supply what the site requires{claims}; ask the issuer to complete your record, or choose another card"),
            InformationCardRefreshRequired => f.write_str("this card is out of date; get the new card from its issuer, and import it"),
            FailedAuthentication => f.write_str("the issuer did not accept your credential; check it, and try again"),
            MessageExpired => f.write_str("the issuer's clock and this computer's clock disagree; set the date and time, and try again"),
            InvalidSecurity | InvalidRequest | RequestFailed => f.write_str("the issuer refused the request; try again later, or ask the issuer"),
        }?;
        self.own_words().map_or(Ok(()), |words| write!(f, ". It says: \"{words}\""))
    }
}

impl std::error::Error for Fault {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::Draft;
    use crate::{Addressing, Envelope};

    #[test]
    fn every_code_survives_both_versions_of_soap() {
        for (soap, (code, ..)) in Soap::ALL.into_iter().flat_map(|s| CODES.map(|code| (s, code))) {
            let sent = Fault { claims: vec![claim::PPID.into()], ..code.into() };
            let draft = Draft::reply(soap, Addressing::V1_0, ACTION.into(), None);
            let message = draft.with(sent.to_element(soap, Trust::V1_3)).unprotected();
            let document = cardcase_xml::Document::parse(&*message.text).unwrap();
            let read = Fault::read(Envelope::read(&document).unwrap()).unwrap().unwrap();
            assert_eq!(Fault { written_codes: Vec::new(), ..read }, sent);
        }
    }

    #[test]
    fn promise_30_an_issuers_words_are_inert_and_short() {
        let reason = format!("\u{202e}\u{1b}[2J{}", "x".repeat(9000));
        let shown = Fault { reason, ..RequestFailed.into() }.to_string();
        assert!(shown.contains("\\u{202e}\\u{1b}[2J") && shown.len() < 500, "{shown}");
    }
}
