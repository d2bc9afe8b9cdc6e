use std::time::Duration;

use anyhow::{Context as _, Result};
use deadpool_postgres::{Manager, Pool, Runtime, Timeouts};
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{Row, Sql, Value};

const CONNECTIONS: usize = 8;
const PATIENCE: Option<Duration> = Some(Duration::from_secs(10));

pub(in crate::bridge) struct Postgres(Pool);

impl Postgres {
    pub(super) fn open(url: &str) -> Result<Self> {
        let mut config: tokio_postgres::Config = url.parse().context("database is no valid URL")?;
        // Idle transactions time out, so that an instance that dies in one does not keep its rows
        // locked.
        let options = format!(
            "-c idle_in_transaction_session_timeout=30s -c client_min_messages=warning {}",
            config.get_options().unwrap_or_default()
        );
        config.options(options);
        let tls = crate::tls::client(&[])?;
        let pool = Pool::builder(Manager::new(config, MakeRustlsConnect::new(tls)))
            .max_size(CONNECTIONS)
            .timeouts(Timeouts { wait: PATIENCE, create: PATIENCE, recycle: PATIENCE })
            .runtime(Runtime::Tokio1);
        Ok(Self(pool.build()?))
    }

    pub(super) async fn query(&self, sql: Sql) -> Result<Vec<Row>> {
        let client = self.0.get().await?;
        let rows = client.query(&client.prepare_cached(sql.text).await?, &values(&sql)).await?;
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
        let mut client = self.0.get().await?;
        let all = client.transaction().await?;
        for sql in statements {
            let changed = all.execute(&all.prepare_cached(sql.text).await?, &values(&sql)).await?;
            if sql.must_change && changed == 0 {
                all.rollback().await?;
                return Ok(false);
            }
        }
        all.commit().await?;
        Ok(true)
    }
}

fn values(sql: &Sql) -> Vec<&(dyn ToSql + Sync)> {
    let values = sql.values.iter().map(|value| match value {
        Value::Text(text) => text as &(dyn ToSql + Sync),
        Value::Number(number) => number,
    });
    values.collect()
}
