//! The CPU time of a first forecast, of a forecast from fitted models, and of a two-year day-ahead evaluation.
//!
//! `cargo bench -p cogen-forecasting -- FILE COLUMN [DRIVER]...`, with the drivers known ahead. Without arguments it
//! runs on the synthetic example history.

use std::error::Error;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;
use std::{env, fs};

use cogen_forecasting::{Availability, Control, Evaluation, Forecaster, History, Lead, Model, Request, Scores};
use cogen_series::Timeline;
use cogen_series::time::DAY;
use cogen_series_file::{ReadOptions, read_column};

const EXAMPLE: [&str; 2] =
    [concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/synthetic-history.csv"), "electricity"];
const EVALUATED_DAYS: i64 = 728;
const REPEATS: u32 = 5000;

fn main() -> Result<(), Box<dyn Error>> {
    let given: Vec<String> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let arguments = if given.is_empty() { EXAMPLE.map(String::from).into() } else { given };
    let [path, column, drivers @ ..] = &arguments[..] else { return Err("give a file and a column".into()) };
    let bytes = fs::read(path)?;
    let history = |name: &String, availability| -> Result<_, Box<dyn Error>> {
        let column = read_column(&bytes, Some(name), &ReadOptions::default())?;
        Ok(Arc::new(History::new(name, column.series, column.zone.unwrap_or(jiff::tz::TimeZone::UTC), availability)))
    };
    let target = history(column, Availability::AtStart)?;
    let drivers = drivers.iter().map(|name| history(name, Availability::Ahead)).collect::<Result<Vec<_>, _>>()?;
    forecasts(&target, &drivers)?;
    evaluation(&target, &drivers)
}

/// Each forecasts the next 24 hours with three quantiles, from noon on one of the last days.
fn forecasts(target: &History, drivers: &[Arc<History>]) -> Result<(), Box<dyn Error>> {
    let (forecaster, last) = (Forecaster::default(), *target.series().points().last().ok_or("the column is empty")?);
    let step = last.end - last.start;
    let forecast = |days_back: i64| -> Result<(), Box<dyn Error>> {
        let horizon =
            Timeline::new(last.end - days_back * DAY - DAY / 2, step, (DAY / step) as usize, target.zone().clone())?;
        let request = Request {
            drivers,
            as_of: Some(horizon.start() - 1),
            quantiles: &[0.1, 0.5, 0.9],
            ..Request::new(target, &horizon)
        };
        black_box(forecaster.forecast(&request, Control::default())?);
        Ok(())
    };
    println!("first forecast, with every fit   {:9.3} s", cpu_seconds(|| forecast(2))?);
    println!("first forecast of the next day   {:9.3} ms", 1e3 * cpu_seconds(|| forecast(1))?);
    let repeated = cpu_seconds(|| (0..REPEATS).try_for_each(|_| forecast(1)))?;
    println!("forecast from the fitted models  {:9.3} ms", 1e3 * repeated / f64::from(REPEATS));
    Ok(())
}

fn evaluation(target: &History, drivers: &[Arc<History>]) -> Result<(), Box<dyn Error>> {
    let span = target.series().span().unwrap_or_default();
    let period = (span.end - EVALUATED_DAYS * DAY).max(span.start.midpoint(span.end))..span.end;
    let (days, lead) = ((period.end - period.start) / DAY, Lead::DayAhead { gate: jiff::civil::time(12, 0, 0, 0) });
    let (evaluation, mut scores) =
        (Evaluation { target, drivers, model: Model::Auto, vendor: None, lead, period }, None);
    let seconds = cpu_seconds(|| {
        scores = Scores::of(&Forecaster::default().evaluate(&evaluation, Control::default())?.0);
        Ok(())
    })?;
    println!(
        "evaluation of {days:3} days           {seconds:9.3} s, MAE {:.3}",
        scores.map_or(f64::NAN, |scores| scores.mae)
    );
    Ok(())
}

/// The clock's time stands in where Linux's count of CPU time is missing.
fn cpu_seconds(work: impl FnOnce() -> Result<(), Box<dyn Error>>) -> Result<f64, Box<dyn Error>> {
    let nanoseconds = || fs::read_to_string("/proc/self/schedstat").ok()?.split(' ').next()?.parse::<f64>().ok();
    let (began, before) = (Instant::now(), nanoseconds());
    work()?;
    Ok(nanoseconds().zip(before).map_or(began.elapsed().as_secs_f64(), |(after, before)| (after - before) / 1e9))
}
