//! Who is asking, and which RP IDs they may use.

use url::{Host, Url};

use crate::{Error, ErrorName};

mod related;
pub use related::{MAX_RELATED_ORIGINS_BYTES, RelatedOrigins};

/// The document that made a request, as the browser knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    origin: String,
    host: String,
    top_origin: Option<String>,
}

/// What the rule for RP IDs says of a caller.
#[derive(Debug)]
#[must_use]
pub enum RpIdCheck {
    Allowed(Scope),
    Refused(Error),
    /// The RP ID is another site's, which may list the caller as related.
    NeedsFile(RelatedOrigins),
}

/// Proof that a caller may use an RP ID. Every ceremony and signal needs one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    pub(crate) caller: Caller,
    pub(crate) rp_id: String,
}

impl Caller {
    /// Each argument is an origin, or a URL at it. Give `top_origin` exactly when some ancestor of
    /// the frame is at another origin, even if the top one is not.
    pub fn parse(origin: &str, top_origin: Option<&str>) -> Result<Self, Error> {
        let url = web_url(origin)?;
        // §5.1.3: the effective domain must be a domain, which an IP address is not.
        let Some(host) = url.domain().filter(|host| is_domain(host)) else {
            return Err(ErrorName::Security.because("Passkeys need a site with a domain name."));
        };
        let is_local = host.trim_end_matches('.').rsplit('.').next() == Some("localhost");
        if url.scheme() != "https" && !is_local {
            return Err(ErrorName::Security.because("Passkeys need HTTPS, except on localhost."));
        }
        let top = top_origin.map(web_url).transpose()?;
        Ok(Self {
            origin: url.origin().ascii_serialization(),
            host: host.into(),
            top_origin: top.map(|top| top.origin().ascii_serialization()),
        })
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn top_origin(&self) -> Option<&str> {
        self.top_origin.as_deref()
    }

    /// §5.1.3: an RP ID is the caller's host, which is the default, or a parent of it below the
    /// public suffix. Any other site's needs that site's word (§5.11).
    pub fn check_rp_id(&self, rp_id: Option<&str>) -> RpIdCheck {
        let rp_id = rp_id.unwrap_or(&self.host);
        let refuse = |message: String| RpIdCheck::Refused(ErrorName::Security.because(message));
        if !is_domain(rp_id) {
            return refuse("The RP ID is not a domain name in lower-case ASCII.".into());
        }
        let scope = Scope { caller: self.clone(), rp_id: rp_id.into() };
        if rp_id == self.host || self.has_registrable_parent(rp_id) {
            return RpIdCheck::Allowed(scope);
        }
        match Url::parse(&format!("https://{rp_id}/.well-known/webauthn")) {
            Ok(url) if psl::domain_str(rp_id).is_some() => {
                RpIdCheck::NeedsFile(RelatedOrigins::new(url, scope))
            }
            _ => refuse(format!("The RP ID {rp_id} is a public suffix, which no one site owns.")),
        }
    }

    fn has_registrable_parent(&self, parent: &str) -> bool {
        self.host.strip_suffix(parent).is_some_and(|rest| rest.ends_with('.'))
            && psl::domain_str(&self.host).is_some_and(|site| parent.len() >= site.len())
    }
}

impl Scope {
    pub fn caller(&self) -> &Caller {
        &self.caller
    }

    pub fn rp_id(&self) -> &str {
        &self.rp_id
    }

    /// A check of one RP ID must not admit options that name another.
    pub(crate) fn must_cover(&self, rp_id: Option<&str>) -> Result<(), Error> {
        match rp_id.unwrap_or(&self.caller.host) == self.rp_id {
            true => Ok(()),
            false => Err(ErrorName::Security.because("The RP ID is not the one that was checked.")),
        }
    }
}

/// Whether this is a domain name as URLs spell it. An RP ID is hashed as it is written, so a
/// second spelling would be a second site.
pub(crate) fn is_domain(name: &str) -> bool {
    let labels = name.strip_suffix('.').unwrap_or(name);
    labels.len() <= 253
        && labels.split('.').all(|label| !label.is_empty())
        && matches!(Host::parse(name), Ok(Host::Domain(parsed)) if parsed == name)
}

/// §5.1.3: an opaque origin is not allowed.
fn web_url(text: &str) -> Result<Url, Error> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| ErrorName::NotAllowed.because("Passkeys need a page with a web origin."))
}
