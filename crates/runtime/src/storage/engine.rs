//! Everything in which SQLite and PostgreSQL differ.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::{Any, AnyConnection, AnyPool, Transaction};
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::{StartError, settings};

const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(10);

/// In WAL mode readers never wait for a writer. FULL syncs the log at every commit, so what is acknowledged is on disk.
const DURABLE: &str = "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";
const THROWAWAY: &str = "PRAGMA busy_timeout = 10000; PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL";

#[derive(Clone)]
pub(crate) struct Engine {
    pub pool: AnyPool,
    /// SQLite has one writer, and makes the others poll. Queueing them here is fair and faster. `None` on PostgreSQL.
    sqlite_writer: Option<Arc<Mutex<()>>>,
}

/// A write transaction that holds its locks.
pub(super) struct Exclusive {
    pub transaction: Transaction<'static, Any>,
    _turn: Option<OwnedMutexGuard<()>>,
}

impl Engine {
    pub async fn connect(settings: &settings::Storage) -> Result<Self, StartError> {
        sqlx::any::install_default_drivers();
        let blame = |problem: &dyn std::fmt::Display| StartError::new("storage.url", problem);
        let options =
            AnyPoolOptions::new().max_connections(settings.max_connections.get()).acquire_timeout(ACQUIRE_TIMEOUT);
        let (pool, sqlite_writer) = match (Self::file_of(&settings.url), settings.url.split_once("://")) {
            (Some(path), _) => {
                let url = sqlite_url(path).map_err(|error| blame(&format_args!("{}: {error}", path.display())))?;
                let pragmas = if settings.throwaway { THROWAWAY } else { DURABLE };
                let options = options.test_before_acquire(false).after_connect(move |connection, _| {
                    Box::pin(async move { sqlx::Executor::execute(connection, pragmas).await.map(drop) })
                });
                (options.connect(&url).await, Some(Arc::default()))
            }
            (_, Some(("postgres" | "postgresql", _))) => (options.connect(&settings.url).await, None),
            _ => return Err(blame(&"must begin with sqlite: or postgres://")),
        };
        Ok(Self {
            pool: pool.map_err(|error| blame(&format_args!("cannot open the database: {error}")))?,
            sqlite_writer,
        })
    }

    /// The file that a URL names, if it is SQLite's.
    pub(super) fn file_of(url: &str) -> Option<&Path> {
        let path = url.strip_prefix("sqlite:")?;
        Some(Path::new(path.strip_prefix("//").unwrap_or(path)))
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }

    pub(super) fn is_sqlite(&self) -> bool {
        self.sqlite_writer.is_some()
    }

    /// Migrations are written for SQLite. These are the two types that PostgreSQL needs otherwise, to act the same.
    pub(super) fn translate(&self, migration: &str) -> String {
        if self.is_sqlite() {
            return migration.to_owned();
        }
        migration.replace(" BLOB", " BYTEA").replace(" TEXT", " TEXT COLLATE \"C\"")
    }

    /// Every table in order of creation, with the name and type of each column.
    pub(super) async fn tables(&self, within: &mut AnyConnection) -> sqlx::Result<Vec<(String, String, String)>> {
        let catalogue = if self.is_sqlite() {
            "SELECT tables.name, columns.name, lower(columns.type)
             FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns
             WHERE tables.type = 'table' ORDER BY tables.rowid, columns.cid"
        } else {
            "SELECT table_name::text, column_name::text, data_type::text FROM information_schema.columns
             WHERE table_schema = current_schema() ORDER BY to_regclass(quote_ident(table_name))::oid, ordinal_position"
        };
        sqlx::query_as(catalogue).fetch_all(within).await
    }

    /// A transaction whose queries all see the same moment.
    pub(super) async fn snapshot(&self) -> sqlx::Result<Transaction<'static, Any>> {
        let begin = if self.is_sqlite() { "BEGIN" } else { "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" };
        self.pool.begin_with(begin).await
    }

    /// A transaction that runs beside no other with one of the same `locks`, on any replica.
    pub(super) async fn exclusive(&self, locks: &[String]) -> sqlx::Result<Exclusive> {
        if let Some(writer) = &self.sqlite_writer {
            let turn = writer.clone().lock_owned().await;
            return Ok(Exclusive { transaction: self.pool.begin_with("BEGIN IMMEDIATE").await?, _turn: Some(turn) });
        }
        // A replica that is cut off while it holds a lock must not keep it for ever.
        let begin = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '20s'";
        let mut transaction = self.pool.begin_with(begin).await?;
        for lock in locks {
            let take = "SELECT 1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))";
            sqlx::query(take).bind(lock.as_str()).execute(&mut *transaction).await?;
        }
        Ok(Exclusive { transaction, _turn: None })
    }
}

/// The URL that sqlx needs for a file at any path, whose directory is made if it is missing.
fn sqlite_url(path: &Path) -> std::io::Result<String> {
    let path = std::path::absolute(path)?;
    if let Some(directory) = path.parent() {
        std::fs::create_dir_all(directory)?;
    }
    let escape = |byte: &u8| match byte {
        b'/' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(*byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    Ok(format!("sqlite:{}?mode=rwc", path.as_os_str().as_encoded_bytes().iter().map(escape).collect::<String>()))
}
