//! From messages to the domain's types. Everything is checked here, so the domain never checks again.
//!
//! Reading does no I/O. A [`Reader`] looks curves and series up in the [`Inputs`] that it is given, and notes those that
//! are not there; the resolver fetches them and reads again. So a bad request is refused before any forecast is made.

mod budget;
mod conversion;
mod converter;
mod fuel_basis;
mod grid;
mod idle;
mod inputs;
mod loops;
mod lowered;
mod network;
mod outline;
mod prices;
mod profile;
mod profile_of;
mod quantity;
mod series;
mod site;
mod source;
mod store;
mod transform;
mod unit;
mod wiring;

use cogen_proto::check::{Field, Violations};
use cogen_proto::dispatch::SeriesUsed;
use cogen_proto::types::{self, Warning};
use cogen_runtime::settings::Limits;
use cogen_runtime::{Error, Result};
use cogen_series::Timeline;
pub use conversion::{Converter, RequestCurrency};
pub use fuel_basis::Fuel;
pub use inputs::{Inputs, KnownCurve, SeriesKey, Wanted};
pub use lowered::{Lowered, Naming};
pub use prices::Tariff;
pub use profile_of::profile_of;
pub use quantity::{Quantity, Takes};
pub use series::SeriesUse;
use tonic::Code;
pub use transform::Transform;
pub use unit::LONGEST_HELD;

pub struct Reader<'a> {
    pub bad: Violations,
    pub limits: &'a Limits,
    /// `None` where there is no horizon, or a bad one. Profiles of any length pass, and no series is looked up.
    timeline: Option<&'a Timeline>,
    /// Where this is set, each use of a series is noted here and not looked up: rolling operation does that step by step.
    pub deferred: Option<Vec<SeriesUse>>,
    inputs: &'a Inputs,
    wanted: &'a mut Wanted,
    /// The first thing named that cannot be had, such as a series that does not exist.
    failure: Option<Error>,
    lacks_curve: bool,
    lacks_series: bool,
    notes: Notes,
}

/// What an answer should say about its inputs.
#[derive(Debug, Default)]
pub struct Notes {
    pub warnings: Vec<Warning>,
    pub series: Vec<SeriesUsed>,
    pub currency: Option<RequestCurrency>,
}

/// How far one reading got.
pub enum Reading<T> {
    Done(Result<(T, Notes)>),
    /// Something that is wanted must be fetched first. These violations are known already.
    Unfinished(Violations),
}

impl<'a> Reader<'a> {
    pub fn new(timeline: Option<&'a Timeline>, limits: &'a Limits, inputs: &'a Inputs, wanted: &'a mut Wanted) -> Self {
        Self {
            bad: Violations::default(),
            limits,
            timeline,
            deferred: None,
            inputs,
            wanted,
            failure: None,
            lacks_curve: false,
            lacks_series: false,
            notes: Notes { currency: inputs.currency.clone(), ..Notes::default() },
        }
    }

    /// A missing curve can hide more bad fields, so even a bad request waits for it. Only a good one waits for series.
    pub fn finish<T>(self, value: Option<T>) -> Reading<T> {
        if self.lacks_curve {
            Reading::Unfinished(self.bad)
        } else if !self.bad.is_empty() {
            Reading::Done(Err(self.bad.into()))
        } else if let Some(failure) = self.failure {
            Reading::Done(Err(failure))
        } else if self.lacks_series {
            Reading::Unfinished(self.bad)
        } else {
            let unexplained = || Error::Internal("a request was neither read nor refused".into());
            Reading::Done(value.map(|value| (value, self.notes)).ok_or_else(unexplained))
        }
    }

    /// Notes that what `field` names cannot be had.
    pub fn fail(&mut self, field: Field<'_>, error: &types::Error) {
        let status = tonic::Status::new(Code::from(error.code), format!("{field}: {}", error.message));
        self.failure.get_or_insert(status.into());
    }
}

impl<T> Reading<T> {
    pub fn is_done(&self) -> bool {
        matches!(self, Self::Done(_))
    }

    /// Whether it is done, or sure to be refused.
    pub fn is_decided(&self) -> bool {
        !matches!(self, Self::Unfinished(bad) if bad.is_empty())
    }

    pub fn into_result(self) -> Result<(T, Notes)> {
        match self {
            Self::Done(result) => result,
            Self::Unfinished(bad) => Err(bad.into()),
        }
    }
}
