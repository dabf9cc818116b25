//! The database as a whole: backups, and versions other than this one.

use sqlx::{Connection, SqliteConnection};

use crate::support::command::{Outcomes, Served, cogen};
use crate::support::database::TestDatabase;

fn on(database: &TestDatabase, arguments: &[&str]) -> std::process::Command {
    let mut command = cogen(arguments);
    command.env("COGEN_STORAGE__URL", &database.url);
    command
}

#[tokio::test]
async fn a_live_store_is_backed_up_and_restored_whole() {
    let (original, restored) = (TestDatabase::new().await, TestDatabase::new().await);
    let backup = original.directory.path().join("backup.db");
    let server = Served::start(&mut cogen(&["serve"]), &original.url);
    server.cogen(&["series", "import", "examples/synthetic-history.csv"]).succeeds();
    server.cogen(&["unit", "register", "examples/unit.json"]).succeeds();
    on(&original, &["database", "backup"]).arg(&backup).succeeds();
    assert!(on(&original, &["database", "backup"]).arg(&backup).fails().contains("exists already"));
    assert!(on(&original, &["database", "restore"]).arg(&backup).fails().contains("must be empty"));

    on(&restored, &["database", "restore"]).arg(&backup).succeeds();
    let copy = Served::start(&mut cogen(&["serve"]), &restored.url);
    for question in [&["series", "list"][..], &["series", "export", "gas"], &["unit", "list"]] {
        assert_eq!(copy.cogen(question).json(), server.cogen(question).json());
    }
}

#[tokio::test]
async fn a_database_from_a_newer_version_is_refused_untouched() {
    let database = TestDatabase::sqlite();
    let file = database.directory.path().join("cogen.db");
    drop(Served::start(&mut cogen(&["serve"]), &database.url));
    let mut connection = SqliteConnection::connect(&database.url).await.unwrap();
    let from_the_future = "INSERT INTO dispatch_migrations (version, description, success, checksum, execution_time)
                           VALUES (99, 'dispatch', true, x'00', 0)";
    sqlx::query(from_the_future).execute(&mut connection).await.unwrap();
    connection.close().await.unwrap();

    let before = std::fs::read(&file).unwrap();
    assert!(on(&database, &["serve", "--listen", "127.0.0.1:0"]).fails().contains("written by a newer Cogen"));
    assert_eq!(std::fs::read(&file).unwrap(), before);
}
