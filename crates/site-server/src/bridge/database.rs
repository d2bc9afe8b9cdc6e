//! One way to talk to SQLite and to PostgreSQL, in the SQL that they share.

mod backup;
mod postgres;
mod postgres_url;
mod sqlite;

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};

use self::postgres::Postgres;
use self::sqlite::Sqlite;

/// The statements that lead to each version of the schema. Add to the list; never change an entry.
const MIGRATIONS: &[&str] = &[include_str!("database/1.sql"), include_str!("database/2.sql")];
const CREATE_MIGRATIONS: &str =
    "CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)";
/// Anyone may ask for `/health`, so it writes no more often than this.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);
/// More than a sign-in writes, so that a nearly full disk which failed one fails this too.
const LARGE_PROBE_BYTES: usize = 128 << 10;

pub(super) struct Database {
    engine: Engine,
    writes: Mutex<Writes>,
}

/// What is known of whether the database can be written.
#[derive(Clone, Copy)]
enum Writes {
    Untried,
    ProbedAt(Instant),
    Failed,
}

enum Engine {
    Sqlite(Sqlite),
    Postgres(Postgres),
}

/// A statement, with the values of its `$1`, `$2` and so on.
pub(super) struct Sql {
    text: &'static str,
    values: Vec<Value>,
    must_change: bool,
}

pub(super) enum Value {
    Text(Option<String>),
    Number(i64),
}

pub(super) struct Row(Vec<Value>);

impl Database {
    /// Opens a PostgreSQL URL or a file in `dir`, and brings its schema up to date.
    pub(super) async fn open(location: &str, dir: &Path) -> Result<Self> {
        let database = Self::connect(location, dir, true)?.context("the database was not made")?;
        database.migrate(MIGRATIONS).await.context("cannot open the database")?;
        Ok(database)
    }

    /// The database as it is, with the version of its schema, if it has been made.
    pub(super) async fn inspect(location: &str, dir: &Path) -> Result<Option<(Self, usize)>> {
        let Some(database) = Self::connect(location, dir, false)? else { return Ok(None) };
        let find = match database.engine {
            Engine::Sqlite(_) => "SELECT name FROM sqlite_schema WHERE name = 'migrations'",
            Engine::Postgres(_) => {
                "SELECT 'migrations'::TEXT WHERE to_regclass('migrations') IS NOT NULL"
            }
        };
        let version = async {
            match database.first(sql(find, [])).await? {
                Some(_) => database.version(MIGRATIONS.len()).await,
                None => Ok(0),
            }
        };
        let version = version.await.context("cannot open the database")?;
        Ok((version > 0).then_some((database, version)))
    }

    fn connect(location: &str, dir: &Path, create: bool) -> Result<Option<Self>> {
        let engine = match location.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                Engine::Postgres(Postgres::open(location, dir)?)
            }
            None if !location.contains('=') => match dir.join(location) {
                path if create || path.try_exists()? => Engine::Sqlite(Sqlite::open(&path)?),
                _ => return Ok(None),
            },
            _ => bail!("database must be a file name or a postgresql:// URL"),
        };
        Ok(Some(Self { engine, writes: Mutex::new(Writes::Untried) }))
    }

    pub(super) async fn query(&self, sql: Sql) -> Result<Vec<Row>> {
        match &self.engine {
            Engine::Sqlite(database) => database.query(sql).await,
            Engine::Postgres(database) => database.query(sql).await,
        }
    }

    pub(super) async fn first(&self, sql: Sql) -> Result<Option<Row>> {
        Ok(self.query(sql).await?.into_iter().next())
    }

    /// Runs all of the statements or none. It gives false, having changed nothing, if one that
    /// [`Sql::must_change`] a row did not: that is how, of two instances, exactly one wins.
    pub(super) async fn commit(&self, statements: impl Into<Vec<Sql>>) -> Result<bool> {
        let outcome = match &self.engine {
            Engine::Sqlite(database) => database.commit(statements.into()).await,
            Engine::Postgres(database) => database.commit(statements.into()).await,
        };
        outcome.inspect_err(|_| *self.writes() = Writes::Failed)
    }

    /// Fails unless the database could take a sign-in. One that is full or read-only still answers
    /// queries, so this writes too.
    pub(super) async fn probe(&self) -> Result<()> {
        self.query(sql("SELECT version FROM migrations", [])).await?;
        let bytes = match *self.writes() {
            Writes::ProbedAt(time) if time.elapsed() < PROBE_INTERVAL => return Ok(()),
            Writes::Failed => LARGE_PROBE_BYTES,
            _ => 1,
        };
        let filler = String::from_iter((0..bytes).step_by(43).map(|_| super::secret::random()));
        let write = "INSERT INTO tickets (id, sealed, expires) VALUES ('probe', $1, 0)
            ON CONFLICT (id) DO UPDATE SET sealed = $1";
        self.commit([sql(write, [filler.into()])]).await?;
        *self.writes() = Writes::ProbedAt(Instant::now());
        Ok(())
    }

    fn writes(&self) -> MutexGuard<'_, Writes> {
        self.writes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn version(&self, known: usize) -> Result<usize> {
        let newest = self.first(sql("SELECT version FROM migrations ORDER BY 1 DESC", [])).await?;
        let found = usize::try_from(newest.map_or(Ok(0), |row| row.number(0))?)?;
        ensure!(
            found <= known,
            "its schema has version {found}, and this cardcase-site knows only up to {known}"
        );
        Ok(found)
    }

    async fn migrate(&self, migrations: &[&'static str]) -> Result<()> {
        // Instances may start together. SQLite has one writer at a time as it is.
        let alone = || match self.engine {
            Engine::Sqlite(_) => vec![],
            Engine::Postgres(_) => vec![sql("SELECT pg_advisory_xact_lock(1667330660)", [])],
        };
        let mut create = alone();
        create.push(sql(CREATE_MIGRATIONS, []));
        self.commit(create).await?;

        let found = self.version(migrations.len()).await?;
        for (version, script) in (1..).zip(migrations).skip(found) {
            let mut steps = alone();
            let claim = "INSERT INTO migrations VALUES ($1) ON CONFLICT DO NOTHING";
            steps.push(sql(claim, [Value::Number(version)]).must_change());
            steps.extend(script.trim_end().split_terminator(';').map(|text| sql(text, [])));
            self.commit(steps).await?;
        }
        Ok(())
    }
}

pub(super) fn sql<const N: usize>(text: &'static str, values: [Value; N]) -> Sql {
    Sql { text, values: values.into(), must_change: false }
}

impl Sql {
    pub(super) fn must_change(self) -> Self {
        Self { must_change: true, ..self }
    }
}

impl Row {
    pub(super) fn optional(&self, column: usize) -> Option<&str> {
        match self.0.get(column) {
            Some(Value::Text(text)) => text.as_deref(),
            _ => None,
        }
    }

    pub(super) fn text(&self, column: usize) -> Result<&str> {
        self.optional(column).with_context(|| format!("column {column} holds no text"))
    }

    pub(super) fn number(&self, column: usize) -> Result<i64> {
        match self.0.get(column) {
            Some(Value::Number(number)) => Ok(*number),
            _ => bail!("column {column} holds no number"),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Some(text).into()
    }
}

impl From<Option<&str>> for Value {
    fn from(text: Option<&str>) -> Self {
        Self::Text(text.map(Into::into))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(Some(text))
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_migration_runs_once_and_whole_and_an_older_program_then_refuses() {
        let dir = tempfile::tempdir().unwrap();
        let database = Database::open("db", dir.path()).await.unwrap();
        let then = |script| [MIGRATIONS, &[script]].concat();
        let broken = then("CREATE TABLE later (n BIGINT); INSERT INTO nowhere VALUES (1);");
        database.migrate(&broken).await.unwrap_err();
        let sound = then("CREATE TABLE later (n BIGINT); INSERT INTO later VALUES (1);");
        database.migrate(&sound).await.unwrap();
        database.migrate(&sound).await.unwrap();
        assert_eq!(database.query(sql("SELECT n FROM later", [])).await.unwrap().len(), 1);
        let refusal = Database::open("db", dir.path()).await.err().unwrap();
        assert!(format!("{refusal:#}").contains("knows only up to"));
    }
}
