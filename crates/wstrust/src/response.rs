//! `wst:RequestSecurityTokenResponse`, with the proof key (§4.3.5) and display token (§4.3.6).

use cardcase_infocard::IC;
use cardcase_xml::ns::{WSU, XML};
use cardcase_xml::{Element, Node, time};
use jiff::Timestamp;

use crate::request::{KEY_BYTES, entropy_element, key_bytes, read_entropy};
use crate::security::p_sha1;
use crate::{Error, Key, RequestedKey, Trust};

const RESPONSE: &str = "RequestSecurityTokenResponse";
const COLLECTION: &str = "RequestSecurityTokenResponseCollection";
/// Each becomes a row to show, which takes far more than its XML.
const MAX_DISPLAY_CLAIMS: usize = 1000;

#[derive(Debug, Clone)]
pub struct Response {
    /// As the issuer wrote it, whatever its type.
    pub token: Element,
    pub token_type: Option<String>,
    pub key_type: Option<String>,
    pub key: IssuedKey,
    /// How to name the token in a message that carries it.
    pub attached_reference: Option<Element>,
    /// How to name it in one that does not.
    pub unattached_reference: Option<Element>,
    pub expires: Option<Timestamp>,
    pub display: Option<DisplayToken>,
}

/// What the issuer adds to the proof key.
#[derive(Clone)]
pub enum IssuedKey {
    /// The issuer adds nothing: the proof key, if there is one, is the one that the requester sent.
    Implied,
    Given(Key),
    Computed {
        entropy: Key,
        bytes: Option<usize>,
    },
}

/// The issuer's description of the token's claims, to show to the person.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct DisplayToken {
    pub claims: Vec<DisplayClaim>,
    pub text: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DisplayClaim {
    pub uri: String,
    pub label: Option<String>,
    pub value: Option<String>,
}

impl Response {
    /// Reads the content of a reply's body, of either version, and checks nothing.
    pub fn read(content: Node<'_>) -> Result<Self, Error> {
        let trust = Trust::of(content).ok_or_else(|| content.unexpected(RESPONSE))?;
        let wst = trust.ns();
        let node = match content.is(wst, COLLECTION) {
            true => content.child(wst, RESPONSE)?,
            false => content.expect(wst, RESPONSE)?,
        };
        let inside = |name| node.optional(wst, name)?.map(Node::only_child).transpose();
        let key = match inside("RequestedProofToken")? {
            None => IssuedKey::Implied,
            Some(secret) if secret.is(wst, "BinarySecret") => {
                IssuedKey::Given(secret.binary()?.into())
            }
            Some(method) if method.trimmed() == trust.uri("CK/PSHA1") => IssuedKey::Computed {
                entropy: read_entropy(node, trust)?.ok_or_else(|| node.missing("<Entropy>"))?,
                bytes: node.optional(wst, "KeySize")?.map(key_bytes).transpose()?,
            },
            Some(_) => return Err(Error::ProofKey("it is neither given nor computed by P_SHA1")),
        };
        // One issuer writes `LifeTime`.
        let lifetime = node.children().filter(|node| node.name().eq_ignore_ascii_case("Lifetime"));
        let expires = lifetime.flat_map(|lifetime| lifetime.all(WSU, "Expires")).next();
        let display = node.optional(IC, "RequestedDisplayToken")?;
        Ok(Self {
            token: node.child(wst, "RequestedSecurityToken")?.only_child()?.lift(),
            token_type: node.optional_text(wst, "TokenType")?,
            key_type: node.optional_text(wst, "KeyType")?,
            key,
            attached_reference: inside("RequestedAttachedReference")?.map(Node::lift),
            unattached_reference: inside("RequestedUnattachedReference")?.map(Node::lift),
            expires: expires.map(Node::time).transpose()?,
            display: display.map(DisplayToken::read).transpose()?,
        })
    }

    pub(crate) fn to_element(&self, trust: Trust) -> Element {
        let wst = trust.ns();
        let holding = |name, child: &Element| wst.element(name).child(child.clone());
        let proof = |child| wst.element("RequestedProofToken").child(child);
        let key = match &self.key {
            IssuedKey::Implied => Vec::new(),
            IssuedKey::Given(key) => vec![proof(wst.binary("BinarySecret", key))],
            IssuedKey::Computed { entropy, bytes } => {
                let method = proof(wst.text("ComputedKey", trust.uri("CK/PSHA1")));
                let size = bytes.map(|bytes| wst.text("KeySize", bytes * 8));
                [method, entropy_element(trust, entropy)].into_iter().chain(size).collect()
            }
        };
        let references = [
            self.attached_reference.as_ref().map(|to| holding("RequestedAttachedReference", to)),
            self.unattached_reference
                .as_ref()
                .map(|to| holding("RequestedUnattachedReference", to)),
        ];
        let expires = self.expires.map(|end| WSU.text("Expires", time::format(end)));
        let response = wst
            .element(RESPONSE)
            .children(self.token_type.as_ref().map(|uri| wst.text("TokenType", uri)))
            .children(self.key_type.as_ref().map(|uri| wst.text("KeyType", uri)))
            .child(holding("RequestedSecurityToken", &self.token))
            .children(references.into_iter().flatten())
            .children(key)
            .children(expires.map(|expires| wst.element("Lifetime").child(expires)))
            .children(self.display.as_ref().map(DisplayToken::to_element));
        match trust {
            Trust::February2005 => response,
            Trust::V1_3 => wst.element(COLLECTION).child(response),
        }
    }
}

impl IssuedKey {
    /// The symmetric proof key that both sides arrive at, if one was asked for.
    pub fn secret(&self, requested: &RequestedKey) -> Result<Option<Key>, Error> {
        let RequestedKey::Symmetric { bytes: asked, entropy: ours } = requested else {
            return match self {
                Self::Implied => Ok(None),
                _ => Err(Error::ProofKey("the issuer gave a symmetric key that was not asked for")),
            };
        };
        let ours = || ours.as_ref().ok_or(Error::ProofKey("the request has no entropy"));
        let key = match self {
            Self::Implied => ours()?.clone(),
            Self::Given(key) => key.clone(),
            Self::Computed { entropy, bytes } => p_sha1(ours()?, entropy, bytes.unwrap_or(*asked)),
        };
        match KEY_BYTES.contains(&key.len()) {
            true => Ok(Some(key)),
            false => Err(Error::ProofKey("it does not have 128 to 512 bits")),
        }
    }
}

impl std::fmt::Debug for IssuedKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("IssuedKey(..)")
    }
}

impl DisplayToken {
    fn read(requested: Node<'_>) -> Result<Self, Error> {
        let token = requested.child(IC, "DisplayToken")?;
        if token.all(IC, "DisplayClaim").count() > MAX_DISPLAY_CLAIMS {
            return Err(token.bad_value("within the limit of 1,000 claims").into());
        }
        let claims = token.all(IC, "DisplayClaim").map(|claim| {
            Ok(DisplayClaim {
                uri: claim.required("Uri")?.trim().into(),
                label: claim.optional_text(IC, "DisplayTag")?,
                value: claim.optional_text(IC, "DisplayValue")?,
            })
        });
        Ok(Self {
            claims: claims.collect::<Result<_, Error>>()?,
            text: token.optional_text(IC, "DisplayTokenText")?,
        })
    }

    fn to_element(&self) -> Element {
        let claims = self.claims.iter().map(|DisplayClaim { uri, label, value }| {
            IC.element("DisplayClaim")
                .attribute("Uri", uri)
                .children(label.as_ref().map(|label| IC.text("DisplayTag", label)))
                .children(value.as_ref().map(|value| IC.text("DisplayValue", value)))
        });
        let text = self.text.as_ref().map(|text| IC.text("DisplayTokenText", text));
        let token = IC.element("DisplayToken").attribute_in(XML, "lang", "en").children(claims);
        IC.element("RequestedDisplayToken")
            .child(token.children(text.map(|text| text.attribute("MimeType", "text/plain"))))
    }
}
