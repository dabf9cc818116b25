//! The command and its files: requests in, series in, reports and spreadsheets out.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::support::assert_close;
use crate::support::command::{Outcomes, cogen};

/// An empty folder outside the repository.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn cogen(&self, line: &str) -> Command {
        let mut command = cogen(&line.split(' ').collect::<Vec<_>>());
        command.current_dir(&self.0);
        command
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Replaces text in a file, and gives its line.
    fn edit(&self, name: &str, old: &str, new: &str) -> usize {
        let text = self.read(name);
        self.write(name, &text.replacen(old, new, 1));
        text.lines().position(|line| line.contains(old)).unwrap() + 1
    }

    fn csv_sum(&self, name: &str, heading: &str) -> f64 {
        let text = self.read(name);
        let column = text.lines().next().unwrap().split(',').position(|cell| cell == heading).unwrap();
        text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse::<f64>().unwrap()).sum()
    }
}

#[test]
fn every_kind_of_init_plans_and_its_files_agree_with_the_answer() {
    for kind in
        ["engine", "industrial", "plant", "paper", "fleet", "district", "biogas", "campus", "steam", "greenhouse"]
    {
        let folder = Folder::new();
        folder.cogen(&format!("init {kind}")).succeeds();
        let command = if kind == "fleet" { "fleet" } else { "plan" };
        let answer = folder.cogen(&format!("{command} site.toml --report plan.html --csv plan.csv")).json();
        assert_close(folder.csv_sum("plan.csv", "profit"), answer["profit"].as_f64().unwrap(), 1e-3);
        assert!(folder.csv_sum("plan.csv", "export_kw") > 0.0 || kind == "campus", "{kind}");
        let warnings = answer["schedule"]["warnings"].to_string();
        assert!(!warnings.contains("UNMET") && !warnings.contains("NEVER_RUNS"), "{kind}: {warnings}");
        let page = folder.read("plan.html");
        assert!(page.matches("<svg").count() >= 4 && !page.contains("NaN") && !page.contains("http:"), "{kind}");
        assert_eq!(page.contains("cap: 450"), kind == "fleet");
    }
}

#[test]
fn the_table_the_page_and_the_sheet_show_every_asset_and_network() {
    let folder = Folder::new();
    folder.cogen("init campus").succeeds();
    folder.edit("site.toml", "\"battery\"", "'=<b>'");
    let answer = folder.cogen("plan site.toml").json();
    let table = folder.cogen("plan site.toml --report plan.html --csv plan.csv").succeeds();
    let (page, sheet) = (folder.read("plan.html"), folder.read("plan.csv"));
    for id in ["engine", "gas-boiler", "chiller", "absorber", "solar-roofs", "chilled-water", "cold"] {
        assert!(table.contains(id) && page.contains(id) && sheet.contains(&format!(",{id}.")), "{id}");
    }
    assert!(table.contains("=<b>") && page.contains("=&lt;b&gt;") && !page.contains("=<b>"));
    let discharged = answer["schedule"]["stores"][0]["totals"]["output_kwh"].as_f64().unwrap_or(0.0);
    assert_close(folder.csv_sum("plan.csv", "'=<b>.discharge_kw"), discharged, 1e-3);
    let served = answer["schedule"]["networks"][3]["totals"]["served_kwh"].as_f64().unwrap();
    assert_close(folder.csv_sum("plan.csv", "cold.demand_kw"), served, 1e-3);
}

#[test]
fn a_fleets_sheet_has_the_columns_of_every_site() {
    let folder = Folder::new();
    let mut fleet = crate::fleets::fleet_of(2);
    fleet["sites"][1]["sources"] = serde_json::json!([{"id": "wind", "network": "electricity", "max_kw": 70}]);
    folder.write("fleet.json", &fleet.to_string());
    let table = folder.cogen("fleet fleet.json --report fleet.html --csv fleet.csv").succeeds();
    assert!(table.contains("wind") && folder.read("fleet.html").contains("wind"), "{table}");
    let sheet = folder.read("fleet.csv");
    let last_cells: Vec<_> = sheet.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!(last_cells, ["wind.output_kw", "", "", "", "70", "70", "70"]);
    assert!(sheet.lines().next().unwrap().ends_with(",unmet_heat_kw,export_kw,import_kw,profit,wind.output_kw"));
}

#[test]
fn a_backtests_files_hold_each_strategy() {
    let folder = Folder::new();
    folder.cogen("init paper").succeeds();
    let strategies = "--strategy optimal --strategy paper";
    let answer =
        folder.cogen(&format!("backtest site.toml --market real-time {strategies} --report a.html --csv a.csv")).json();
    let profits = answer["results"].as_array().unwrap().iter().map(|result| result["profit"].as_f64().unwrap());
    assert_close(folder.csv_sum("a.csv", "profit"), profits.sum(), 1e-3);
    let page = folder.read("a.html");
    for figure in ["Cumulative profit", "Against optimal", "Profit of chp by time and load", "Heat-to-power ratio"] {
        assert!(page.contains(figure), "{figure}");
    }
}

#[test]
fn no_command_overwrites_what_a_user_wrote() {
    let folder = Folder::new();
    folder.cogen("init").succeeds();
    let request = folder.read("site.toml");
    assert!(folder.cogen("init paper").fails().contains("exists already"));
    assert!(folder.cogen("plan site.toml --csv ./site.toml").fails().contains("will not overwrite"));
    assert!(folder.cogen("plan site.toml --report missing/plan.html").fails().contains("cannot write"));
    assert_eq!(folder.read("site.toml"), request);
}

#[test]
fn a_services_refusal_names_the_line() {
    let folder = Folder::new();
    folder.cogen("init").succeeds();
    let percent = folder.edit("site.toml", "efficiency = 0.92", "efficiency = 92");
    let not_a_number = folder.edit("site.toml", "fuel = 38", "fuel = nan");
    let errors = folder.cogen("plan site.toml").fails();
    assert!(errors.contains(&format!("site.toml:{percent}: site.boiler.efficiency: ")), "{errors}");
    assert!(errors.contains(&format!("site.toml:{not_a_number}: prices.fuel")), "{errors}");
}

#[test]
fn a_site_that_cannot_be_read_fails_alone() {
    let folder = Folder::new();
    folder.cogen("init fleet").succeeds();
    let line = folder.edit("site.toml", "spec.start_cost = 3", "spec.startcost = 3");
    let output = folder.cogen("fleet site.toml --json").output().unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let (failed, planned) = (&answer["schedules"][0], &answer["schedules"][1]);
    assert!(!output.status.success());
    assert_eq!(failed["site_id"], "school");
    assert_eq!(
        failed["error"]["message"],
        format!("site.toml:{line}: sites[0].units[0].spec.startcost: unknown field; did you mean start_cost?")
    );
    assert_close(planned["profit"].as_f64().unwrap(), answer["profit"].as_f64().unwrap(), 1e-6);
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::new();
    folder.cogen("init").succeeds();
    folder.edit("site.toml", "\"district\"", "'</title><script>alert(1)</script>'");
    folder.edit("site.toml", "\"engine\"", "'=1+\"><img src=x>'");
    folder.cogen("plan site.toml --report plan.html --csv plan.csv").succeeds();
    let page = folder.read("plan.html");
    assert!(
        page.contains("&lt;script&gt;")
            && page.contains("=1+&quot;&gt;&lt;img")
            && !page.contains("<script")
            && !page.contains("<img")
    );
    assert!(folder.read("plan.csv").contains(r#","'=1+""><img src=x>.load","#));
}

#[test]
fn a_download_is_read_and_planned_on() {
    let folder = Folder::new();
    let rows: String = (0..24).map(|hour| format!("02/01/2033 {hour}:00;{},5;1\n", hour % 12 + 5)).collect();
    folder.write("prices.csv", &format!("Zeit;Börse \"Nord\" [ct/kWh];Menge\n{rows}"));
    assert!(folder.cogen("series read prices.csv --column börse").fails().contains("--timezone"));

    let flags = "--column börse --timezone Europe/Berlin --date-order dmy";
    let output = folder.cogen(&format!("series read prices.csv {flags}")).output().unwrap();
    assert!(
        String::from_utf8(output.stdout)
            .unwrap()
            .starts_with("start_time,end_time,value\n2033-01-01T23:00:00Z,2033-01-02T00:00:00Z,55\n")
    );
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.contains("multiplied by 10") && said.contains("24 values") && said.contains("no gaps"), "{said}");

    folder.cogen(&format!("init --series prices.csv {flags}")).succeeds();
    let answer = folder.cogen(&format!("plan site.toml --series prices.csv {flags}")).json();
    assert_eq!(
        (answer["prices"]["electricity"][0].as_f64(), answer["prices"]["electricity"][23].as_f64()),
        (Some(55.0), Some(165.0))
    );
}

#[test]
fn completions_know_the_flags() {
    assert!(cogen(&["completions", "bash"]).succeeds().contains("--date-order"));
}
