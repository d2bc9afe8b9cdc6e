//! `cardcase-site card`.

use std::io::Write as _;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use cardcase_xml::text;

use super::directory::FileDirectory;
use super::users;
use crate::config::Config;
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
    /// Print the Argon2 hash of a password, for the users file.
    HashPassword {
        /// The file that holds the password, or - for standard input.
        #[arg(long, value_name = "FILE")]
        password_file: PathBuf,
    },
}

impl CardCommand {
    pub(crate) fn run(self) -> Result<()> {
        let (output, out) = match self {
            Self::Issue { config, user, card, out } => {
                (issue(&config, &user, card.as_deref())?, out)
            }
            Self::HashPassword { password_file } => (hash(&password_file)?, None),
        };
        match out {
            Some(path) => files::write_private(&path, output),
            None => Ok(writeln!(std::io::stdout(), "{output}")?),
        }
    }
}

fn issue(path: &Path, user: &str, kind: Option<&str>) -> Result<String> {
    let config = Config::read(path)?;
    let settings = config.issuer.as_ref();
    let settings =
        settings.with_context(|| format!("{} has no [issuer] section", path.display()))?;
    let kinds: Vec<_> = settings.cards.keys().map(String::as_str).collect();
    let kind = match (kind, &kinds[..]) {
        (Some(kind), _) | (None, &[kind]) => kind,
        _ => bail!("choose a kind of card with --card: {}", kinds.join(", ")),
    };
    let issuer = settings.issuer(&config)?;
    let warn = |warning: &str| eprintln!("cardcase-site: warning: {warning}");
    let mut card =
        FileDirectory::open(&config, settings, issuer.url(), warn)?.card_of(kind, user)?;
    if let Some(picture) = &settings.cards[kind].picture {
        card = card.picture(&config.file(picture)?);
    }
    Ok(issuer.sign_card(&card)?)
}

fn hash(path: &Path) -> Result<String> {
    let bytes = files::read(path)?;
    let content = text::decode(&bytes).with_context(|| path.display().to_string())?;
    let password =
        ["\r\n", "\n"].iter().find_map(|end| content.strip_suffix(end)).unwrap_or(&content);
    ensure!(!password.is_empty(), "the password is empty");
    ensure!(text::is_representable(password), "the password holds a control character");
    users::hash_password(password)
}
