//! A fresh database for each test: SQLite, or PostgreSQL where `TEST_POSTGRES_URL` names a server.

use cogen_runtime::storage::unique_id;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

pub struct TestDatabase {
    pub url: String,
    pub directory: TempDir,
}

impl TestDatabase {
    pub async fn new() -> Self {
        let Ok(server) = std::env::var("TEST_POSTGRES_URL") else { return Self::sqlite() };
        let name = format!("test_{}", unique_id());
        let mut connection = PgConnection::connect(&format!("{server}/postgres")).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&mut connection).await.unwrap();
        Self { url: format!("{server}/{name}"), ..Self::sqlite() }
    }

    pub fn sqlite() -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { url: format!("sqlite:{}", directory.path().join("cogen.db").display()), directory }
    }
}
