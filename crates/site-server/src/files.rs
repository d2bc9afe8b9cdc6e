//! Files, with errors that name them.

use std::fs::File;
use std::io::{Read as _, Write as _};
use std::path::Path;

use anyhow::{Context as _, Result};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};

/// Reads a key, a certificate or a message; `-` is standard input. It stops just past the limit
/// on a message, which the parser then names.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let limit = cardcase_xml::MAX_MESSAGE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    let outcome = match path.to_str() {
        Some("-") => std::io::stdin().take(limit).read_to_end(&mut bytes),
        _ => File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)),
    };
    outcome.with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

/// What `parse` makes of a file.
pub(crate) fn parse<T>(
    path: &Path,
    parse: fn(&[u8]) -> Result<T, cardcase_pki::Error>,
) -> Result<T> {
    parse(&read(path)?).map_err(|error| anyhow::anyhow!("{}: {error}", path.display()))
}

/// TOML in any encoding that an editor saves.
pub(crate) fn toml<T: DeserializeOwned>(file: &[u8]) -> Result<T> {
    toml_with(file, |_, _| {})
}

/// The same, once `adjust` has had the parsed table and its source text.
pub(crate) fn toml_with<T: DeserializeOwned>(
    file: &[u8],
    adjust: for<'a> fn(&mut DeTable<'a>, &'a str),
) -> Result<T> {
    let text = cardcase_xml::text::decode(file)?;
    let read = DeTable::parse(&text).and_then(|mut table| {
        adjust(table.get_mut(), &text);
        T::deserialize(Deserializer::from(table))
    });
    // The parser's own report quotes the line, which may hold a secret.
    read.map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        anyhow::anyhow!("line {line}: {}", error.message())
    })
}

/// A user's name as part of a file's. Capitals are marked, since some file systems take `Ada` for
/// `ada`.
pub(crate) fn name_for(user: &str) -> String {
    let part = |c: char| match c.is_ascii_uppercase() {
        true => format!("%{:02X}", u32::from(c)),
        false => utf8_percent_encode(&c.to_string(), NON_ALPHANUMERIC).to_string(),
    };
    user.chars().map(part).collect()
}

/// Replaces a file in one step, with one that only its owner can read.
pub(crate) fn write_private(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    replace(path, content.as_ref(), &tempfile::Builder::new())
}

/// The same, for a file that a web server is to hand out.
pub(crate) fn write_public(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let builder = &mut tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    replace(path, content.as_ref(), builder)
}

fn replace(path: &Path, content: &[u8], builder: &tempfile::Builder<'_, '_>) -> Result<()> {
    let write = || {
        let mut file = builder.tempfile_in(path.parent().unwrap_or(Path::new(".")))?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
