//! One way to talk to SQLite and to PostgreSQL, in the SQL that they share.

mod postgres;
mod sqlite;

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};

use self::postgres::Postgres;
use self::sqlite::Sqlite;

/// The statements that lead to each version of the schema. Add to the list; never change an entry.
const MIGRATIONS: &[&str] = &[include_str!("database/1.sql")];

pub(super) enum Database {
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
        let database = match location.split_once("://") {
            Some(("postgres" | "postgresql", _)) => Self::Postgres(Postgres::open(location)?),
            None if !location.contains('=') => Self::Sqlite(Sqlite::open(&dir.join(location))?),
            _ => bail!("database must be a file name or a postgresql:// URL"),
        };
        database.migrate(MIGRATIONS).await.context("cannot open the database")?;
        Ok(database)
    }

    pub(super) async fn query(&self, sql: Sql) -> Result<Vec<Row>> {
        match self {
            Self::Sqlite(database) => database.query(sql).await,
            Self::Postgres(database) => database.query(sql).await,
        }
    }

    pub(super) async fn first(&self, sql: Sql) -> Result<Option<Row>> {
        Ok(self.query(sql).await?.into_iter().next())
    }

    /// Runs all of the statements or none. It gives false, having changed nothing, if one that
    /// [`Sql::must_change`] a row did not: that is how, of two instances, exactly one wins.
    pub(super) async fn commit(&self, statements: impl Into<Vec<Sql>>) -> Result<bool> {
        match self {
            Self::Sqlite(database) => database.commit(statements.into()).await,
            Self::Postgres(database) => database.commit(statements.into()).await,
        }
    }

    async fn migrate(&self, migrations: &[&'static str]) -> Result<()> {
        // Instances may start together. SQLite has one writer at a time as it is.
        let alone = || match self {
            Self::Sqlite(_) => vec![],
            Self::Postgres(_) => vec![sql("SELECT pg_advisory_xact_lock(1667330660)", [])],
        };
        let mut create = alone();
        create.push(sql("CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)", []));
        self.commit(create).await?;

        let newest = self.first(sql("SELECT version FROM migrations ORDER BY 1 DESC", [])).await?;
        let found = newest.map_or(Ok(0), |row| row.number(0))?;
        let known = migrations.len();
        ensure!(
            found <= known as i64,
            "its schema has version {found}, and this cardcase-site knows only up to {known}"
        );
        for (version, script) in (1..).zip(migrations).filter(|(version, _)| *version > found) {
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
