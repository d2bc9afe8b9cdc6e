//! `identity` and `token`.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use cardcase_infocard::identity::Rules;
use cardcase_infocard::{claim, x931};
use cardcase_pki::{Certificate, pem};
use cardcase_selector::managed::Route;
use cardcase_selector::net::{Network, web_address};
use cardcase_selector::wire::{
    self, FromWindow, PagePolicy, ProgramOptions, ProofKind, SignIn, ToWindow,
};
use cardcase_selector::{
    Basis, Choice, Error, Home, Question, Recipient, Revocation, WhichIdentity, files,
};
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
        let mut selector = vault::open()?;
        let card = vault::open_card(&mut selector, &self.card, self.common.pin_file.as_deref())?;
        ensure!(
            card.stored.card.personal,
            "a managed card's identifier and key at a site are its issuer's to make"
        );
        let (network, chain) = (selector.network()?, self.common.chain()?);
        let mut identities = Vec::new();
        for site in &self.site {
            let recipient = block_on(Recipient::identify(&network, site, chain.as_deref()))??;
            let identity = selector.identity(card.id(), &recipient, self.common.rules)?;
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
                let sign_in = self.sign_in(|| Network::new(&[]))?;
                match block_on(wire::ask(&home, &ToWindow::SignIn(sign_in.into())))?? {
                    FromWindow::Token(token) => (token, Value::Null),
                    FromWindow::Busy => bail!("the picker is busy with another request"),
                    FromWindow::Cancelled | FromWindow::Shown => return Err(Cancelled.into()),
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

    fn sign_in(&self, network: impl FnOnce() -> Result<Network, Error>) -> Result<SignIn> {
        let mut sign_in = match &self.policy {
            Some(source) => {
                block_on(SignIn::of_service(&network()?, source, self.site.as_deref()))??
            }
            None => self.as_page(),
        };
        let program = sign_in.program.get_or_insert_default();
        program.card = self.card.clone();
        program.rules = self.common.rules;
        program.site_chain =
            self.common.chain()?.map(|chain| chain.iter().map(base64::encode).collect());
        Ok(sign_in)
    }

    fn as_page(&self) -> SignIn {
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
        SignIn { page: self.site.clone().unwrap_or_default(), policy, program, private: false }
    }

    /// The token, and what a managed card's issuer says is in it.
    fn unattended(&self, home: &Home, card: &str) -> Result<(cardcase_selector::Token, Value)> {
        Network::prepare();
        let mut selector = vault::open_quickly(home)?;
        ensure!(
            home.has_passphrase_file() || selector.settings()?.scripting,
            "--yes needs CARDCASE_PASSPHRASE_FILE, or scripting switched on in the window's settings"
        );
        let (network, pin_file) = (selector.network()?, self.common.pin_file.as_deref());
        let card = vault::open_card(&mut selector, card, pin_file)?;
        let request = block_on(self.sign_in(|| Ok(network.clone()))?.request(&network))??;
        let mut route = Route::new(request);
        selector.site_of(&route)?;
        let issuer = Some(card.stored.card.info.issuer());
        while route.next().is_some() && route.request().policy.issuer.as_deref() != issuer {
            block_on(route.extend(&network))??;
        }

        let (personal, request) = (card.stored.card.personal, route.request());
        let known = selector.site(&request.recipient.origin())?;
        let offer = selector.offer(request, card, WhichIdentity::Usual)?;
        let (basis, told) =
            (offer.identity().basis.clone(), offer.told_to_issuer().map(String::from));
        // Whoever wrote the command chose the policy, and with it the audience that it names.
        let is_chosen = |question: &&Question| matches!(question, Question::OtherAudience { .. });
        let accepted = Vec::from_iter(offer.questions().iter().filter(is_chosen).cloned());
        accepted.iter().for_each(|question| output::note(format_args!("warning: {question}")));
        let consent = offer.consent(&Choice { accepted, ..Choice::default() })?;
        let (token, display) = if personal {
            (selector.issue(consent)?, Value::Null)
        } else {
            let issued = self.answers.obtain(&mut selector, consent, pin_file)?;
            if let Some(site) = told {
                output::note(format_args!(
                    "note: the issuer was told that the token is for {site}"
                ));
            }
            if issued.is_good_anywhere() {
                output::note(
                    "warning: the token names no site and has no proof key, so this site could use it at another",
                );
            }
            let display = json!({ "claims": issued.claims(), "text": issued.text() });
            (selector.release(issued)?, display)
        };
        warn(&request.recipient, &basis);
        if let Some(notice) = &request.policy.privacy_notice
            && let Some((now, before)) =
                notice.version.zip(known.and_then(|site| site.privacy_version))
            && now != before
        {
            output::note(format_args!(
                "note: the site's privacy notice has changed: {}",
                notice.url
            ));
        }
        let token = block_on(route.deliver(&network, token))??;
        selector.note_arrival(&route)?;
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

/// What the picker would have shown.
fn warn(recipient: &Recipient, basis: &Basis) {
    if recipient.is_exposed() {
        output::note(
            "warning: the site uses plain HTTP. Nothing shows who it is, and anyone on the way can read and use the token",
        );
    } else if recipient.token_key().is_none() {
        output::note("warning: the site has no RSA key, so the token is signed but not encrypted");
    }
    if let Revocation::Unknown(why) = recipient.revocation() {
        output::note(format_args!(
            "warning: the certificate's revocation could not be checked: {why}"
        ));
    }
    if let Basis::Separated { from, .. } = basis {
        output::note(format_args!(
            "note: the site has the same certificate name as {from}, so it gets an identity of its own"
        ));
    }
}

/// A bare host will not do here: a card has one identity over HTTPS, and another without.
fn parse_site(text: &str) -> Result<String> {
    match web_address(text) {
        Ok(_) => Ok(text.into()),
        Err(error) if text.contains("://") => Err(error.into()),
        Err(error) => bail!("{error}; did you mean https://{text}?"),
    }
}
