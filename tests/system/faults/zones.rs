use super::*;

fn peak(values: &Value) -> usize {
    let values = numbers(values);
    (0..values.len()).max_by(|&left, &right| values[left].total_cmp(&values[right])).unwrap()
}

fn instant(text: &str) -> i64 {
    text.parse::<jiff::Timestamp>().unwrap().as_second()
}

#[test]
fn a_file_in_utc_is_forecast_on_the_requests_clock() {
    let line = "plan 09-utc-file-berlin-request.json --series 09-utc-file-berlin-request.csv";
    for (flags, step) in
        [("", 18), (" --timezone UTC", 18), (" --timezone Etc/GMT-1", 18), (" --timezone Africa/Lagos", 19)]
    {
        assert_eq!(peak(&among_cases(&format!("{line}{flags}")).json()["prices"]["electricity"]), step, "{flags}");
    }
}

#[test]
fn a_forecast_covers_the_local_day_on_any_step() {
    let folder = Folder::new();
    for (zone, midnight, minutes, steps, peak_step) in [
        ("Europe/Berlin", "2025-03-29T23:00Z", 60, 23, 17),
        ("Europe/London", "2025-10-25T23:00Z", 30, 50, 38),
        ("America/New_York", "2025-11-02T04:00Z", 15, 100, 76),
    ] {
        let price = |start| {
            (start, if time::clock_seconds(start, &time::zone(zone).unwrap()) == 18 * HOUR { 200.0 } else { 60.0 })
        };
        let starts = (instant(midnight) - 96 * HOUR..instant(midnight)).step_by(minutes * 60);
        let file = folder.csv("prices.csv", "price", starts.map(price));
        let values = &cogen(&["forecast", "price", "--series", &file, "--timezone", zone]).json()["values"];
        assert_eq!((numbers(values).len(), peak(values)), (steps, peak_step), "{zone}");
    }
}

#[test]
fn every_kind_of_init_plans_a_day_of_25_hours() {
    let (folder, flags) = (Folder::new(), "--series 09-init-25-hours.csv --timezone Europe/Berlin");
    for kind in ["engine", "industrial", "plant", "paper", "fleet"] {
        let request = folder.write("site.toml", &among_cases(&format!("init {kind} --out - {flags}")).succeeds());
        let command = if kind == "fleet" { "fleet" } else { "plan" };
        let answer = among_cases(&format!("{command} {flags}")).arg(request).json();
        assert_eq!(answer["horizon"]["steps"], 25, "{kind}");
        assert_eq!(instant(answer["horizon"]["start_time"].as_str().unwrap()), instant("2025-10-25T22:00Z"));
        if kind == "engine" {
            assert_eq!(
                numbers(&answer["heat_demand_kw"])[..9],
                [620, 600, 600, 600, 620, 720, 950, 1250, 1350].map(f64::from)
            );
        }
    }
}

#[test]
fn init_takes_the_last_whole_day_in_any_zone() {
    let folder = Folder::new();
    for (zone, start, hours, hours_after) in [
        ("Europe/Berlin", "2025-03-29T23:00Z", 23.0, 0.0),
        ("Europe/Berlin", "2025-10-25T22:00Z", 25.0, 23.0),
        ("America/Santiago", "2025-09-07T04:00Z", 23.0, 1.0),
        ("America/Havana", "2025-11-02T04:00Z", 25.0, 0.0),
        ("Australia/Lord_Howe", "2025-04-05T13:00Z", 24.5, 0.0),
    ] {
        let end = instant(start) + ((hours + hours_after) * 3600.0) as i64;
        let file =
            folder.csv("prices.csv", "price", (instant(start) - 48 * HOUR..end).step_by(1800).map(|at| (at, 70.0)));
        let flags = ["--series", &file, "--timezone", zone];
        let request = folder.write("site.toml", &cogen(&["init", "--out", "-"]).args(flags).succeeds());
        let answer: cogen_proto::dispatch::PlanResponse = message(cogen(&["plan", &request]).args(flags).json());
        let horizon = answer.horizon.unwrap();
        assert_eq!(
            (horizon.start_of(0), f64::from(horizon.steps) * horizon.step_hours()),
            (instant(start), hours),
            "{zone}"
        );
    }
}

#[test]
fn init_names_a_zone_that_the_file_gives_only_as_an_offset() {
    let rows: String = (0..24).map(|hour| format!("2025-06-02 {hour:02}:00,70\n")).collect();
    let folder = Folder::new();
    let file = folder.write("prices.csv", &format!("Date (GMT+10),price\n{rows}"));
    let request = folder.write("site.toml", &cogen(&["init", "--out", "-", "--series", &file]).succeeds());
    let answer = cogen(&["plan", &request, "--series", &file]).json();
    assert_eq!(instant(answer["horizon"]["start_time"].as_str().unwrap()), instant("2025-06-01T14:00Z"));
    assert_eq!(answer["series"][0]["known"], json!(vec![true; 24]));
}
