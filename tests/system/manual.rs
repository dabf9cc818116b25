//! Runs the commands that the README and the first-plan page show, in order, in a folder with only the examples.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::support::command::{Outcomes, Served, cogen};
use crate::support::repository;

/// These build or test the project itself, so CI runs them and this test cannot.
const OUTSIDE: [&str; 6] = ["git clone", "cd ", "cargo install", "cargo test", "docker compose", ".ci/run"];
const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

#[test]
fn the_readme_works() {
    run_page("README.md");
}

#[test]
fn the_first_plan_works() {
    let folder = run_page("docs/first-plan.md");
    for page in ["plan.html", "mine.html", "forecasts.html"] {
        assert!(fs::read_to_string(folder.path().join(page)).unwrap().contains("<svg"), "{page}");
    }
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages
        .filter(|page| page.extension().is_some_and(|extension| extension == "md"))
        .chain([repository("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}

fn run_page(page: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    Command::new("cp").arg("-R").arg(repository("examples")).arg(folder.path()).succeeds();
    let (mut served, mut ran) = (None::<Served>, 0);
    for line in commands(&fs::read_to_string(repository(page)).unwrap()) {
        let line = match line.strip_prefix("cargo run").and_then(|rest| rest.split_once(" -- ")) {
            Some((_, arguments)) => format!("cogen {arguments}"),
            None => line,
        };
        if line.starts_with("cogen serve") {
            let storage = format!("sqlite:{}", folder.path().join("cogen.db").display());
            served = Some(Served::start(&mut cogen(&["serve"]), &storage));
        } else if !OUTSIDE.iter().any(|start| line.starts_with(start)) {
            // A line that names a server must reach this test's own.
            assert!(served.is_some() || !line.contains(DEFAULT_ADDRESS), "no server is running for: {line}");
            let address = served.as_ref().map_or("", |served| served.address.trim_start_matches("http://"));
            shell(&line.replace(DEFAULT_ADDRESS, address), folder.path()).succeeds();
            ran += 1;
        }
    }
    assert!(ran > 0, "{page} shows no command");
    folder
}

/// The lines of the `sh` blocks.
fn commands(page: &str) -> Vec<String> {
    let blocks = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap().replace("\\\n", " "));
    let lines = blocks.flat_map(|block| block.lines().map(|line| line.trim().to_owned()).collect::<Vec<_>>());
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
}

fn shell(line: &str, folder: &Path) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_cogen")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(folder).env_clear();
    shell.env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap()));
    shell
}
