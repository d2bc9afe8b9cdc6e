use std::fs::OpenOptions;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result};
use rusqlite::types::{Assign, ValueRef};
use rusqlite::{Connection, ToSql, TransactionBehavior, params_from_iter};
use tokio::sync::Mutex;

use super::{Row, Sql, Value};

pub(in crate::bridge) struct Sqlite(Arc<Mutex<Connection>>);

impl Sqlite {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let open = || {
            // SQLite would let everyone read a file that it made itself.
            let mut options = OpenOptions::new();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            options.append(true).create(true).open(path)?;
            let connection = Connection::open(path)?;
            connection.busy_timeout(Duration::from_secs(10))?;
            connection.set_prepared_statement_cache_capacity(64);
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON",
            )?;
            anyhow::Ok(Self(Arc::new(Mutex::new(connection))))
        };
        open().with_context(|| format!("cannot open {}", path.display()))
    }

    pub(super) async fn query(&self, sql: Sql) -> Result<Vec<Row>> {
        self.with(move |connection| {
            let mut statement = connection.prepare_cached(&numbered(&sql))?;
            let columns = statement.column_count();
            let rows = statement.query_map(params_from_iter(&sql.values), |row| {
                let value = |column| match row.get_ref(column)? {
                    ValueRef::Integer(number) => Ok(Value::Number(number)),
                    _ => row.get(column).map(Value::Text),
                };
                (0..columns).map(value).collect::<Result<_, _>>().map(Row)
            })?;
            rows.collect()
        })
        .await
    }

    pub(super) async fn commit(&self, statements: Vec<Sql>) -> Result<bool> {
        self.with(move |connection| {
            let all = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            for sql in statements {
                let changed =
                    all.prepare_cached(&numbered(&sql))?.execute(params_from_iter(&sql.values))?;
                if sql.must_change && changed == 0 {
                    return Ok(false);
                }
            }
            all.commit().map(|()| true)
        })
        .await
    }

    /// Writes all that is committed, what is still in the `-wal` file too, to an empty file.
    pub(super) async fn copy_to(&self, path: &Path) -> Result<()> {
        let path = path.to_str().context("the file's name is not UTF-8")?.to_owned();
        self.with(move |connection| {
            connection
                .execute("VACUUM INTO ?1", params_from_iter([Value::from(path)].iter()))
                .map(drop)
        })
        .await
    }

    /// Requests queue for the connection before they take a thread, so a crowd costs no threads.
    async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> rusqlite::Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut connection = self.0.clone().lock_owned().await;
        Ok(tokio::task::spawn_blocking(move || work(&mut connection)).await??)
    }
}

/// SQLite takes `$2` for a name, and numbers names in order of appearance.
fn numbered(sql: &Sql) -> String {
    sql.text.replace('$', "?")
}

impl ToSql for Value {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Self::Text(text) => text.to_sql(to),
            Self::Number(number) => number.to_sql(to),
        }
    }
}
