//! `cardcase-site query`: asks a SAML 1.1 authority, over SOAP.

use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail, ensure};
use cardcase_infocard::claim;
use cardcase_pki::pem;
use cardcase_saml::protocol::{self, Code, Designator, Request, Response, SAMLP};
use cardcase_saml::{Action, Assertion, Signed, Subject, Version};
use cardcase_xml::text::inert;
use cardcase_xml::{Document, Hash, key_info, system_rng, time};
use jiff::Timestamp;
use serde_json::{Value, json};
use url::Url;

use crate::{files, http};

#[derive(clap::Args)]
pub(crate) struct Query {
    /// The authority's endpoint, such as https://corp.example/issuer/saml.
    #[arg(long)]
    url: Url,
    /// The name that the authority knows this caller by.
    #[arg(long, value_name = "URI")]
    caller: String,
    /// The caller's RSA key, which signs the request.
    #[arg(long, value_name = "KEY.pem")]
    key: PathBuf,
    /// The certificate or public key that the response must be signed with.
    #[arg(long, value_name = "CERT.pem")]
    issuer_cert: PathBuf,
    /// More trusted roots for TLS.
    #[arg(long, value_name = "ROOTS.pem")]
    ca_file: Option<PathBuf>,
    #[arg(long, global = true)]
    json: bool,
    /// Print the signed response itself, once it has been checked.
    #[arg(long, global = true, conflicts_with = "json")]
    xml: bool,
    #[command(subcommand)]
    question: Question,
}

#[derive(clap::Subcommand)]
enum Question {
    /// What is known of a user.
    Attributes {
        user: String,
        /// Only this claim.
        #[arg(long, value_parser = claim::uri)]
        claim: Vec<String>,
        /// The resource that they are wanted for.
        #[arg(long, value_name = "URI")]
        resource: Option<String>,
    },
    /// How and when a user last signed in.
    Authentication {
        user: String,
        /// Only by this method.
        #[arg(long, value_name = "URI")]
        method: Option<String>,
    },
    /// Whether a user may act on a resource. The exit status is 0 only for Permit.
    Authorization {
        user: String,
        resource: String,
        /// Read, Write, Execute, Delete, Control, GET, HEAD, PUT or POST; or NAMESPACE#NAME.
        #[arg(required = true, value_parser = parse_action)]
        action: Vec<Action>,
    },
    /// Assertions that were issued to this caller, by ID.
    Id {
        #[arg(required = true)]
        id: Vec<String>,
    },
    /// The assertions that artifacts stand for. Each serves once.
    Artifact {
        #[arg(required = true)]
        artifact: Vec<String>,
    },
}

impl Query {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(self.url.scheme() == "https", "the address must start with https://");
        let key = files::parse(&self.key, pem::private_key)?;
        let authority = files::parse(&self.issuer_cert, pem::public_keys)?;
        let roots =
            self.ca_file.as_ref().map(|path| files::parse(path, pem::certificates)).transpose()?;
        let request = Request {
            version: Version::V1_1,
            id: cardcase_saml::new_id(&mut system_rng()),
            issued: Timestamp::now(),
            respond_with: Vec::new(),
            query: self.question.to_query(),
        };
        let signed = request.sign(
            &key,
            Hash::Sha256,
            key_info::of_key(cardcase_xml::KeyHolder::public(&key)),
        )?;
        let body = http::soap(
            &self.url,
            protocol::envelope(signed).to_string(),
            &roots.unwrap_or_default(),
        );
        let document = Document::parse(body.with_context(|| self.url.to_string())?)
            .context("the answer cannot be read")?;
        let message = protocol::message(document.root()).context("the answer cannot be read")?;
        ensure!(
            message.is(SAMLP, "Response"),
            "the authority answered with a fault: {:.500}",
            message.trimmed()
        );
        let response =
            Signed::<Response>::new(message).and_then(|signed| signed.verify_with_any(&authority));
        let (response, _) = response.context("the response is refused")?;
        let assertions = response
            .answers(&request, &self.caller)
            .map_err(|mismatch| anyhow::anyhow!("the response {mismatch}"))?;
        ensure!(
            response.status.code == Code::Success,
            "the authority refused: {}",
            response.status
        );
        for assertion in &assertions {
            let outcome = assertion
                .conditions
                .check(Timestamp::now(), time::SKEW, |audience| self.is_us(audience));
            let validity = cardcase_saml::Validity::of(&outcome);
            outcome.with_context(|| format!("the assertion {} is {validity:?}", assertion.id))?;
        }

        let assertions = Vec::from_iter(assertions.iter().map(|verified| &**verified));
        let report = match (self.xml, self.json) {
            (true, _) => message.lift().to_string(),
            (_, true) => crate::to_json(
                &json!({ "assertions": Vec::from_iter(assertions.iter().copied().map(describe)) }),
            ),
            _ if assertions.is_empty() => "the authority has nothing to say".into(),
            _ => Vec::from_iter(assertions.iter().copied().flat_map(lines)).join("\n"),
        };
        writeln!(std::io::stdout(), "{report}")?;
        if let protocol::Query::Authorization { resource, actions, .. } = &request.query {
            let mut stated = assertions
                .iter()
                .flat_map(|assertion| &assertion.authorization_statements)
                .peekable();
            let permitted = stated.peek().is_some()
                && stated.all(|it| {
                    it.decision == cardcase_saml::Decision::Permit
                        && it.resource == *resource
                        && actions.iter().all(|asked| it.actions.contains(asked))
                });
            ensure!(permitted, "it is not permitted");
        }
        Ok(())
    }

    /// A token that is looked up is for one of the caller's pages.
    fn is_us(&self, audience: &str) -> bool {
        let origin = |address| {
            Url::parse(address).ok().map(|url| url.origin()).filter(url::Origin::is_tuple)
        };
        audience == self.caller
            || origin(audience).is_some_and(|theirs| Some(theirs) == origin(&self.caller))
    }
}

impl Question {
    fn to_query(&self) -> protocol::Query {
        match self {
            Self::Attributes { user, claim, resource } => protocol::Query::Attribute {
                subject: Subject::named(user),
                resource: resource.clone(),
                designators: claim.iter().map(|uri| Designator::of_claim(uri)).collect(),
            },
            Self::Authentication { user, method } => protocol::Query::Authentication {
                subject: Subject::named(user),
                method: method.clone(),
            },
            Self::Authorization { user, resource, action } => protocol::Query::Authorization {
                subject: Subject::named(user),
                resource: resource.clone(),
                actions: action.clone(),
                evidence: Vec::new(),
            },
            Self::Id { id } => protocol::Query::AssertionIds(id.clone()),
            Self::Artifact { artifact } => protocol::Query::Artifacts(artifact.clone()),
        }
    }
}

fn parse_action(text: &str) -> Result<Action> {
    match (Action::standard(text), text.rsplit_once('#')) {
        (Some(action), _) => Ok(action),
        (_, Some((namespace, name))) => {
            Ok(Action { namespace: namespace.into(), name: name.into() })
        }
        _ => bail!("it is not a standard action"),
    }
}

fn describe(assertion: &Assertion) -> Value {
    let mut claims = std::collections::BTreeMap::<_, Vec<_>>::new();
    assertion.attributes().for_each(|attribute| {
        claims.entry(attribute.claim()).or_default().extend(&attribute.values)
    });
    let sign_ins = assertion
        .authentication_statements
        .iter()
        .map(|it| json!({ "method": it.method, "instant": time::format(it.instant) }));
    let decisions = assertion.authorization_statements.iter().map(|it| {
        let actions = Vec::from_iter(it.actions.iter().map(|action| &action.name));
        json!({ "resource": it.resource, "actions": actions, "decision": it.decision.name() })
    });
    json!({
        "id": assertion.id,
        "issuer": assertion.issuer,
        "do_not_cache": assertion.conditions.do_not_cache,
        "claims": claims,
        "sign_ins": Vec::from_iter(sign_ins),
        "decisions": Vec::from_iter(decisions),
    })
}

fn lines(assertion: &Assertion) -> Vec<String> {
    let claims = assertion
        .attributes()
        .flat_map(|it| it.values.iter().map(|value| format!("  {}: {value}", it.claim())));
    let sign_ins = assertion
        .authentication_statements
        .iter()
        .map(|it| format!("  signed in at {} by {}", time::format(it.instant), it.method));
    let decisions = assertion.authorization_statements.iter().map(|it| {
        let actions = Vec::from_iter(it.actions.iter().map(|action| &*action.name)).join(", ");
        format!("  {}: {actions} on {}", it.decision.name(), it.resource)
    });
    let header = format!("assertion {} from {}", assertion.id, assertion.issuer);
    [header]
        .into_iter()
        .chain(claims)
        .chain(sign_ins)
        .chain(decisions)
        .map(|line| inert(&line))
        .collect()
}
