//! From one alternative to a [`Security`]. Whatever is not known here is refused by name.

use cardcase_infocard::{IC, KeyType};
use cardcase_xml::{Hash, Node, Ns};

use super::{Assertion, Binding, Parts, Role, Security, Suite, Token, issued_token};
use crate::{Addressing, Error, Soap, Trust, Unsupported};

/// Metro leaves its server's own settings among the assertions.
const SERVER_SETTINGS: [&str; 2] =
    ["http://schemas.sun.com/2006/03/wss/server", "http://schemas.sun.com/ws/2006/05/trust/server"];
/// Assertions that need no action, because every message that we write satisfies them.
const ALWAYS_MET: [&str; 20] = [
    "Strict",
    "Lax",
    "LaxTsFirst",
    "OnlySignEntireHeadersAndBody",
    "MustSupportRefKeyIdentifier",
    "MustSupportRefIssuerSerial",
    "MustSupportRefThumbprint",
    "MustSupportRefEncryptedKey",
    "MustSupportIssuedTokens",
    "RequireClientEntropy",
    "RequireServerEntropy",
    "RequireRequestSecurityTokenCollection",
    "RequireThumbprintReference",
    "RequireInternalReference",
    "RequireExternalReference",
    "WssUsernameToken10",
    "WssUsernameToken11",
    "WssX509V3Token10",
    "WssX509V3Token11",
    "WssGssKerberosV5ApReqToken11",
];

impl Security {
    /// `trust` is the version that the Issue operation's action implies.
    pub(crate) fn read(
        request: &[Assertion<'_>],
        reply: &[Assertion<'_>],
        soap: Soap,
        trust: Option<Trust>,
    ) -> Result<Self, Unsupported> {
        let mut bindings = request.iter().filter_map(|found| Binding::of(found.security_name()?));
        let binding = bindings.next().ok_or(Unsupported::NoPolicy)?;
        if let Some(second) = bindings.find(|&other| other != binding) {
            return Err(clash(binding.assertion(), second.assertion()));
        }
        let security = Self {
            soap,
            addressing: Addressing::V1_0,
            trust: trust.unwrap_or_default(),
            binding,
            suite: Suite { key_bytes: 32, hash: Hash::Sha1 },
            token: Token::Password,
            role: Role::Protects,
            include_certificate: true,
            timestamp: false,
            timestamp_last: false,
            derived_keys: false,
            encrypt_signature: false,
            confirm_signatures: false,
            request: Parts::default(),
            reply: Parts::default(),
        };
        let mut reader = Reader { security, credential: None, unknown_suite: None };
        request.iter().try_for_each(|assertion| reader.take(assertion))?;
        let Reader { mut security, credential, unknown_suite } = reader;
        if binding != Binding::Transport {
            for assertion in reply.iter().filter(|found| !is_irrelevant(found.node)) {
                add_parts(&mut security.reply, assertion)?;
            }
            // Parts that the endpoint's own policy lists hold in both directions.
            if reply.is_empty() {
                security.reply = security.request.clone();
            }
        }
        (security.token, security.role) = credential.ok_or(Unsupported::NoCredential)?;
        // With TLS, only a credential that signs makes any use of the suite.
        if let (Some(suite), Role::Supports { endorses: true, .. }) = (unknown_suite, security.role)
        {
            return Err(suite);
        }
        security.check_feasible()
    }

    fn check_feasible(self) -> Result<Self, Unsupported> {
        let in_message = self.binding != Binding::Transport;
        let feasible = match (&self.token, self.role) {
            (Token::Password, Role::Supports { endorses, .. }) => {
                !endorses && self.binding != Binding::Asymmetric
            }
            (Token::Password, Role::Protects) => false,
            (Token::Issued(wanted), Role::Protects) => {
                matches!(wanted.key_type, KeyType::Symmetric { .. })
            }
            // Signing an issued token needs the STR transform, which we do not implement.
            (Token::Issued(wanted), Role::Supports { signed, endorses, .. }) => {
                !(signed && in_message || endorses && wanted.key_type == KeyType::Bearer)
            }
            (_, Role::Supports { endorses, .. }) => endorses,
            (_, Role::Protects) => true,
        };
        let fits_binding = self.binding != Binding::Asymmetric
            || (&self.token, self.role) == (&Token::Certificate, Role::Protects);
        match feasible && fits_binding {
            true => Ok(self),
            false => Err(clash(self.token.assertion(), self.binding.assertion())),
        }
    }
}

struct Reader {
    security: Security,
    credential: Option<(Token, Role)>,
    /// What a transport binding's suite demands that we lack. It matters only if the suite is used.
    unknown_suite: Option<Unsupported>,
}

impl Reader {
    fn take(&mut self, assertion: &Assertion<'_>) -> Result<(), Unsupported> {
        let security = &mut self.security;
        let Some(name) = assertion.security_name() else {
            if ["UsingAddressing", "Addressing"].contains(&assertion.name()) {
                if assertion.node.namespace().starts_with(Addressing::August2004.ns().uri) {
                    security.addressing = Addressing::August2004;
                }
                return Ok(());
            }
            return is_irrelevant(assertion.node).then_some(()).ok_or(assertion.unsupported());
        };
        match name {
            "Trust10" => security.trust = Trust::February2005,
            "Trust13" => security.trust = Trust::V1_3,
            "IncludeTimestamp" => security.timestamp = true,
            "LaxTsLast" => security.timestamp_last = true,
            "EncryptSignature" => security.encrypt_signature = true,
            "RequireSignatureConfirmation" => security.confirm_signatures = true,
            // TLS protects every part.
            "SignedParts" | "EncryptedParts" if security.binding == Binding::Transport => {}
            "SignedParts" | "EncryptedParts" => add_parts(&mut security.request, assertion)?,
            "TransportToken" => return assertion.nested.iter().try_for_each(check_transport_token),
            "ProtectionToken" | "InitiatorToken" | "RecipientToken" => {
                return assertion.nested.iter().try_for_each(|token| self.protection(name, token));
            }
            _ if name.ends_with("SupportingTokens") => {
                return assertion.nested.iter().try_for_each(|token| self.supporting(name, token));
            }
            "AlgorithmSuite" if security.binding == Binding::Transport => {
                for nested in assertion.nested.iter() {
                    match nested.security_name().and_then(Suite::signing_as) {
                        Some(suite) => security.suite = suite,
                        None => self.unknown_suite = Some(nested.unsupported()),
                    }
                }
                return Ok(());
            }
            "AlgorithmSuite" | "Layout" | "Wss10" | "Wss11" => {}
            _ if Binding::of(name).is_some() || ALWAYS_MET.contains(&name) => {}
            _ => security.suite = Suite::named(name).ok_or(assertion.unsupported())?,
        }
        assertion.nested.iter().try_for_each(|nested| self.take(nested))
    }

    fn protection(&mut self, place: &str, assertion: &Assertion<'_>) -> Result<(), Unsupported> {
        let (token, derived) = self.token(assertion)?;
        if derived && self.security.binding == Binding::Asymmetric {
            return Err(clash("RequireDerivedKeys", "AsymmetricBinding"));
        }
        self.security.derived_keys = derived;
        match (place, token) {
            // The service's own certificate.
            ("ProtectionToken" | "RecipientToken", Token::Certificate) => Ok(()),
            ("RecipientToken", token) => Err(clash(token.assertion(), place)),
            (_, token) => self.set_credential(token, Role::Protects, assertion),
        }
    }

    fn supporting(&mut self, place: &str, assertion: &Assertion<'_>) -> Result<(), Unsupported> {
        match assertion.security_name() {
            // The signature by the proof key, which goes with every request for such a key.
            Some("RsaToken" | "KeyValueToken") => return Ok(()),
            // With TLS this can only be `To`, which an RSA endorsement always covers.
            Some("SignedParts") if self.security.binding == Binding::Transport => return Ok(()),
            _ => {}
        }
        let (token, derived_keys) = self.token(assertion)?;
        let password = token == Token::Password;
        let role = Role::Supports {
            signed: password || place.starts_with("Signed"),
            encrypted: password || place.contains("Encrypted"),
            endorses: place.contains("Endorsing"),
            derived_keys,
        };
        self.set_credential(token, role, assertion)
    }

    /// The token, and whether keys are derived from it.
    fn token(&self, assertion: &Assertion<'_>) -> Result<(Token, bool), Unsupported> {
        let token = match assertion.security_name() {
            Some("UsernameToken") => Token::Password,
            Some("KerberosToken") => Token::Kerberos,
            Some("X509Token") => Token::Certificate,
            Some("IssuedToken") => match issued_token(assertion.node) {
                Ok(wanted) => Token::Issued(wanted.into()),
                Err(Error::Unsupported(obstacle)) => return Err(obstacle),
                Err(_) => return Err(assertion.unsupported()),
            },
            _ => return Err(assertion.unsupported()),
        };
        let mut derived = false;
        for nested in assertion.nested.iter() {
            match nested.security_name() {
                Some("RequireDerivedKeys" | "RequireExplicitDerivedKeys") => derived = true,
                Some("RequireKeyIdentifierReference") if token == Token::Kerberos => {}
                Some(name) if ALWAYS_MET.contains(&name) => {}
                _ => return Err(nested.unsupported()),
            }
        }
        Ok((token, derived))
    }

    fn set_credential(
        &mut self,
        token: Token,
        role: Role,
        assertion: &Assertion<'_>,
    ) -> Result<(), Unsupported> {
        if let Some((first, _)) = &self.credential {
            return Err(clash(first.assertion(), token.assertion()));
        }
        let mut versions = Trust::ALL.map(Trust::security_policy).into_iter();
        let inclusion = versions.find_map(|sp: Ns| assertion.node.attribute_in(sp, "IncludeToken"));
        self.security.include_certificate = !inclusion.is_some_and(|uri| uri.ends_with("/Never"));
        self.credential = Some((token, role));
        Ok(())
    }
}

/// One known issuer names its own certificate as the transport token, and means plain TLS by it.
fn check_transport_token(token: &Assertion<'_>) -> Result<(), Unsupported> {
    match token.security_name() {
        Some("HttpsToken") if token.node.flag("RequireClientCertificate") => {
            Err(Unsupported::Assertion("RequireClientCertificate".into()))
        }
        Some("HttpsToken") => token.nested.first().map_or(Ok(()), |more| Err(more.unsupported())),
        Some("X509Token") => Ok(()),
        _ => Err(token.unsupported()),
    }
}

fn add_parts(parts: &mut Parts, assertion: &Assertion<'_>) -> Result<(), Unsupported> {
    let mut headers = assertion.node.children().filter(|part| part.name() != "Body").peekable();
    match assertion.security_name() {
        Some("SignedParts") if assertion.node.children().next().is_none() => {
            parts.signed_headers.push(None);
        }
        Some("SignedParts") => {
            parts.signed_headers.extend(headers.map(|part| part.attribute("Name").map(Into::into)));
        }
        Some("EncryptedParts") if headers.peek().is_some() => {
            return Err(clash("EncryptedParts", "Header"));
        }
        Some("EncryptedParts") => parts.encrypted_body = true,
        _ => return Err(assertion.unsupported()),
    }
    Ok(())
}

fn is_irrelevant(node: Node<'_>) -> bool {
    node.is(IC, "RequireFederatedIdentityProvisioning")
        || node.is(IC, "PrivacyNotice")
        || SERVER_SETTINGS.contains(&node.namespace())
}

fn clash(one: &str, other: &str) -> Unsupported {
    Unsupported::Combination(one.into(), other.into())
}
