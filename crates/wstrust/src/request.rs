//! `wst:RequestSecurityToken` (§4.3).

use cardcase_infocard::{AppliesTo, CardInfo, Endpoint, IC, KeyType, Misfit, Policy};
use cardcase_xml::ns::{DS, WSSE, XML};
use cardcase_xml::{Element, Node, PublicKey, key_info};

use crate::{Addressing, Error, Key, Trust, Unsupported, WSP};

pub(crate) const PROOF_SIGNATURE: &str = "_proofSignature";
/// WS-Security defines no type of token for these, so they go by their RFC's name.
const ATTRIBUTE_CERTIFICATE: &str = "urn:ietf:rfc:5755";
pub(crate) const KEY_BYTES: std::ops::RangeInclusive<usize> = 16..=64;

#[derive(Debug, Clone, Default)]
pub struct Request {
    /// The `ic:InformationCardReference`. A site's own token service gets none.
    pub card: Option<Element>,
    pub token_type: Option<String>,
    pub claims: Vec<RequestedClaim>,
    pub scope: Scope,
    pub key: RequestedKey,
    /// The rest of the site's template.
    pub template: Vec<Element>,
    pub wants_display_token: bool,
    /// As DER, for the certificate that the request is made with.
    pub attribute_certificates: Vec<Vec<u8>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RequestedClaim {
    pub uri: String,
    pub optional: bool,
}

/// What the issuer learns of the site.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    Nothing,
    /// A value that is the same for this card and site, and tells nothing else (§4.3.4).
    Pseudonym(Vec<u8>),
    /// A `wsp:AppliesTo`.
    Site(Element),
}

#[derive(Clone, Default)]
pub enum RequestedKey {
    #[default]
    Bearer,
    Symmetric {
        bytes: usize,
        entropy: Option<Key>,
    },
    Public(PublicKey),
}

impl Request {
    /// For a site's policy, with those of its optional claims that the person ticked.
    pub fn new(policy: &Policy, ticked: &[String], scope: Scope, key: RequestedKey) -> Self {
        let optional = policy.optional.iter().filter(|uri| ticked.contains(uri));
        let optional = optional.map(|uri| RequestedClaim { uri: uri.clone(), optional: true });
        let required = policy.required.iter().map(|uri| RequestedClaim::required(uri));
        Self {
            token_type: policy.token_type.clone(),
            claims: required.chain(optional).collect(),
            scope,
            key,
            template: policy.template.clone(),
            ..Self::default()
        }
    }

    /// The same, to a card's issuer.
    pub fn for_card(self, card: &CardInfo) -> Result<Self, Error> {
        Ok(Self {
            card: Some(card.reference()?),
            token_type: self.token_type.or_else(|| card.token_types().first().cloned()),
            wants_display_token: true,
            ..self
        })
    }

    /// The card's ID and version.
    pub fn card_reference(&self) -> Result<Option<(String, u32)>, Error> {
        let Some(card) = &self.card else { return Ok(None) };
        let document = card.parse()?;
        let child = |name| document.root().child(IC, name);
        Ok(Some((child("CardId")?.trimmed(), child("CardVersion")?.number()?)))
    }

    pub(crate) fn to_element(&self, trust: Trust) -> Result<Element, Error> {
        let wst = trust.ns();
        let scope = match &self.scope {
            Scope::Nothing => None,
            Scope::Pseudonym(ppid) => {
                Some(IC.element("ClientPseudonym").child(IC.binary("PPID", ppid)))
            }
            Scope::Site(applies_to) => Some(applies_to.clone()),
        };
        let (kind, material) = match &self.key {
            RequestedKey::Bearer => (KeyType::Bearer, None),
            RequestedKey::Symmetric { bytes, entropy } => (
                KeyType::Symmetric { bytes: *bytes },
                entropy.as_ref().map(|entropy| entropy_element(trust, entropy)),
            ),
            RequestedKey::Public(key) => {
                let use_key = wst.element("UseKey").attribute("Sig", format!("#{PROOF_SIGNATURE}"));
                (KeyType::Asymmetric, Some(use_key.child(key_info::of_key(key))))
            }
        };
        let template = self.template.iter().map(|parameter| in_version(trust, parameter));
        let display = IC.element("RequestDisplayToken").attribute_in(XML, "lang", "en");
        Ok(wst
            .element("RequestSecurityToken")
            .child(wst.text("RequestType", trust.uri("Issue")))
            .children(self.card.clone())
            .children(self.token_type.as_ref().map(|uri| wst.text("TokenType", uri)))
            .child(claims_element(trust, &self.claims))
            .children(scope)
            .children(key_elements(trust, kind))
            .children(material)
            .children(self.attribute_certificates.iter().map(|der| {
                WSSE.binary("BinarySecurityToken", der)
                    .attribute("ValueType", ATTRIBUTE_CERTIFICATE)
                    .attribute("EncodingType", key_info::BASE64_BINARY)
            }))
            .children(template.collect::<Result<Vec<_>, _>>()?)
            .children(self.wants_display_token.then_some(display)))
    }

    pub fn read(node: Node<'_>, trust: Trust) -> Result<Self, Error> {
        let wst = trust.ns();
        let kind = node.expect(wst, "RequestSecurityToken")?.child(wst, "RequestType")?;
        if kind.trimmed() != trust.uri("Issue") {
            return Err(kind.bad_value("a request to issue").into());
        }
        // WCF puts the site's template one level down.
        let secondary = node.optional(wst, "SecondaryParameters")?;
        let parameter = |name| match (node.optional(wst, name)?, secondary) {
            (None, Some(secondary)) => secondary.optional(wst, name),
            (found, _) => Ok(found),
        };
        let claims = parameter("Claims")?.into_iter().flat_map(|list| list.all(IC, "ClaimType"));
        let claims = claims.map(|claim| {
            let uri = claim.required("Uri")?.trim().into();
            Ok(RequestedClaim { uri, optional: claim.flag("Optional") })
        });
        let applies_to = node.children().find(|child| child.name() == "AppliesTo");
        let scope = match (applies_to, node.optional(IC, "ClientPseudonym")?) {
            (Some(site), _) => Scope::Site(site.lift()),
            (None, Some(pseudonym)) => Scope::Pseudonym(pseudonym.child(IC, "PPID")?.binary()?),
            (None, None) => Scope::Nothing,
        };
        let kind = key_type(parameter("KeyType")?, parameter("KeySize")?)
            .map_err(|_| Error::ProofKey("its type or size is not supported"))?;
        // With no type named, WS-Trust means a symmetric key.
        let key = match kind.unwrap_or(KeyType::Symmetric { bytes: 32 }) {
            KeyType::Bearer => RequestedKey::Bearer,
            KeyType::Symmetric { bytes } => {
                RequestedKey::Symmetric { bytes, entropy: read_entropy(node, trust)? }
            }
            KeyType::Asymmetric => {
                let given = node.child(wst, "UseKey").and_then(|key| key.child(DS, "KeyInfo"));
                let key = given.and_then(key_info::key).ok().flatten();
                RequestedKey::Public(key.ok_or(Error::ProofKey("no usable RSA key is given"))?)
            }
        };
        Ok(Self {
            card: node.optional(IC, "InformationCardReference")?.map(Node::lift),
            token_type: parameter("TokenType")?.map(Node::trimmed),
            claims: claims.collect::<Result<_, Error>>()?,
            scope,
            key,
            template: Vec::new(),
            attribute_certificates: node
                .all(WSSE, "BinarySecurityToken")
                .filter(|token| token.attribute("ValueType") == Some(ATTRIBUTE_CERTIFICATE))
                .map(Node::binary)
                .collect::<Result<_, _>>()?,
            wants_display_token: node.optional(IC, "RequestDisplayToken")?.is_some(),
        })
    }
}

impl RequestedClaim {
    pub(crate) fn required(uri: &str) -> Self {
        Self { uri: uri.into(), optional: false }
    }
}

impl Scope {
    /// The table of §4.3.3. `site` is where the token will go.
    pub fn decide(card: AppliesTo, policy: &Policy, site: &Endpoint) -> Result<Self, Misfit> {
        match (card, &policy.applies_to) {
            (AppliesTo::Never, Some(_)) => Err(Misfit::RefusesAppliesTo),
            (_, Some(stated)) => Ok(Self::Site(stated.clone())),
            (AppliesTo::Required, None) => {
                Ok(Self::Site(WSP.element("AppliesTo").child(site.to_element())))
            }
            (_, None) => Ok(Self::Nothing),
        }
    }

    /// The address that an issuer will read here, for the person to see. Whatever two readers
    /// could take in different ways is refused.
    pub fn address(&self) -> Result<Option<String>, Misfit> {
        let Self::Site(applies_to) = self else { return Ok(None) };
        let document = applies_to.parse().ok();
        let address = document.as_ref().and_then(|document| sole_address(document.root()));
        address.map(Some).ok_or(Misfit::UnclearAppliesTo)
    }

    /// The site, if it is named.
    pub fn site(&self) -> Result<Option<Endpoint>, Error> {
        let Self::Site(applies_to) = self else { return Ok(None) };
        Ok(Some(Endpoint::read(applies_to.parse()?.root().only_child()?)?))
    }
}

fn sole_address(applies_to: Node<'_>) -> Option<String> {
    let reference = applies_to.only_child().ok()?;
    let versions = [Addressing::V1_0, Addressing::August2004].map(Addressing::ns);
    let wsa = versions.into_iter().find(|&wsa| reference.is(wsa, "EndpointReference"))?;
    let address = reference.children().next().filter(|first| first.is(wsa, "Address"))?;
    // An endpoint's `Metadata` may hold an address too. It is passed over, since no issuer takes it
    // for the site's.
    let rivals = reference.children().skip(1).filter(|node| node.name() != "Metadata");
    let is_sole = !rivals.flat_map(Node::descendants).any(|node| node.name() == "Address");
    let text = address.trimmed();
    let is_plain = address.children().next().is_none() && !text.contains(char::is_whitespace);
    (is_sole && is_plain && !text.is_empty()).then_some(text)
}

impl std::fmt::Debug for RequestedKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("RequestedKey(..)")
    }
}

/// A site and an issuer need not speak the same version.
fn in_version(trust: Trust, parameter: &Element) -> Result<Element, Error> {
    let document = parameter.parse()?;
    let node = document.root();
    let foreign = Trust::of(node).is_some_and(|version| version != trust);
    Ok(match foreign && node.children().next().is_none() {
        true => trust.ns().text(node.name(), node.trimmed()),
        false => parameter.clone(),
    })
}

pub(crate) fn claims_element(trust: Trust, claims: &[RequestedClaim]) -> Element {
    let claims = claims.iter().map(|claim| {
        IC.element("ClaimType")
            .attribute("Uri", &claim.uri)
            .optional_attribute("Optional", claim.optional.then_some(true))
    });
    trust.ns().element("Claims").attribute("Dialect", IC.uri).declare(IC).children(claims)
}

pub(crate) fn key_elements(trust: Trust, kind: KeyType) -> Vec<Element> {
    let key_type = |uri| trust.ns().text("KeyType", uri);
    match kind {
        KeyType::Bearer => vec![key_type(trust.bearer())],
        KeyType::Asymmetric => vec![key_type(trust.uri("PublicKey"))],
        KeyType::Symmetric { bytes } => {
            vec![key_type(trust.uri("SymmetricKey")), trust.ns().text("KeySize", bytes * 8)]
        }
    }
}

/// From `wst:KeyType` and `wst:KeySize`, of either version.
pub(crate) fn key_type(
    kind: Option<Node<'_>>,
    size: Option<Node<'_>>,
) -> Result<Option<KeyType>, Error> {
    let Some(uri) = kind.map(Node::trimmed) else { return Ok(None) };
    let is = |path| Trust::ALL.iter().any(|trust| trust.uri(path) == uri);
    Ok(Some(if is("PublicKey") {
        KeyType::Asymmetric
    } else if is("SymmetricKey") {
        KeyType::Symmetric { bytes: size.map_or(Ok(32), key_bytes)? }
    } else if Trust::ALL.iter().any(|trust| trust.bearer() == uri) {
        KeyType::Bearer
    } else {
        return Err(Unsupported::Assertion(format!("KeyType {uri}")).into());
    }))
}

/// From a `wst:KeySize`, which counts bits.
pub(crate) fn key_bytes(size: Node<'_>) -> Result<usize, cardcase_xml::Error> {
    let bits: usize = size.number()?;
    let bytes = Some(bits / 8).filter(|bytes| bits.is_multiple_of(8) && KEY_BYTES.contains(bytes));
    bytes.ok_or_else(|| size.bad_value("a key size of 128 to 512 bits"))
}

pub(crate) fn entropy_element(trust: Trust, entropy: &[u8]) -> Element {
    let secret = trust.ns().binary("BinarySecret", entropy).attribute("Type", trust.uri("Nonce"));
    trust.ns().element("Entropy").child(secret)
}

pub(crate) fn read_entropy(parent: Node<'_>, trust: Trust) -> Result<Option<Key>, Error> {
    let Some(entropy) = parent.optional(trust.ns(), "Entropy")? else { return Ok(None) };
    Ok(Some(entropy.child(trust.ns(), "BinarySecret")?.binary()?.into()))
}
