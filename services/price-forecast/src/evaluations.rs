//! The Evaluate RPC.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Arc;

use cogen_forecasting::{
    Control, EvaluatedStep, Evaluation, ForecastError, GreySettings, History, Lead, Model, Scores, VendorForecasts,
};
use cogen_proto::check::{Field, Violations};
use cogen_proto::forecast::evaluate_response::Part;
use cogen_proto::forecast::evaluation_service_server::EvaluationService;
use cogen_proto::forecast::{
    EvaluateRequest, EvaluateResponse, EvaluatedSteps, EvaluationSummary, ModelScores, evaluate_request,
};
use cogen_proto::time::timestamp;
use cogen_runtime::{Caller, Cancellation, Error, Responder, ResponseStream, Result, respond_with_stream};
use cogen_series::UnixTime;
use cogen_series::time::{self, DAY, HOUR};
use jiff::SignedDuration;
use jiff::civil::Time;
use tonic::{Request, Response, Status};

use crate::histories::{Batch, Loaded};
use crate::model::{self, Choice};
use crate::series::writes;
use crate::{Backend, vendor};

/// An evaluation is done in parts of this many steps, so that several take turns at the cores and each shows progress.
const STEPS_PER_PART: usize = 336;
const MAX_LEAD_STEPS: usize = 10_000;
const DEFAULT_GATE_TIME: i64 = 12 * HOUR;

pub struct Service(pub Arc<Backend>);

/// A checked request, with its series.
struct Job {
    backend: Arc<Backend>,
    target: Loaded,
    drivers: Vec<Arc<History>>,
    vendor: VendorForecasts,
    choice: Choice,
    grey: GreySettings,
    lead: Lead,
    period: Range<UnixTime>,
}

#[tonic::async_trait]
impl EvaluationService for Service {
    type EvaluateStream = ResponseStream<EvaluateResponse>;

    async fn evaluate(&self, request: Request<EvaluateRequest>) -> Result<Response<Self::EvaluateStream>, Status> {
        let (caller, request) = Caller::of(request);
        let job = Arc::new(Job::read(&self.0, &caller, &request).await?);
        let starts = job.evaluation(job.choice, job.period.clone()).step_starts().map_err(|error| match error {
            ForecastError::Invalid { rule, .. } => Error::invalid(
                "start_time",
                format_args!("begins a period that {rule}, got {}", time::timestamp(job.period.start)),
            ),
            error => model::error(error),
        })?;
        let mut room = self.0.held_steps.nothing_held(&caller.tenant);
        room.grow_to(starts.len())?;
        Ok(respond_with_stream(&caller.clone(), async move |responder| {
            let _held_until_answered = room;
            job.run(caller, starts, responder).await
        }))
    }
}

impl Job {
    async fn read(backend: &Arc<Backend>, caller: &Caller, request: &EvaluateRequest) -> Result<Self> {
        let (mut bad, limits) = (Violations::default(), &backend.limits);
        bad.id("series_id", &request.series_id);
        writes::driver_ids(&mut bad, Field::named("driver_ids"), &request.driver_ids, &request.series_id);
        let grey = model::grey_settings(&mut bad, Field::named("grey"), request.grey);
        let choice = Choice::read(&mut bad, Field::named("model"), &request.model, grey);
        let start = bad.required("start_time", request.start_time).and_then(|start| bad.instant("start_time", &start));
        let end = request.end_time.and_then(|end| bad.instant("end_time", &end)).unwrap_or(UnixTime::MAX);
        if start.is_some_and(|start| end <= start) {
            bad.add("end_time", format_args!("must be after start_time, got {}", time::timestamp(end)));
        }
        let lead = bad.required("lead", request.lead).and_then(|lead| read_lead(&mut bad, lead));
        let mut batch = Batch::new(&backend.histories, &caller.tenant);
        if !request.inline_series.is_empty() {
            match writes::read("inline_series", &request.inline_series, limits) {
                Ok(inline) => {
                    for (description, values) in inline {
                        batch.insert(Loaded::new(caller.tenant.clone(), description.clone(), values)?);
                    }
                }
                Err(inline) => bad.add_within(Field::ROOT, inline.listed()),
            }
        }
        let (start, lead) = bad.finish(start.zip(lead))?;

        let (target, drivers) = batch.with_drivers(&request.series_id, &request.driver_ids).await?;
        let vendor = match choice {
            Choice::Vendor => vendor::load(&backend.store, &caller.tenant, &target, start..=end).await?,
            Choice::Own(_) => VendorForecasts::default(),
        };
        let vendor = if target.holds_energy() { vendor.per_hour() } else { vendor };
        Ok(Self { backend: backend.clone(), target, drivers, vendor, choice, grey, lead, period: start..end })
    }

    fn evaluation(&self, choice: Choice, period: Range<UnixTime>) -> Evaluation<'_> {
        let vendor = (choice == Choice::Vendor).then_some(&self.vendor);
        Evaluation {
            target: self.target.as_rate(),
            drivers: &self.drivers,
            model: choice.model(),
            vendor,
            lead: self.lead,
            period,
        }
    }

    async fn run(
        self: Arc<Self>,
        caller: Caller,
        starts: Vec<UnixTime>,
        responder: Responder<EvaluateResponse>,
    ) -> Result<()> {
        let yardsticks =
            [Model::Naive, Model::Grey(self.grey)].map(Choice::Own).into_iter().filter(|&other| other != self.choice);
        let (mut scores, mut warnings, mut doubts) = (Vec::new(), Vec::new(), Vec::new());
        for choice in [self.choice].into_iter().chain(yardsticks).collect::<Vec<_>>() {
            let mut all = Vec::with_capacity(starts.len());
            for part in starts.chunks(STEPS_PER_PART) {
                let (job, period) = (self.clone(), part[0]..part[part.len() - 1] + 1);
                let evaluate = move |cancellation: &Cancellation| {
                    let (cancelled, evaluation) = (|| cancellation.is_cancelled(), job.evaluation(choice, period));
                    let done =
                        job.backend.forecaster.evaluate_noting(&mut doubts, &evaluation, Control::until(&cancelled));
                    Ok((done.map_err(model::error)?, doubts))
                };
                let ((mut steps, new_warnings), noted) = self.backend.cpu.run_bulk(&caller, evaluate).await?;
                doubts = noted;
                if self.target.holds_energy() {
                    steps.iter_mut().for_each(rate_to_energy);
                }
                if choice == self.choice {
                    new_warnings.into_iter().for_each(|warning| warning.add_if_new_kind(&mut warnings));
                    responder.send(EvaluateResponse { part: Some(Part::Steps(columns(&steps, starts.len()))) }).await?;
                }
                all.extend(steps);
            }
            scores.extend(Scores::of(&all).map(|scores| model_scores(choice, scores)));
        }
        let (target, id) = (&self.target, self.target.history.name());
        let mut warnings = model::warnings(id, &warnings);
        warnings.extend(model::doubts(
            id,
            doubts,
            |time| if target.holds_energy() { target.hours_at(time) } else { 1.0 },
        ));
        let summary = EvaluationSummary { scores, warnings };
        responder.send(EvaluateResponse { part: Some(Part::Summary(summary)) }).await
    }
}

fn rate_to_energy(step: &mut EvaluatedStep) {
    let hours = (step.end - step.start) as f64 / HOUR as f64;
    let values = [&mut step.mean, &mut step.q10, &mut step.q50, &mut step.q90];
    values.into_iter().chain(&mut step.actual).for_each(|value| *value *= hours);
}

fn read_lead(bad: &mut Violations, lead: evaluate_request::Lead) -> Option<Lead> {
    match lead {
        evaluate_request::Lead::LeadSteps(given) => {
            let steps =
                usize::try_from(given).ok().filter(|&steps| steps <= MAX_LEAD_STEPS).and_then(NonZeroUsize::new);
            if steps.is_none() {
                bad.add("lead_steps", format_args!("must be from 1 to {MAX_LEAD_STEPS}, got {given}"));
            }
            steps.map(Lead::Steps)
        }
        evaluate_request::Lead::DayAhead(day_ahead) => {
            let given = day_ahead.gate_time.map(|time| bad.seconds("day_ahead.gate_time", &time, 0..=DAY - 1));
            Some(Lead::DayAhead {
                gate: Time::midnight() + SignedDuration::from_secs(given.unwrap_or(Some(DEFAULT_GATE_TIME))?),
            })
        }
    }
}

fn columns(steps: &[EvaluatedStep], total_steps: usize) -> EvaluatedSteps {
    let column = |value: fn(&EvaluatedStep) -> f64| steps.iter().map(value).collect();
    EvaluatedSteps {
        start_times: steps.iter().map(|step| timestamp(step.start)).collect(),
        actual: column(|step| step.actual.unwrap_or(0.0)),
        has_actual: steps.iter().map(|step| step.actual.is_some()).collect(),
        mean: column(|step| step.mean),
        q10: column(|step| step.q10),
        q50: column(|step| step.q50),
        q90: column(|step| step.q90),
        total_steps: total_steps as i32,
    }
}

fn model_scores(choice: Choice, Scores { steps, mae, rmse, bias, pinball, coverage }: Scores) -> ModelScores {
    ModelScores {
        model: choice.name().into(),
        steps: steps as i32,
        mean_absolute_error: mae,
        root_mean_square_error: rmse,
        bias,
        pinball_loss: pinball,
        coverage,
    }
}
