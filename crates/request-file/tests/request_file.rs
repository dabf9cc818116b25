use cogen_proto::dispatch::{FuelUnit, PlanRequest, Site};
use cogen_request_file::{RequestError, RequestFile};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

const STRICT: &str = r#"{
  "horizon": {"startTime": "2033-01-30T23:00:00Z", "step": "900s", "steps": 2, "timeZone": "Europe/Berlin"},
  "prices": {"electricity": {"values": [80, -1.5]}, "fuel": {"values": [35]}, "heat": {"seriesId": "heat"},
             "fuelBasis": {"priceUnit": "FUEL_UNIT_THERM"}},
  "site": {"id": "007", "units": [{"spec": {"minUp": "5400s", "startCost": 1000}}, {"spec": {"minUp": "86400s", "startCost": 1000}}]}
}"#;

const JSON: &str = r#"// A day.
{
  "horizon": {"start_time": "2033-01-31 00:00+0100", "step": "15 min", "steps": 2.0, "timeZone": "Europe/Berlin",},
  "prices": {"electricity": ["80", -15e-1], /* flat */ "fuel": 35, "heat": "heat", "carbon": null,
             "fuel_basis": {"price_unit": "Therm"}},
  "site": {"id": "007", "units": [{"spec": {"min_up": "1.5h", "start_cost": 1e3}}, {"spec": {"min_up": "1d", "start_cost": 1000}}]}
}"#;

const TOML: &str = r#"# A day.
[horizon]
start_time = 2033-01-31T00:00:00
step = "15m"
steps = 2
time_zone = "Europe/Berlin"

[prices]
electricity = [
  80,
  -1.5,
]
fuel = 35
heat = "heat"
fuel_basis.price_unit = "therm"

[site]
id = "007"

[[site.units]]
spec = { min_up = "1h 30m", start_cost = 1_000 }

[[site.units]]
spec.min_up = "24H"
spec.startCost = 1_000.0
"#;

const YAML: &str = "# A day.
horizon: {start_time: 2033-01-31, step: PT15M, steps: 2, time_zone: Europe/Berlin}
prices:
  electricity: [80, -1.5]
  fuel: 35
  heat: heat
  carbon:
  fuel_basis: {price_unit: therm}
site:
  id: 007
  units:
    - spec: &engine
        min_up: 90m
        start_cost: 1000
    - spec:
        <<: *engine
        min_up: 1 day
";

fn file(name: &str, text: &str) -> RequestFile {
    RequestFile::new(name, text.into()).unwrap()
}

fn parse(name: &str, bytes: impl Into<Vec<u8>>) -> Result<PlanRequest, RequestError> {
    RequestFile::new(name, bytes.into())?.parse()
}

fn refusal(name: &str, text: impl Into<Vec<u8>>) -> String {
    parse(name, text).unwrap_err().to_string()
}

#[test]
fn every_format_and_encoding_gives_the_same_request() {
    let expected: PlanRequest = serde_json::from_str(STRICT).unwrap();
    assert_eq!(expected.prices.as_ref().unwrap().fuel_basis.unwrap().price_unit(), FuelUnit::Therm);
    for (name, text) in [("a.json", STRICT), ("a.JSON", JSON), ("a.toml", TOML), ("a.yml", YAML)] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let little_endian: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let unmarked: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.into(), windows.into_bytes(), little_endian, unmarked] {
            assert_eq!(parse(name, bytes.clone()).as_ref(), Ok(&expected), "{name}");
            assert_eq!(parse("no extension", bytes).as_ref(), Ok(&expected), "{name}");
        }
    }
}

#[test]
fn a_code_page_in_a_comment_and_no_break_spaces_do_no_harm() {
    assert_eq!(parse("a.toml", [b"# W\xe4rme\n", TOML.as_bytes()].concat()), parse("a.json", STRICT));
    assert_eq!(parse("a.toml", TOML.replace(" = ", " =\u{a0}")), parse("a.json", STRICT));
}

#[test]
fn each_mistake_names_its_file_line_and_field() {
    let text = TOML
        .replace("\"15m\"", "15")
        .replace("-1.5", "\"1,5\"")
        .replace("spec.startCost", "spec.startcost")
        .replace("spec.min_up", "min_up");
    assert_eq!(
        refusal("a.toml", text),
        "a.toml:4: horizon.step: must be a duration with its unit, such as 15m, 2h or 900s, but is \"15\"
a.toml:11: prices.electricity[1]: must be a number with a decimal point and no unit, such as 0.85, but is \"1,5\"
a.toml:24: site.units[1].min_up: unknown field here; it belongs within spec
a.toml:25: site.units[1].spec.startcost: unknown field; did you mean start_cost?"
    );
}

#[test]
fn what_could_be_read_two_ways_is_refused() {
    for (text, message) in [
        ("site:\n  max_heat_dump_kw: 1\n  maxHeatDumpKw: 2", "a.yaml:3: site.max_heat_dump_kw: is given twice"),
        ("site: {units: [{spec: {curves: {}, datasheet: {}}}]}", "cannot be given together with curves"),
        ("horizon: {start_time: 2033-01-31 00:00}", "Z or an offset"),
        ("horizon: {start_time: 2033-10-30 02:30, time_zone: Europe/Berlin}", "clock change"),
        ("horizon: {steps: 2.5}", "whole number"),
        ("horizon: {steps: 3000000000}", "whole number"),
        ("horizon: {step: 1 month}", "a duration"),
        ("prices: {fuel: [1, null, 3]}", "prices.fuel[1]: must be a number"),
        ("prices: {fuel_basis: {price_unit: litre}}", "one of mwh, therm, gj, m3"),
        ("site: {}\n---\nsite: {}", "a.yaml:3: a second document"),
    ] {
        let refusal = refusal("a.yaml", text);
        assert!(refusal.contains(message), "{refusal}");
    }
    assert!(refusal("a.toml", &b"[site]\nid = 'S\xfcd'"[..]).starts_with("a.toml:2: this line is not in the UTF-8"));
    assert!(
        refusal("a.json", "{\n\"site\": {}\n\"prices\": {}}").starts_with("a.json:3: not valid JSON: expected a comma")
    );
}

#[test]
fn nan_reaches_the_service_to_be_refused_there() {
    for (name, text) in [
        ("a.json", r#"{"prices": {"fuel": {"values": ["NaN"]}}}"#),
        ("a.json", r#"{"prices": {"fuel": NaN}}"#),
        ("a.toml", "prices.fuel = nan"),
        ("a.yaml", "prices: {fuel: .NaN}"),
    ] {
        assert!(parse(name, text).unwrap().prices.unwrap().fuel.unwrap().values[0].is_nan(), "{text}");
    }
}

#[test]
fn a_field_path_leads_to_its_line() {
    let toml = file("a.toml", TOML);
    assert_eq!(toml.line_of("prices.electricity.values[1]"), Some(11));
    assert_eq!(toml.line_of("site.units[1].spec.start_cost"), Some(25));
    assert_eq!(toml.line_of("site.boiler.efficiency"), Some(17));
    assert_eq!(toml.line_of("solver"), None);
    assert_eq!(file("a.json", STRICT).line_of("prices.fuel_basis.price_unit"), Some(4));
}

#[test]
fn a_list_is_read_an_item_at_a_time_and_a_bad_item_fails_alone() {
    let strict = "{\"sites\": [\n{\"id\": \"a\"},\n{\"idd\": \"b\"},\n{\"id\": \"c\",\n\"heat_demand_kw\": 5}],\n\"horizon\": {\"step\": \"1h\"}}";
    for (name, text) in [("a.json", strict), ("a.json", &format!("{strict} // lenient")), ("a.yaml", strict)] {
        let file = file(name, text);
        let (rest, items) = file.parse_around::<PlanRequest>("sites").unwrap();
        assert_eq!(rest.horizon.unwrap().step.unwrap().seconds, 3600);
        assert_eq!(items[0].parse::<Site>().unwrap().id, "a");
        assert_eq!(
            items[1].parse::<Site>().unwrap_err().to_string(),
            format!("{name}:3: sites[1].idd: unknown field; did you mean id?")
        );
        assert_eq!(items[2].parse::<Site>().unwrap().heat_demand_kw.unwrap().values, [5.0]);
        assert_eq!(items[2].line_of("heat_demand_kw.values[0]"), 5);
    }
    assert!(file("a.json", r#"{"sites": [], "sites": []}"#).parse_around::<PlanRequest>("sites").is_err());
}

#[test]
fn depth_and_aliases_have_limits() {
    for name in ["a.json", "a.yaml"] {
        assert!(refusal(name, format!("{{\"site\": {}", "[".repeat(200))).contains("32 levels"), "{name}");
    }
    assert!(parse("a.toml", format!("site = {}", "[".repeat(100_000))).is_err());
    assert!(parse("a.toml", format!("{}a = 1", "a.".repeat(100_000))).is_err());
    let levels: String =
        (1..30).map(|level| format!("l{level}: &l{level} [*l{0}, *l{0}, *l{0}, *l{0}]\n", level - 1)).collect();
    assert!(refusal("a.yaml", format!("l0: &l0 {}\n{levels}", "x".repeat(100_000))).contains("256 MiB"));
}

#[test]
fn a_damaged_file_never_panics_and_its_errors_name_a_line_of_it() {
    let files = select(vec![("a.json", STRICT), ("a.json", JSON), ("a.toml", TOML), ("a.yaml", YAML)]);
    let pieces = select(vec![
        "",
        "\"",
        "\n",
        ",",
        ":",
        "=",
        "é",
        "[",
        "]",
        "{",
        "}",
        "-",
        "/*",
        "*engine",
        "99999999999999999999",
        "\0",
    ]);
    let edits = prop::collection::vec((any::<Index>(), 0..6_usize, pieces), 1..4);
    let config = Config { cases: 2000, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&(files, edits), |((name, text), edits)| {
        let mut text = text.to_owned();
        for (place, length, piece) in edits {
            let start = text.floor_char_boundary(place.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length), piece);
        }
        if let Err(error) = parse(name, text.clone()) {
            prop_assert!(error.mistakes.iter().all(|mistake| (1..=text.lines().count() + 1).contains(&mistake.line)));
        }
        Ok(())
    });
    outcome.unwrap();
}
