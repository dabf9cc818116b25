//! Small synthetic requests, written as JSON so that a test shows only what it changes.

use cogen_proto::forecast::SeriesWrite;
use cogen_proto::types;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tonic::{Code, Status};

pub const START: &str = "2025-01-15T00:00:00Z";

#[track_caller]
pub fn message<M: DeserializeOwned>(json: Value) -> M {
    serde_json::from_value(json).unwrap()
}

pub fn file(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(super::repository(path)).unwrap()).unwrap()
}

/// 40 % electric and 32 % thermal at every load from half to full. With fuel at 20, it breaks even at 50.
pub fn engine() -> Value {
    json!({"datasheet": {"points": [
        {"electric_kw": 500, "heat_kw": 400, "fuel_kw": 1250},
        {"electric_kw": 1000, "heat_kw": 800, "fuel_kw": 2500},
    ]}})
}

/// Three hours, of which the engine runs the last two and earns 60.
pub fn three_hours() -> Value {
    json!({
        "horizon": {"start_time": START, "step": "3600s", "steps": 3},
        "prices": {"electricity": {"values": [40, 60, 100]}, "fuel": {"values": [20]}},
        "site": {"id": "site", "units": [{"id": "engine", "spec": engine()}]},
    })
}

/// `json` with a value put at each path, such as `site.units.0.max_load`. `null` removes the field.
pub fn with(mut json: Value, changes: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    fn set(place: &mut Value, path: &str, value: Value) {
        let (key, rest) = path.split_once('.').unwrap_or((path, ""));
        match (key.parse::<usize>(), rest) {
            (Err(_), "") if value.is_null() => drop(place.as_object_mut().unwrap().remove(key)),
            (Err(_), "") => place[key] = value,
            (Ok(index), "") => place[index] = value,
            (Err(_), _) => set(&mut place[key], rest, value),
            (Ok(index), _) => set(&mut place[index], rest, value),
        }
    }
    changes.into_iter().for_each(|(path, value)| set(&mut json, path, value));
    json
}

pub fn hourly(id: &str, start: &str, values: &[f64]) -> SeriesWrite {
    message(json!({"series": {"id": id}, "runs": [{"start_time": start, "step": "3600s", "values": values}]}))
}

/// The bad fields that an INVALID_ARGUMENT names, each with its description.
#[track_caller]
pub fn violations(status: Status) -> Vec<(String, String)> {
    assert_eq!(status.code(), Code::InvalidArgument, "{status}");
    types::Error::from(status).field_violations.into_iter().map(|bad| (bad.field, bad.description)).collect()
}

#[track_caller]
pub fn bad_fields(status: Status) -> Vec<String> {
    violations(status).into_iter().map(|(field, _)| field).collect()
}
