//! Asking at the terminal. With no terminal, nothing is asked.

use std::io::IsTerminal as _;
use std::path::Path;

use anyhow::{Result, ensure};
use cardcase_selector::files::read_secret;
use cardcase_xml::text::inert;
use secrecy::{ExposeSecret as _, SecretString};

pub(crate) fn is_possible() -> bool {
    std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
}

/// From `file`, or else typed.
pub(crate) fn secret(file: Option<&Path>, what: &str) -> Result<Option<SecretString>> {
    match file {
        Some(file) => Ok(Some(read_secret(file)?)),
        None if is_possible() => {
            Ok(Some(rpassword::prompt_password(format!("{}: ", inert(what)))?.into()))
        }
        None => Ok(None),
    }
}

/// From `file`, or else typed twice.
pub(crate) fn new_secret(file: Option<&Path>, what: &str) -> Result<Option<SecretString>> {
    let Some(first) = secret(file, what)? else { return Ok(None) };
    let second = if file.is_none() { secret(None, "Once more")? } else { None };
    ensure!(
        second.is_none_or(|second| second.expose_secret() == first.expose_secret()),
        "the two did not match"
    );
    warn_of_line_break(&first);
    Ok(Some(first))
}

/// A file with a blank line at its end gives a secret that no prompt or window will take.
pub(crate) fn warn_of_line_break(new: &SecretString) {
    if new.expose_secret().contains(['\n', '\r']) {
        crate::output::note(
            "warning: the new passphrase or PIN holds a line break, so it cannot be typed. Only a file with the same lines will open what it protects",
        );
    }
}

/// `None` if there is no one to ask. Anything but a yes is a no.
pub(crate) fn confirm(question: &str) -> Result<Option<bool>> {
    let answer = ask(&format!("{question} [y/N] "))?;
    Ok(answer.map(|answer| matches!(&*answer.to_lowercase(), "y" | "yes")))
}

/// `None` if there is no one to ask.
pub(crate) fn line(what: &str) -> Result<Option<String>> {
    ask(&format!("{what}: "))
}

fn ask(prompt: &str) -> Result<Option<String>> {
    if !is_possible() {
        return Ok(None);
    }
    eprint!("{}", inert(prompt));
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(Some(answer.trim().into()))
}
