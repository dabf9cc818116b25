//! Seeded malformed and extreme requests to every RPC: no panic, no hang, no INTERNAL.

use std::time::Duration;

use cogen_runtime::Caller;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use prost::Message;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, MapKey, ReflectMessage, Value};
use tonic::Code;

use crate::samples;
use crate::support::command::Served;
use crate::support::database::TestDatabase;
use crate::support::raw::Rpc;

/// `TEST_FUZZ_ROUNDS` asks for a longer search.
const ROUNDS: usize = 40;

const NUMBERS: [f64; 18] = [
    f64::NAN,
    f64::INFINITY,
    f64::MAX,
    -1e9,
    -1.0,
    -0.0,
    5e-324,
    1e-9,
    1e-6,
    1e-3,
    0.4,
    0.99,
    1.0,
    1.15,
    1e3,
    1e8,
    1e9,
    1e12,
];
const INTEGERS: [i64; 15] = [
    i64::MIN,
    i32::MIN as i64,
    -1,
    0,
    1,
    2,
    3,
    60,
    61,
    200,
    86_400,
    999_999_999,
    i32::MAX as i64,
    7_258_118_400,
    i64::MAX,
];
const TEXTS: [&str; 19] = [
    "electricity",
    "heat",
    "fuel",
    "cold",
    "battery",
    "",
    " ",
    "\0",
    "price",
    "engine",
    "site",
    "grey",
    "paper",
    "day-ahead",
    "Pacific/Apia",
    "../../x",
    "'; --",
    "🔥%00\u{202e}",
    "ff",
];

/// Low enough that every request within them is quick.
const LIMITS: [(&str, usize); 6] = [
    ("max_horizon_steps", 200),
    ("max_backtest_steps", 1000),
    ("max_look_ahead_steps", 200),
    ("max_skipped_steps", 50),
    ("max_programme_states", 2_000_000),
    ("max_solver_seconds", 1),
];

#[tokio::test(flavor = "multi_thread")]
async fn no_request_gets_internal_or_hangs() {
    let database = TestDatabase::new().await;
    let server = Served::capped(&LIMITS, &database.url);
    let rpcs = Rpc::all(|service| server.upstream(service)).await;
    let rounds = std::env::var("TEST_FUZZ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());

    // A general site has so many fields that it gets rounds of its own.
    let general = rpcs.iter().filter_map(|rpc| Some((rpc, samples::general_request_for(rpc.name())?)));
    let samples = rpcs.iter().map(|rpc| (rpc, samples::request_for(rpc.name()))).chain(general);
    let mut faults = Vec::new();
    for (rpc, sample) in samples {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
        for _ in 0..rounds {
            samples::stock(&rpcs, &Caller::default()).await;
            let bytes = spoilt(rpc, sample.clone(), &mut random);
            let outcome = rpc.call(&Caller::default().waiting_at_most(Duration::from_secs(60)), bytes.clone()).await;
            let fault = match outcome {
                // The items of a batch carry their own errors.
                Ok(answer) => {
                    String::from_utf8_lossy(&answer).contains("internal error").then(|| "an item failed".to_owned())
                }
                Err(status) => (!is_the_callers(status.code())).then(|| status.to_string()),
            };
            faults.extend(fault.map(|fault| format!("{}: {fault}\n  {}", rpc.name(), shown(rpc, &bytes))));
        }
    }
    faults.extend(server.log().iter().map(ToString::to_string).filter(|line| line.contains("panicked")));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn is_the_callers(code: Code) -> bool {
    matches!(
        code,
        Code::InvalidArgument | Code::NotFound | Code::AlreadyExists | Code::FailedPrecondition | Code::Aborted
    )
}

fn shown(rpc: &Rpc, bytes: &[u8]) -> String {
    DynamicMessage::decode(rpc.method.input(), bytes)
        .map_or_else(|_| format!("{bytes:?}"), |message| message.to_string())
}

/// The RPC's sample with a few fields changed, or now and then with its bytes damaged.
fn spoilt(rpc: &Rpc, mut bytes: Vec<u8>, random: &mut TestRng) -> Vec<u8> {
    if random.random_ratio(1, 6) {
        let place = random.random_range(0..=bytes.len());
        if random.random() {
            bytes.truncate(place);
        } else {
            bytes.insert(place, random.random());
        }
        return bytes;
    }
    let mut message = DynamicMessage::decode(rpc.method.input(), &bytes[..]).unwrap();
    for _ in 0..random.random_range(1..=3) {
        change_a_field(&mut message, random);
    }
    message.encode_to_vec()
}

fn change_a_field(message: &mut DynamicMessage, random: &mut TestRng) {
    let fields: Vec<_> = message.descriptor().fields().collect();
    let is_set = |field: &&FieldDescriptor| message.has_field(field);
    // Mostly a field that the sample sets, so that the request is still good enough to be carried out.
    let set: Vec<_> = fields.iter().filter(is_set).cloned().collect();
    let fields = if set.is_empty() || random.random_ratio(1, 4) { fields } else { set };
    let field = &fields[random.random_range(0..fields.len())];
    if random.random_ratio(1, 20) {
        return message.clear_field(field);
    }
    match message.get_field_mut(field) {
        Value::List(items) => {
            if items.is_empty() || random.random_ratio(1, 5) {
                items.push(items.first().cloned().unwrap_or_else(|| Value::default_value(&field.kind())));
            }
            let item = random.random_range(0..items.len());
            change_value(&mut items[item], field, random);
        }
        Value::Map(entries) => {
            let key = MapKey::String(TEXTS[random.random_range(0..TEXTS.len())].into());
            entries.insert(key, Value::F64(NUMBERS[random.random_range(0..NUMBERS.len())]));
        }
        value => change_value(value, field, random),
    }
}

fn change_value(value: &mut Value, field: &FieldDescriptor, random: &mut TestRng) {
    let integer = INTEGERS[random.random_range(0..INTEGERS.len())];
    *value = match (field.kind(), &mut *value) {
        (_, Value::Message(inner)) => return change_a_field(inner, random),
        (Kind::Double, _) => Value::F64(NUMBERS[random.random_range(0..NUMBERS.len())]),
        (Kind::Int32, _) => Value::I32(integer as i32),
        (Kind::Int64, _) => Value::I64(integer),
        (Kind::Uint64, _) => Value::U64(integer as u64),
        (Kind::Enum(_), _) => Value::EnumNumber(random.random_range(-1..6)),
        (Kind::Bool, _) => Value::Bool(random.random()),
        (Kind::String, _) if random.random_ratio(1, 10) => Value::String("long ".repeat(20_000)),
        (Kind::String, _) => Value::String(TEXTS[random.random_range(0..TEXTS.len())].into()),
        (kind, _) => panic!("no way to change a {kind:?}"),
    }
}
