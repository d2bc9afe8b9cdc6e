//! PostgreSQL. Nothing is kept in a connection between transactions, neither settings nor prepared
//! statements, since PgBouncer may give each transaction to another server process.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use deadpool_postgres::{Manager, Object, Pool, Runtime, Timeouts};
use tokio::time::timeout;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Error};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{Row, Sql, Value, postgres_url};

const CONNECTIONS: usize = 8;
/// For a connection, and again for each answer.
const PATIENCE: Duration = Duration::from_secs(10);
/// A connection that is given up after this long is taken for frozen.
const FROZEN: Duration = Duration::from_secs(2);
/// Idle transactions time out, so that an instance that dies in one does not keep its rows locked.
const BEGIN: &str = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s';
    SET LOCAL client_min_messages = warning";

pub(in crate::bridge) struct Postgres(Pool);

/// A connection that goes back to the pool only if its work ends well. Any other may be frozen, or
/// in the middle of a transaction.
struct Lease<'a> {
    pool: &'a Pool,
    connection: Option<Object>,
    since: Instant,
}

impl Postgres {
    pub(super) fn open(url: &str, dir: &Path) -> Result<Self> {
        let (config, tls) = postgres_url::parse(url, dir)?;
        let patience = Some(PATIENCE);
        let pool = Pool::builder(Manager::new(config, MakeRustlsConnect::new(tls)))
            .max_size(CONNECTIONS)
            .timeouts(Timeouts { wait: patience, create: patience, recycle: patience })
            .runtime(Runtime::Tokio1);
        Ok(Self(pool.build()?))
    }

    pub(super) async fn query(&self, sql: Sql) -> Result<Vec<Row>> {
        let lease = self.lease().await?;
        let rows = in_time(lease.client()?.query_typed(sql.text, &values(&sql))).await?;
        lease.give_back();
        let convert = |row: &tokio_postgres::Row| {
            let values =
                row.columns().iter().enumerate().map(|(at, column)| match *column.type_() {
                    Type::INT8 => row.try_get(at).map(Value::Number),
                    _ => row.try_get(at).map(Value::Text),
                });
            Ok(Row(values.collect::<Result<_, _>>()?))
        };
        rows.iter().map(convert).collect()
    }

    pub(super) async fn commit(&self, statements: Vec<Sql>) -> Result<bool> {
        let lease = self.lease().await?;
        let (client, mut is_whole) = (lease.client()?, true);
        in_time(client.batch_execute(BEGIN)).await?;
        for sql in statements {
            let changed = in_time(client.execute_typed(sql.text, &values(&sql))).await?;
            if sql.must_change && changed == 0 {
                is_whole = false;
                break;
            }
        }
        in_time(client.batch_execute(if is_whole { "COMMIT" } else { "ROLLBACK" })).await?;
        lease.give_back();
        Ok(is_whole)
    }

    /// An `INSERT` for each row of these tables, all from one moment.
    pub(super) async fn dump(&self, tables: &[&str]) -> Result<String> {
        let lease = self.lease().await?;
        let (client, mut script) = (lease.client()?, String::new());
        client.batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        for table in tables {
            let insert = format!(
                "INSERT INTO {table} SELECT * FROM json_populate_record(NULL::{table}, %L);"
            );
            let select = format!("SELECT format('{insert}', row_to_json({table})) FROM {table}");
            for row in client.query_typed(&select, &[]).await? {
                script.extend([row.try_get(0)?, "\n"]);
            }
        }
        client.batch_execute("COMMIT").await?;
        lease.give_back();
        Ok(script)
    }

    async fn lease(&self) -> Result<Lease<'_>> {
        Ok(Lease { pool: &self.0, connection: Some(self.0.get().await?), since: Instant::now() })
    }
}

impl Lease<'_> {
    fn client(&self) -> Result<&Client> {
        Ok(self.connection.as_ref().context("the connection was given back")?)
    }

    fn give_back(mut self) {
        self.connection = None;
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let Some(connection) = self.connection.take() else { return };
        drop(Object::take(connection));
        // What froze one, such as a failover or a firewall, has most likely frozen the idle ones too.
        if self.since.elapsed() > FROZEN {
            self.pool.retain(|_, _| false);
        }
    }
}

async fn in_time<T>(answer: impl Future<Output = Result<T, Error>>) -> Result<T> {
    Ok(timeout(PATIENCE, answer).await.ok().context("the database did not answer in time")??)
}

fn values(sql: &Sql) -> Vec<(&(dyn ToSql + Sync), Type)> {
    let values = sql.values.iter().map(|value| match value {
        Value::Text(text) => (text as &(dyn ToSql + Sync), Type::TEXT),
        Value::Number(number) => (number as _, Type::INT8),
    });
    values.collect()
}
