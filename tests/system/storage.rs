//! The database as a whole: backups, and versions other than this one.

use serde_json::Value;
use sqlx::{Connection, SqliteConnection};

use crate::support::command::{Outcomes, Served, cogen};
use crate::support::database::TestDatabase;
use crate::support::repository;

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

/// Whether `now` has all of `then`. A later version may add fields.
fn holds_all_of(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(fields)) => fields.iter().all(|(key, then)| holds_all_of(&now[key], then)),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds_all_of(now, then))
        }
        _ => now == then,
    }
}

#[tokio::test]
async fn a_database_of_every_format_opens_whole_and_its_run_goes_on() {
    let files = std::fs::read_dir(repository("tests/formats")).unwrap().map(|entry| entry.unwrap().path());
    let samples: Vec<_> = files.filter(|file| file.extension().is_some_and(|extension| extension == "db")).collect();
    assert!(!samples.is_empty());
    for sample in samples {
        let database = TestDatabase::new().await;
        let file = database.directory.path().join("cogen.db");
        std::fs::copy(&sample, &file).unwrap();
        if !database.url.starts_with("sqlite:") {
            on(&database, &["database", "restore"]).arg(&file).succeeds();
        }

        let server = Served::start(&mut cogen(&["serve"]), &database.url);
        for line in std::fs::read_to_string(sample.with_extension("jsonl")).unwrap().lines() {
            let (question, then): (String, Value) = serde_json::from_str(line).unwrap();
            let now = server.cogen(&question.split(' ').collect::<Vec<_>>()).json();
            assert!(holds_all_of(&now, &then), "{}, {question}: {now}", sample.display());
        }
        assert_eq!(server.cogen(&["run", "advance", "run", "--actual", "electricity=90"]).json()["step"]["step"], 2);
    }
}
