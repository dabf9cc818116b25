//! From a definition to an operation.

use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::DispatchError;
use cogen_operation::{Market, SiteOperation, Strategy};
use cogen_proto::check::{Field, Violations, quoted};
use cogen_proto::dispatch::{self as proto, RunDefinition};
use cogen_proto::forecast::series_service_client::SeriesServiceClient;
use cogen_proto::forecast::{GetSeriesRequest, Series};
use cogen_proto::types::{Horizon, Warning};
use cogen_runtime::settings::Limits;
use cogen_runtime::{Caller, Error, Result, client};
use cogen_series::Timeline;
use cogen_series::time::{self, DAY, HOUR};
use tonic::Status;

use super::inputs::{self, Column};
use super::refusals::refuse_what_cannot_roll;
use super::{read_strategy, units};
use crate::read::{Fuel, Inputs, Lowered, Naming, Reader, SeriesUse, Tariff, Wanted};
use crate::resolver::Resolver;
use crate::solver::Solver;
use crate::{Backend, sites};

const DEFAULT_GATE: i64 = 12 * HOUR;

/// A definition that has been read.
#[derive(Clone)]
pub struct Setup {
    pub operation: Arc<SiteOperation>,
    pub naming: Naming,
    /// How many times a unit's memory and work the site takes.
    pub weight: usize,
    /// With the site and its units written out.
    pub definition: RunDefinition,
    /// One for each of the operation's feeds.
    pub uses: Vec<SeriesUse>,
    /// One for each of its sources.
    pub series: Vec<Series>,
    /// The ids of those that hold energy, and are summed over each step. A run that converts no unit has none.
    pub energy_series: Vec<String>,
    pub fuel: Fuel,
    pub solver: Solver,
    /// Where the definition lies in its request.
    pub root: Field<'static>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Bounded,
    /// A horizon of no steps has no end.
    MayBeEndless,
}

impl Setup {
    /// Reads a request's definition, and looks up what it names. `also` checks the rest of the request, given the site.
    pub async fn resolve(
        backend: &Arc<Backend>,
        caller: &Caller,
        root: Field<'static>,
        mut definition: RunDefinition,
        period: Period,
        also: impl Fn(&mut Violations, Option<&proto::Site>),
    ) -> Result<(Self, Vec<Warning>)> {
        let full = sites::in_full(backend, caller, definition.site.take().into_iter().collect()).await?.pop();
        definition.site = full.as_ref().map(|full| full.site.clone());
        let mut bad = Violations::default();
        let timeline = written_timeline(&mut bad, root, &definition, period, &backend.limits);
        also(&mut bad, definition.site.as_ref());
        let mut resolver = Resolver::new(backend, caller, timeline.clone(), None);
        let reading = resolver.read(|reader| {
            reader.bad = bad.clone();
            Self::read(reader, root, &definition, timeline.as_ref(), &[], |reader, field, tariff| {
                reader.bad.required(field, full.as_ref())?.read(reader, field, tariff)
            })
        });
        let (mut setup, mut notes) = reading.await?;
        for unit in setup.definition.site.iter_mut().flat_map(|site| &mut site.units).filter(|unit| unit.spec.is_none())
        {
            unit.spec = resolver.inputs().curve_of(unit).and_then(|known| known.spec.clone());
        }
        let describing = (0..setup.operation.sources.len()).map(|source| setup.describe(backend, caller, source));
        let series = futures::future::try_join_all(describing).await?;
        let setup = units::convert(setup.with_series(series), &mut notes)?;
        Ok((setup, notes.warnings))
    }

    /// Reads a definition that was resolved before. It needs no other service, and no limit applies to it any more.
    pub fn restore(
        definition: &RunDefinition,
        inputs: &Inputs,
        series: Vec<Series>,
        columns: &[Column],
    ) -> Result<Self> {
        let (most, longest) = (usize::MAX, cogen_runtime::settings::Seconds(Duration::MAX));
        let limits = Limits {
            max_horizon_steps: most,
            max_units_per_site: most,
            max_look_ahead_steps: most,
            max_solver_seconds: longest,
            ..Limits::default()
        };
        let timeline =
            written_timeline(&mut Violations::default(), Field::ROOT, definition, Period::MayBeEndless, &limits);
        let mut wanted = Wanted::default();
        let mut reader = Reader::new(timeline.as_ref(), &limits, inputs, &mut wanted);
        let setup =
            Self::read(&mut reader, Field::ROOT, definition, timeline.as_ref(), columns, |reader, field, tariff| {
                reader.site(field, definition.site.as_ref()?, tariff)
            });
        let read = reader.finish(setup).into_result();
        let (setup, _) = read.map_err(|error| Error::Internal(format!("a stored run cannot be read: {error}")))?;
        let is_whole = setup.operation.sources.len() == series.len();
        is_whole.then(|| setup.with_series(series)).ok_or_else(|| Error::Internal("a stored run lacks a series".into()))
    }

    fn read(
        reader: &mut Reader<'_>,
        root: Field<'static>,
        definition: &RunDefinition,
        timeline: Option<&Timeline>,
        columns: &[Column],
        read_site: impl FnOnce(&mut Reader<'_>, Field<'_>, Option<&Tariff>) -> Option<Lowered>,
    ) -> Option<Self> {
        reader.deferred = Some(Vec::new());
        let tariff = reader.prices(root.dot("prices"), definition.prices.as_ref());
        let site = read_site(reader, root.dot("site"), tariff.as_ref());
        let solver = Solver::read(reader, root.dot("solver"), definition.solver.as_ref());
        let (mut uses, bad) = (reader.deferred.take().unwrap_or_default(), &mut reader.bad);
        let strategy = read_strategy(bad, root.dot("strategy"), &definition.strategy, definition.site.as_ref());
        let market = read_market(bad, root, definition);
        refuse_what_cannot_roll(bad, root, definition);
        let look_ahead = definition.look_ahead.zip(timeline).and_then(|(asked, timeline)| {
            bad.seconds(root.dot("look_ahead"), &asked, 2 * timeline.step_seconds()..=366 * DAY)
        });

        let (tariff, mut timeline) = (tariff?, timeline?.clone());
        if definition.horizon.as_ref()?.steps == 0 {
            let steps = (time::SUPPORTED.end() - timeline.start()) / timeline.step_seconds();
            timeline = timeline.window(0..steps.min(i32::MAX.into()) as usize);
        }
        let (sources, feeds) = inputs::feeds(root, &mut uses, columns);
        let look_ahead = look_ahead.map(|seconds| Duration::from_secs(seconds.unsigned_abs()));
        let (weight, lowered) = site.map(|lowered| (lowered.weight(), lowered))?;
        let mut operation = SiteOperation::new(timeline, tariff.market_price, lowered.site, strategy);
        (operation.sources, operation.feeds, operation.market, operation.look_ahead) =
            (sources, feeds, market, look_ahead);
        let (steps, most) = (operation.look_ahead_steps(), reader.limits.max_look_ahead_steps);
        if steps > most {
            let rule = format_args!("must be at most {most} steps (limits.max_look_ahead_steps), got {steps}");
            bad.add(root.dot("look_ahead"), rule);
        }
        let (operation, definition) = (Arc::new(operation), definition.clone());
        Some(Self {
            operation,
            naming: lowered.naming,
            weight,
            definition,
            uses,
            series: Vec::new(),
            energy_series: Vec::new(),
            fuel: tariff.fuel,
            solver,
            root,
        })
    }

    async fn describe(&self, backend: &Backend, caller: &Caller, source: usize) -> Result<Series> {
        let request = GetSeriesRequest { id: self.operation.sources[source].id.clone() };
        let described = client!(SeriesServiceClient, backend.price_forecast, caller).get_series(request).await;
        Ok(described.map_err(|status| self.blame(source, &status))?.into_inner().series.unwrap_or_default())
    }

    fn with_series(mut self, series: Vec<Series>) -> Self {
        for (source, series) in Arc::make_mut(&mut self.operation).sources.iter_mut().zip(&series) {
            source.declared = series.availability.and_then(inputs::declared);
        }
        Self { series, ..self }
    }

    pub fn with_strategy(&self, strategy: Strategy) -> Self {
        Self { operation: Arc::new(self.operation.with_strategy(strategy)), ..self.clone() }
    }

    /// Why the site has no plan, in the request's terms.
    pub fn refusal(&self, error: DispatchError) -> Error {
        crate::answer::refusal(self.root.dot("site"), &self.operation.site, self.naming, error)
    }

    /// The profiles that follow a source.
    pub fn uses_of(&self, source: usize) -> impl Iterator<Item = &SeriesUse> {
        let fed = self.uses.iter().zip(&self.operation.feeds);
        fed.filter(move |(_, feed)| feed.source == source).map(|(used, _)| used)
    }

    /// price-forecast's refusal of a source, with the field that names it.
    pub fn blame(&self, source: usize, status: &Status) -> Error {
        let field = self.uses_of(source).next().map_or("", |used| &used.field);
        Status::new(status.code(), format!("{field}.series_id: {}", status.message())).into()
    }

    /// The first profile for which `value` is out of range as an actual value of the source, and the rule that it breaks.
    pub fn refuses(&self, source: usize, value: f64) -> Option<(&str, String)> {
        self.uses_of(source).find_map(|SeriesUse { field, id, transform, .. }| {
            let (used, allowed) = (transform.asked(value), transform.allowed);
            (!allowed.contains(used))
                .then(|| (&field[..], format!("must give {allowed}, got {used:?} from {}", quoted(id))))
        })
    }
}

/// The steps for which inline profiles have values: one, if the run has no end.
fn written_timeline(
    bad: &mut Violations,
    root: Field<'_>,
    definition: &RunDefinition,
    period: Period,
    limits: &Limits,
) -> Option<Timeline> {
    let written = |horizon: Horizon| match horizon.steps {
        0 if period == Period::MayBeEndless => Horizon { steps: 1, ..horizon },
        _ => horizon,
    };
    let horizon = definition.horizon.clone().map(written);
    bad.horizon(root.dot("horizon"), horizon.as_ref(), limits.max_horizon_steps, "limits.max_horizon_steps")
}

fn read_market(bad: &mut Violations, root: Field<'_>, definition: &RunDefinition) -> Market {
    let (market, field) = (bad.variant(root.dot("market"), definition.market), root.dot("gate_time"));
    let gate = definition.gate_time.and_then(|gate| bad.seconds(field, &gate, 0..=DAY - 1));
    if let Some(gate) = gate.filter(|_| market != proto::Market::DayAhead) {
        bad.add(field, format_args!("applies only to the day-ahead market, got {gate}s"));
    }
    match market {
        proto::Market::RealTime => Market::RealTime,
        proto::Market::RealTimeDelayed => Market::RealTimeDelayed,
        proto::Market::DayAhead => Market::DayAhead { gate: gate.unwrap_or(DEFAULT_GATE) },
        proto::Market::AsPublished | proto::Market::Unspecified => Market::AsPublished,
    }
}
