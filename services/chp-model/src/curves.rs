//! Questions about a unit's curve.

use std::collections::HashMap;

use cogen_plant as plant;
use cogen_plant::Load;
use cogen_proto::check::{Allowed, Field, Violations};
use cogen_proto::chp::curve_service_server::CurveService;
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::*;
use cogen_proto::{FirstRelease, Guarded};
use cogen_runtime::storage::Registry;
use cogen_runtime::{Caller, Cpu, Error, Result};
use tonic::{Request, Response, Status};

use crate::spec::{self, CheckedSpec};

const BATCH_LIMIT: Option<&str> = Some("limits.max_batch_size");
const NO_SOURCE: &str = "needs either `id` or `spec`, got neither";

pub struct Curves {
    pub registry: Registry<Guarded<UnitSpec>>,
    pub cpu: Cpu,
    pub max_batch_size: usize,
}

#[tonic::async_trait]
impl CurveService for Curves {
    async fn build_curves(
        &self,
        request: Request<BuildCurvesRequest>,
    ) -> Result<Response<BuildCurvesResponse>, Status> {
        let (caller, BuildCurvesRequest { units, reads_general_units }) = Caller::of(request);
        let mut bad = Violations::default();
        bad.length("units", units.len(), self.max_batch_size, BATCH_LIMIT);
        bad.into_result()?;

        let ids = units.iter().filter_map(|unit| match &unit.source {
            Some(Source::Id(id)) => Some(id.as_str()),
            _ => None,
        });
        let registered = self.registry.get_many(&caller.tenant, ids.collect()).await?;
        let build = move |_: &_| {
            let failed = |error: Error| CurveResult { error: Some(error.into()), ..CurveResult::default() };
            let result = |unit| build_curve(unit, &registered, reads_general_units).unwrap_or_else(failed);
            Ok(units.iter().map(result).collect())
        };
        Ok(Response::new(BuildCurvesResponse { results: self.cpu.run(&caller, "build curves", build).await? }))
    }

    async fn evaluate_loads(
        &self,
        request: Request<EvaluateLoadsRequest>,
    ) -> Result<Response<EvaluateLoadsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut bad = Violations::default();
        bad.length("loads", request.loads.len(), self.max_batch_size, BATCH_LIMIT);
        bad.numbers(Field::named("loads"), &request.loads, Allowed::FRACTION);
        let heating_value = heating_value(&mut bad, request.heating_value_kwh_per_m3);
        let CheckedSpec { curve, warnings } = self.one_unit(&caller, request.unit, bad).await?;

        let result = |&load: &f64| {
            let points = curve.extreme_points_at(Load(load)).into_iter();
            LoadResult { load, points: points.map(|point| operating_point(point, heating_value)).collect() }
        };
        Ok(Response::new(EvaluateLoadsResponse { results: request.loads.iter().map(result).collect(), warnings }))
    }

    async fn get_intervals(
        &self,
        request: Request<GetIntervalsRequest>,
    ) -> Result<Response<GetIntervalsResponse>, Status> {
        let (caller, request) = Caller::of(request);
        let mut bad = Violations::default();
        let heating_value = heating_value(&mut bad, request.heating_value_kwh_per_m3);
        let CheckedSpec { curve, warnings } = self.one_unit(&caller, request.unit, bad).await?;

        let interval = |interval: plant::Interval| Interval {
            from_load: interval.from.0,
            to_load: interval.to.0,
            running: interval.running.is_some(),
            low: interval.running.map(|segment| operating_point(segment.from, heating_value)),
            high: interval.running.map(|segment| operating_point(segment.to, heating_value)),
        };
        Ok(Response::new(GetIntervalsResponse {
            intervals: curve.intervals().into_iter().map(interval).collect(),
            warnings,
        }))
    }

    async fn fit_efficiency(
        &self,
        request: Request<FitEfficiencyRequest>,
    ) -> Result<Response<FitEfficiencyResponse>, Status> {
        let request = request.into_inner();
        let mut bad = Violations::default();
        let fit = bad.length("test_points", request.test_points.len(), self.max_batch_size, BATCH_LIMIT).then(|| {
            let measured: Vec<_> = request.test_points.iter().map(spec::efficiency_point).collect();
            let knots: Vec<_> = request.knot_loads.iter().copied().map(Load).collect();
            plant::fit_efficiency(&measured, &knots).map_err(|faults| spec::report(&mut bad, Field::ROOT, faults)).ok()
        });
        let fit = bad.finish(fit.flatten())?;
        let point =
            |point: &plant::EfficiencyPoint| EfficiencyPoint { load: point.load.0, efficiency: point.efficiency };
        Ok(Response::new(FitEfficiencyResponse {
            efficiency: fit.curve.iter().map(point).collect(),
            root_mean_square_error: fit.root_mean_square_error(),
            largest_error: fit.largest_error(),
            residuals: fit.residuals,
        }))
    }
}

impl Curves {
    /// The unit that a request is about. `bad` holds what is wrong with the request's other fields.
    async fn one_unit(&self, caller: &Caller, unit: Option<UnitSource>, mut bad: Violations) -> Result<CheckedSpec> {
        let field = Field::named("unit");
        let checked = match unit.and_then(|unit| unit.source) {
            Some(Source::Spec(spec)) => spec::check(&mut bad, field.dot("spec"), &spec),
            Some(Source::Id(id)) => {
                bad.id(field.dot("id"), &id);
                bad.clone().into_result()?;
                spec::check(&mut bad, field.dot("spec"), &self.registry.get(&caller.tenant, &id).await?.message.0)
            }
            None => {
                bad.add(field, NO_SOURCE);
                None
            }
        };
        Ok(bad.finish(checked)?)
    }
}

fn build_curve(
    unit: &UnitSource,
    registered: &HashMap<String, Guarded<UnitSpec>>,
    reads_general_units: bool,
) -> Result<CurveResult> {
    let (spec, is_registered) = match &unit.source {
        Some(Source::Spec(spec)) => (spec, false),
        Some(Source::Id(id)) => (&registered.get(id).ok_or_else(|| Error::not_found("unit", id))?.0, true),
        None => return Err(Error::invalid("source", NO_SOURCE)),
    };
    if is_registered && !reads_general_units && !spec.fits_first_release() {
        let why = "the unit has a `region` or `cold_starts`, and its caller does not say that it reads them";
        return Err(Error::Precondition(format!("{why}: upgrade the planner, or set `reads_general_units`")));
    }
    let mut bad = Violations::default();
    let checked = spec::check(&mut bad, Field::ROOT, spec);
    let CheckedSpec { curve, warnings } = bad.finish(checked)?;

    let point = |plant::OperatingPoint { load, electric, heat, fuel }| {
        Some(CurvePoint { load: load.0, electric_kw: electric.0, heat_kw: heat.0, fuel_kw: fuel.0 })
    };
    let segments = curve.segments().iter().map(|segment| Segment { low: point(segment.from), high: point(segment.to) });
    let region = curve.region().iter().copied().filter_map(point).collect();
    let curve = Some(Curve { segments: segments.collect(), region });
    Ok(CurveResult { curve, spec: is_registered.then(|| spec.clone()), warnings, error: None })
}

fn heating_value(bad: &mut Violations, given: Option<f64>) -> f64 {
    bad.optional_number("heating_value_kwh_per_m3", given, Allowed::HEATING_VALUE)
        .unwrap_or(plant::DEFAULT_NET_HEATING_VALUE)
}

fn operating_point(point: plant::OperatingPoint, heating_value: f64) -> OperatingPoint {
    OperatingPoint {
        load: point.load.0,
        efficiency: point.efficiency(),
        heat_to_power_ratio: point.heat_to_power(),
        electric_kw: point.electric.0,
        heat_kw: point.heat.0,
        fuel_kw: point.fuel.0,
        gas_m3_per_hour: point.gas_m3_per_hour(heating_value),
    }
}
