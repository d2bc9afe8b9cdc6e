//! From a [`Security`] to the assertions that an issuer publishes.

use cardcase_infocard::{IC, WSA};
use cardcase_xml::{Element, Ns};

use super::{Binding, MSSP, Parts, Role, Security, Token};
use crate::request::{claims_element, key_elements};
use crate::{RequestedClaim, Trust, WSP};

const HEADERS: [&str; 7] = ["To", "From", "FaultTo", "ReplyTo", "MessageID", "RelatesTo", "Action"];
const WSAW: Ns = Ns::new("wsaw", "http://www.w3.org/2006/05/addressing/wsdl");

impl Security {
    /// For the `wsdl:binding`.
    pub(crate) fn assertions(&self) -> Vec<Element> {
        let sp = self.trust.security_policy();
        let flag = |name, set: bool| set.then(|| sp.element(name));
        let flags = |names: &[&str]| Vec::from_iter(names.iter().map(|name| sp.element(name)));
        let service = || self.token_assertion(&Token::Certificate, "Never", self.derived_keys);
        let credential = |derived| self.token_assertion(&self.token, "AlwaysToRecipient", derived);
        let mut binding = match (self.binding, self.role) {
            (Binding::Transport, _) => {
                vec![nest(sp, "TransportToken", [nest(sp, "HttpsToken", [])])]
            }
            (Binding::Symmetric, Role::Protects) => {
                vec![nest(sp, "ProtectionToken", [credential(self.derived_keys)])]
            }
            (Binding::Symmetric, _) => vec![nest(sp, "ProtectionToken", [service()])],
            (Binding::Asymmetric, _) => vec![
                nest(sp, "InitiatorToken", [credential(false)]),
                nest(sp, "RecipientToken", [service()]),
            ],
        };
        let layout = if self.timestamp_last { "LaxTsLast" } else { "Strict" };
        binding.push(nest(sp, "AlgorithmSuite", flags(&[&self.suite.name()])));
        binding.push(nest(sp, "Layout", flags(&[layout])));
        binding.extend(flag("IncludeTimestamp", self.timestamp));
        binding.extend(flag("EncryptSignature", self.encrypt_signature));
        binding.extend(flag("OnlySignEntireHeadersAndBody", self.binding != Binding::Transport));

        let mut assertions = vec![nest(sp, self.binding.assertion(), binding)];
        if let Role::Supports { signed, endorses, derived_keys, .. } = self.role {
            let word = |word, set: bool| if set { word } else { "" };
            let name =
                [word("Signed", signed), word("Endorsing", endorses), "SupportingTokens"].concat();
            assertions.push(nest(sp, &name, [credential(derived_keys)]));
        }
        let (proof_key, trust) = match self.trust {
            Trust::February2005 => (MSSP.element("RsaToken"), "Trust10"),
            Trust::V1_3 => (sp.element("KeyValueToken"), "Trust13"),
        };
        let proof_key = self.included(proof_key, "Never").attribute_in(WSP, "Optional", true);
        let mut references = flags(&["MustSupportRefThumbprint", "MustSupportRefEncryptedKey"]);
        references.extend(flag("RequireSignatureConfirmation", self.confirm_signatures));
        assertions.extend([
            nest(sp, "EndorsingSupportingTokens", [proof_key]),
            nest(sp, "Wss11", references),
            nest(sp, trust, flags(&["MustSupportIssuedTokens", "RequireClientEntropy"])),
            WSAW.element("UsingAddressing"),
            IC.element("RequireFederatedIdentityProvisioning"),
        ]);
        assertions
    }

    /// For the input or the output of the operation.
    pub(crate) fn part_assertions(&self, parts: &Parts) -> Vec<Element> {
        let sp = self.trust.security_policy();
        if self.binding == Binding::Transport {
            return Vec::new();
        }
        let headers = HEADERS.iter().filter(|name| parts.signs(name)).map(|name| {
            sp.element("Header").attribute("Name", name).attribute("Namespace", WSA.uri)
        });
        let body = |name| sp.element(name).child(sp.element("Body"));
        let encrypted = parts.encrypted_body.then(|| body("EncryptedParts"));
        [body("SignedParts").children(headers)].into_iter().chain(encrypted).collect()
    }

    fn token_assertion(&self, token: &Token, inclusion: &str, derived: bool) -> Element {
        let (sp, wst) = (self.trust.security_policy(), self.trust.ns());
        let mut element = self.included(sp.element(token.assertion()), inclusion);
        let details: &[&str] = match token {
            Token::Password => &["WssUsernameToken10"],
            Token::Kerberos => &["WssGssKerberosV5ApReqToken11"],
            Token::Certificate => &["RequireThumbprintReference", "WssX509V3Token10"],
            Token::Issued(wanted) => {
                let issuer = wanted.issuer.as_ref().map(|issuer| WSA.text("Address", issuer));
                let claims = wanted.required.iter().map(|uri| RequestedClaim::required(uri));
                let template = sp
                    .element("RequestSecurityTokenTemplate")
                    .children(wanted.token_type.as_ref().map(|uri| wst.text("TokenType", uri)))
                    .children(key_elements(self.trust, wanted.key_type))
                    .child(claims_element(self.trust, &Vec::from_iter(claims)));
                element = element
                    .children(issuer.map(|address| sp.element("Issuer").child(address)))
                    .child(template);
                &["RequireInternalReference"]
            }
        };
        let names = derived.then_some(&"RequireDerivedKeys").into_iter().chain(details);
        element.child(WSP.element("Policy").children(names.map(|name| sp.element(name))))
    }

    fn included(&self, token: Element, inclusion: &str) -> Element {
        let sp = self.trust.security_policy();
        token.attribute_in(sp, "IncludeToken", format!("{}/IncludeToken/{inclusion}", sp.uri))
    }
}

fn nest(sp: Ns, name: &str, nested: impl IntoIterator<Item = Element>) -> Element {
    sp.element(name).child(WSP.element("Policy").children(nested))
}
