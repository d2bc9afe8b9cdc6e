use cardcase_infocard::{SELF_ISSUER, claim};

/// The `<object>` that asks a visitor's selector for a card.
///
/// Claims are named by URI or by standard short name. The identifier behind
/// [`crate::SignIn::account`] is always required.
#[derive(Debug, Clone)]
pub struct CardRequest {
    issuer: Option<String>,
    required: Vec<String>,
    optional: Vec<String>,
}

impl CardRequest {
    /// Asks for a personal card.
    pub fn new() -> Self {
        Self {
            issuer: Some(SELF_ISSUER.into()),
            required: vec![claim::PPID.into()],
            optional: Vec::new(),
        }
    }

    /// Asks for a card of this issuer instead, or with `None` for any card.
    pub fn issuer(self, issuer: Option<&str>) -> Self {
        Self { issuer: issuer.map(Into::into), ..self }
    }

    /// Adds a claim that the card must supply.
    pub fn require(mut self, claim: &str) -> Self {
        self.required.push(claim_uri(claim));
        self
    }

    /// Adds a claim that the visitor may leave out.
    pub fn optional(mut self, claim: &str) -> Self {
        self.optional.push(claim_uri(claim));
        self
    }

    /// Markup for inside a form. The token is posted under the name `field`.
    pub fn to_html(&self, field: &str) -> String {
        let parameters = [
            ("issuer", self.issuer.clone().unwrap_or_default()),
            ("tokenType", cardcase_saml::SAML.uri.into()),
            ("requiredClaims", self.required.join(" ")),
            ("optionalClaims", self.optional.join(" ")),
        ];
        let parameters = parameters.iter().filter(|(_, value)| !value.is_empty());
        let parameters: String = parameters
            .map(|(name, value)| {
                format!("  <param name=\"{name}\" value=\"{}\">\n", escape_html(value))
            })
            .collect();
        format!(
            "<object type=\"application/x-informationCard\" name=\"{}\">\n{parameters}</object>",
            escape_html(field)
        )
    }
}

impl Default for CardRequest {
    fn default() -> Self {
        Self::new()
    }
}

/// Makes a claim's value safe to put in a page, as text or in a quoted attribute.
pub fn escape_html(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    entities.iter().fold(text.into(), |text, (special, entity)| text.replace(special, entity))
}

pub(crate) fn claim_uri(name: &str) -> String {
    claim::uri(name).unwrap_or_else(|_| name.into())
}
