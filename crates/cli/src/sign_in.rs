//! `identity` and `token`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use cardcase_infocard::identity::Rules;
use cardcase_infocard::{claim, x931};
use cardcase_ipc::{CardRequest, FromWindow, PagePolicy, ProgramOptions, ProofKind, ToWindow};
use cardcase_net::{Network, web_address};
use cardcase_pki::{Certificate, pem};
use cardcase_selector::sign_in::infocard::{self, IssuerStep, Recipient, WhichIdentity};
use cardcase_selector::sign_in::{Answer, Choice, Pick, Question, Request, UserVerified};
use cardcase_selector::store::authority;
use cardcase_selector::{Error, Home, files};
use cardcase_xml::{KeyHolder as _, MAX_MESSAGE_BYTES, base64};
use serde_json::{Value, json};

use crate::output::{self, Output};
use crate::{Cancelled, block_on, issuer, vault};

#[derive(clap::Args)]
pub(crate) struct Identity {
    /// The card's ID or name.
    #[arg(long, value_name = "ID")]
    card: String,
    /// A site's address. Repeat it, or give several.
    #[arg(long, value_name = "URL", required = true, num_args = 1.., value_parser = parse_site)]
    site: Vec<String>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub(crate) struct Token {
    /// The address of the page that asks, which becomes the token's audience.
    #[arg(long, value_name = "URL", value_parser = parse_site, required_unless_present = "policy")]
    site: Option<String>,
    /// A service's WSDL or policy, which says what token it wants. --site then picks the endpoint.
    #[arg(long, value_name = "URL|FILE", conflicts_with_all = ["require", "optional", "key_type"])]
    policy: Option<String>,
    /// A claim that must be sent. With none, the identifier is sent.
    #[arg(long, value_name = "CLAIM", value_parser = claim::uri)]
    require: Vec<String>,
    /// A claim that the person may tick. --yes ticks none.
    #[arg(long, value_name = "CLAIM", value_parser = claim::uri)]
    optional: Vec<String>,
    /// The type of token, such as urn:oasis:names:tc:SAML:2.0:assertion.
    #[arg(long, value_name = "URI", conflicts_with = "policy")]
    token_type: Option<String>,
    /// The card's ID or name.
    #[arg(long, value_name = "ID")]
    card: Option<String>,
    /// Send without opening the picker.
    #[arg(long, requires = "card")]
    yes: bool,
    /// The token's proof key, which --json prints.
    #[arg(long, value_enum, default_value_t = KeyType::Bearer)]
    key_type: KeyType,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    answers: issuer::Answers,
}

#[derive(clap::Args)]
struct Common {
    /// The site's certificate chain, leaf first, in place of connecting to it.
    #[arg(long, value_name = "CHAIN.pem")]
    site_cert: Option<PathBuf>,
    /// The rule set for this call alone: v1.0, v1.5 or host.
    #[arg(long)]
    rules: Option<Rules>,
    /// Holds the card's PIN.
    #[arg(long, value_name = "FILE")]
    pin_file: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KeyType {
    Bearer,
    Symmetric,
    Asymmetric,
}

impl Identity {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let store = &mut vault::open()?;
        let card = vault::open_card(store, &self.card, self.common.pin_file.as_deref())?;
        ensure!(
            card.stored.card.personal,
            "a managed card's identifier and key at a site are its issuer's to make"
        );
        let (network, chain) = (authority::network(store)?, self.common.chain()?);
        let mut identities = Vec::new();
        for site in &self.site {
            let recipient = block_on(Recipient::identify(&network, site, chain.as_deref()))??;
            let identity = infocard::identity_at(store, card.id(), &recipient, self.common.rules)?;
            let (ppid, key) = (
                identity.ppid(card.id()),
                x931::signing_key(card.secrets.master_key.expose(), &identity.identifier)?,
            );
            identities.push(json!({ "site": site, "ppid": ppid.to_string(), "friendly_id": ppid.friendly_id(), "modulus": base64::encode(key.public().modulus()) }));
        }
        output.outline(&identities.into())
    }
}

impl Token {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let home = Home::from_env()?;
        let (token, display) = match (&self.card, self.yes) {
            (Some(card), true) => self.unattended(&home, card)?,
            _ => {
                let message = self.message(|| authority::network_trusting(Vec::new()))?;
                match ask_window(&home, &ToWindow::SignIn(message.into()))? {
                    FromWindow::Token(token) => (token, Value::Null),
                    _ => return Err(Cancelled.into()),
                }
            }
        };
        if !output.is_json() {
            // Escaping the token for a terminal would break its signature.
            return output::raw(&(token.xml + "\n"));
        }
        let described = json!({
            "token": token.xml,
            "proof_key": token.proof_key,
            "attached_reference": token.attached_reference,
            "unattached_reference": token.unattached_reference,
            "display_token": display,
        });
        output.result(&described, [])
    }

    fn message(&self, network: impl FnOnce() -> Result<Network, Error>) -> Result<CardRequest> {
        let mut message = match &self.policy {
            Some(source) => {
                block_on(infocard::request_of_service(&network()?, source, self.site.as_deref()))??
            }
            None => self.as_page(),
        };
        let program = message.program.get_or_insert_default();
        program.card = self.card.clone();
        program.rules = self.common.rules;
        program.site_chain =
            self.common.chain()?.map(|chain| chain.iter().map(base64::encode).collect());
        Ok(message)
    }

    fn as_page(&self) -> CardRequest {
        let proof = match self.key_type {
            KeyType::Bearer => ProofKind::Bearer,
            KeyType::Symmetric => ProofKind::Symmetric,
            KeyType::Asymmetric => ProofKind::Asymmetric,
        };
        let policy = PagePolicy {
            token_type: self.token_type.clone(),
            required_claims: self.require.clone(),
            optional_claims: self.optional.clone(),
            ..PagePolicy::default()
        };
        let program = Some(ProgramOptions { proof, ..ProgramOptions::default() });
        CardRequest { page: self.site.clone().unwrap_or_default(), policy, program, private: false }
    }

    /// The token, and what a managed card's issuer says is in it.
    fn unattended(&self, home: &Home, card: &str) -> Result<(cardcase_ipc::Token, Value)> {
        Network::prepare();
        let (mut store, pin_file) =
            (vault::open_for_script(home)?, self.common.pin_file.as_deref());
        let network = authority::network(&mut store)?;
        let card = vault::open_card(&mut store, card, pin_file)?;
        let mut request =
            block_on(Request::for_card(&self.message(|| Ok(network.clone()))?, &network))??;
        // This refuses a blocked site before any of its services is contacted.
        request.warnings(&mut store)?;
        let issuer = Some(card.stored.card.info.issuer());
        while let Request::InfoCard(chain) = &mut request
            && chain.next().is_some()
            && chain.request().policy.issuer.as_deref() != issuer
        {
            block_on(Arc::make_mut(chain).extend(&network))??;
        }

        let (is_managed, mut warnings) =
            (!card.stored.card.personal, request.warnings(&mut store)?);
        let offer = request.offer(&mut store, Pick::Card(card, WhichIdentity::Usual))?;
        warnings.extend(offer.warnings());
        // Whoever wrote the command chose the policy, and with it the audience that it names.
        let is_chosen = |question: &&Question| matches!(question, Question::OtherAudience { .. });
        let accepted = Vec::from_iter(offer.questions().iter().filter(is_chosen).cloned());
        accepted.iter().for_each(|question| output::note(format_args!("warning: {question}")));
        let mut consent =
            offer.consent(&Choice { accepted, ..Choice::default() }, UserVerified::No)?;

        let (store, mut display) = (RefCell::new(store), Value::Null);
        if is_managed {
            let mut session = self.answers.obtain(&store, consent, pin_file)?;
            if let IssuerStep::Issued(issued) = session.step() {
                warnings.extend(issued.warnings());
                display = json!({ "claims": issued.claims(), "text": issued.text() });
            }
            consent = session.approve()?;
        }
        let Answer::Token(token) = block_on(consent.answer(&store))?? else {
            return Err(Error::NotApproved.into());
        };
        warnings.iter().for_each(output::warn);
        Ok((token, display))
    }
}

impl Common {
    fn chain(&self) -> Result<Option<Vec<Certificate>>, Error> {
        let read = |path: &PathBuf| {
            pem::chain(&files::read(path, MAX_MESSAGE_BYTES)?)
                .map_err(|error| Error::from(error).in_file(path))
        };
        self.site_cert.as_ref().map(read).transpose()
    }
}

/// Puts a request to the person, in the picker.
pub(crate) fn ask_window(home: &Home, request: &ToWindow) -> Result<FromWindow> {
    match block_on(cardcase_ipc::ask(home.folder(), request))?? {
        FromWindow::Busy => bail!("the picker is busy with another request"),
        answer => Ok(answer),
    }
}

/// A bare host will not do here: a card has one identity over HTTPS, and another without.
pub(crate) fn parse_site(text: &str) -> Result<String> {
    match web_address(text) {
        Ok(_) => Ok(text.into()),
        Err(error) if text.contains("://") => Err(error.into()),
        Err(error) => bail!("{error}; did you mean https://{text}?"),
    }
}
