//! `cardcase-site card`.

use std::io::Write as _;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use cardcase_site::issuer::Issuer;
use cardcase_xml::text;
use serde_json::json;

use super::directory::FileDirectory;
use super::hashing;
use super::invitation::Invitation;
use crate::config::Config;
use crate::config::issuer::CredentialKind;
use crate::files;

#[derive(clap::Subcommand)]
pub(crate) enum CardCommand {
    /// Sign a user's card, as a .crd file for them to import.
    Issue {
        /// The configuration file, with an [issuer] section.
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// The user's name in the users file.
        #[arg(long)]
        user: String,
        /// Which of [issuer.cards], when there are several.
        #[arg(long, value_name = "KIND")]
        card: Option<String>,
        /// Write here, and not to standard output.
        #[arg(long, value_name = "FILE.crd")]
        out: Option<PathBuf>,
    },
    /// Print a link with which a user sets their password and fetches their card, within 7 days.
    Invite {
        /// The configuration file, with an [issuer] section.
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// The user's name in the users file. For several, each line has a name, a tab and a link.
        #[arg(long, required_unless_present = "new")]
        user: Vec<String>,
        /// Invite every user who has no password yet.
        #[arg(long, conflicts_with = "user")]
        new: bool,
        /// Which of [issuer.cards], when there are several.
        #[arg(long, value_name = "KIND")]
        card: Option<String>,
        /// Print each user and link as JSON.
        #[arg(long)]
        json: bool,
    },
    /// Print the Argon2 hash of a password, for the users file.
    HashPassword {
        /// The file that holds the password, or - for standard input.
        #[arg(long, value_name = "FILE")]
        password_file: PathBuf,
    },
}

/// An issuer, and the kind of card that a command is about.
struct Opened {
    issuer: Issuer,
    secret: Vec<u8>,
    directory: FileDirectory,
    kind: String,
}

impl CardCommand {
    pub(crate) fn run(self) -> Result<()> {
        let (output, out) = match self {
            Self::Issue { config, user, card, out } => {
                let Opened { issuer, directory, kind, .. } = Opened::new(&config, card.as_deref())?;
                (issuer.sign_card(&directory.card_file(&kind, &user)?)?, out)
            }
            Self::Invite { config, user, card, json, .. } => {
                let links = Opened::new(&config, card.as_deref())?.invite(&user)?;
                let objects =
                    links.iter().map(|(user, link)| json!({ "user": user, "link": link }));
                let lines = links.iter().map(|(name, link)| match user.len() {
                    1 => link.clone(),
                    _ => format!("{}\t{link}", text::inert(name)),
                });
                match json {
                    true => (crate::to_json(&objects.collect()), None),
                    false if links.is_empty() => return Ok(()),
                    false => (Vec::from_iter(lines).join("\n"), None),
                }
            }
            Self::HashPassword { password_file } => (hash(&password_file)?, None),
        };
        match out {
            Some(path) => files::write_private(&path, output),
            None => Ok(writeln!(std::io::stdout(), "{output}")?),
        }
    }
}

impl Opened {
    fn new(path: &Path, kind: Option<&str>) -> Result<Self> {
        let config = Config::read(path)?;
        let settings = config.issuer.as_ref();
        let settings =
            settings.with_context(|| format!("{} has no [issuer] section", path.display()))?;
        let kinds: Vec<_> = settings.cards.keys().map(String::as_str).collect();
        let kind = match (kind, &kinds[..]) {
            (Some(kind), _) | (None, &[kind]) => kind,
            _ => bail!("choose a kind of card with --card: {}", kinds.join(", ")),
        };
        ensure!(kinds.contains(&kind), "there is no [issuer.cards.{kind}]");
        let secret = settings.secret(&config)?;
        let issuer = settings.issuer(&config, &secret)?;
        let warn = |warning: &str| eprintln!("cardcase-site: warning: {warning}");
        let directory = FileDirectory::open(&config, settings, issuer.url(), warn)?;
        Ok(Self { issuer, secret, directory, kind: kind.into() })
    }

    /// Each user's link. With no `names`, those of everyone who has no password.
    fn invite(&self, names: &[String]) -> Result<Vec<(String, String)>> {
        let Self { issuer, secret, directory, kind } = self;
        let everyone = Vec::from_iter(directory.users().names().map(String::from));
        let has_password = matches!(directory.kinds()[kind].credential, CredentialKind::Password);
        let mut links = Vec::new();
        for user in if names.is_empty() { &everyone } else { names } {
            let hash = directory.password_hash(user)?;
            if names.is_empty() && hash.is_some() {
                continue;
            }
            if !has_password {
                directory.card_of(kind, user)?;
            }
            let invitation = Invitation::new(user, kind, jiff::Timestamp::now());
            let signed = invitation.sign(secret, hash.as_deref())?;
            links.push((user.clone(), format!("{}/invitation/{signed}", issuer.url())));
        }
        Ok(links)
    }
}

fn hash(path: &Path) -> Result<String> {
    let bytes = files::read(path)?;
    let content = text::decode(&bytes).with_context(|| path.display().to_string())?;
    let password =
        ["\r\n", "\n"].iter().find_map(|end| content.strip_suffix(end)).unwrap_or(&content);
    ensure!(!password.is_empty(), "the password is empty");
    ensure!(text::is_representable(password), "the password holds a control character");
    hashing::hash(password)
}
