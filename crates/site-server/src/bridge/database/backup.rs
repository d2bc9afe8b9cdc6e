//! A copy of the database as it was at one moment, made while the bridge runs.

use std::fs::File;
use std::io::{Read as _, Write as _};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

use super::{CREATE_MIGRATIONS, Database, Engine, MIGRATIONS, sql};

const SQLITE_START: &str = "SQLite format 3\0";
const SCRIPT_START: &str = "-- A backup of a Cardcase bridge.";
/// Each comes after those that it refers to.
const TABLES: [&str; 7] =
    ["migrations", "accounts", "cards", "subjects", "tickets", "used_tokens", "signing_keys"];

impl Database {
    /// The schema is left as it is, so a backup can be made before an upgrade.
    pub(in crate::bridge) async fn backup(location: &str, dir: &Path, to: &Path) -> Result<()> {
        let found = Self::inspect(location, dir).await?;
        let (database, version) = found.context("the bridge has no database yet")?;
        let write = async {
            check_replaceable(to, &dir.join(location))?;
            // A database that was lost is made again, empty, and the earlier backup is then all there is.
            let has_accounts = database.first(sql("SELECT id FROM accounts LIMIT 1", [])).await?;
            ensure!(
                has_accounts.is_some() || !to.metadata().is_ok_and(|earlier| earlier.len() > 0),
                "the bridge has no accounts, so an earlier backup is not replaced"
            );
            let mut file = tempfile::NamedTempFile::new_in(to.parent().unwrap_or(Path::new(".")))?;
            match &database.engine {
                Engine::Sqlite(database) => database.copy_to(file.path()).await?,
                Engine::Postgres(database) => {
                    let (schema, rows) =
                        (MIGRATIONS[..version].concat(), database.dump(&TABLES).await?);
                    writeln!(file, "{SCRIPT_START} Run it with psql on an empty database.")?;
                    writeln!(file, "SET client_encoding = 'UTF8';\nBEGIN;\n{CREATE_MIGRATIONS};")?;
                    writeln!(file, "{schema}{rows}COMMIT;")?;
                }
            }
            file.as_file().sync_all()?;
            anyhow::Ok(file.persist(to).map(drop).map_err(|failure| failure.error)?)
        };
        write.await.with_context(|| format!("cannot write {}", to.display()))
    }
}

/// An earlier backup may be replaced, and nothing else.
fn check_replaceable(path: &Path, live: &Path) -> Result<()> {
    let Ok(real) = path.canonicalize() else { return Ok(()) };
    let mut log = real.clone().into_os_string();
    log.push("-wal");
    ensure!(
        live.canonicalize().ok().as_ref() != Some(&real) && !PathBuf::from(log).exists(),
        "it is a database in use"
    );
    let mut start = Vec::new();
    File::open(path)?.take(64).read_to_end(&mut start)?;
    let is_backup = [SQLITE_START, SCRIPT_START].iter().any(|it| start.starts_with(it.as_bytes()));
    ensure!(real.is_file() && (is_backup || start.is_empty()), "it exists, and is not a backup");
    Ok(())
}
