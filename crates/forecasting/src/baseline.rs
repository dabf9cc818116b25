//! The models that need no fit. Their bands come from replaying them over recent weeks.

use std::sync::Arc;

use cogen_series::time::HOUR;

use crate::band::Band;
use crate::cache::{Cached, Context};
use crate::calendar::Cell;
use crate::error::Result;
use crate::forecast::{Method, Warning};
use crate::grey::Grey;
use crate::learn::stats;
use crate::naive;
use crate::origin::Origin;
use crate::outlook::Outlook;
use crate::request::GreySettings;
use crate::scenario::Dependence;

/// Leads are replayed up to this many days. Beyond, the band grows by rule.
const MAX_DAYS_REPLAYED: i64 = 7;

#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Naive,
    Grey(GreySettings),
    /// The latest value, of a series that moves only at this slot of the day.
    Persistence {
        moves_at: usize,
    },
}

pub(crate) struct Baseline<'a> {
    origin: Origin<'a>,
    rule: Rule,
    context: Context<'a>,
    grey: Grey,
    replays: Vec<(i64, Arc<Replay>)>,
    /// Whether the rule stands in for a model that had too little history.
    stands_in: bool,
}

/// How a rule fared at one lead.
struct Replay {
    band: Option<Band>,
    dependence: Dependence,
}

impl Cached for Replay {
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl<'a> Baseline<'a> {
    pub fn new(origin: Origin<'a>, rule: Rule, context: Context<'a>) -> Self {
        let settings = if let Rule::Grey(settings) = rule { settings } else { GreySettings::default() };
        Self { origin, rule, context, grey: Grey::new(settings), replays: Vec::new(), stands_in: false }
    }

    pub fn standing_in(origin: Origin<'a>, context: Context<'a>) -> Self {
        Self { stands_in: true, ..Self::new(origin, Rule::Naive, context) }
    }

    /// The longest lead, in cells, at which the rule knows as much as it does of `cell`.
    fn equivalent_lead(&self, cell: Cell) -> i64 {
        let (calendar, last) = (self.origin.calendar(), self.origin.target.until - 1);
        let (lead, slots) = ((cell - last).max(1), calendar.slots() as i64);
        match self.rule {
            Rule::Naive if naive::holds_latest(&self.origin, cell) => lead,
            Rule::Grey(_) if self.origin.live && lead == 1 => lead,
            Rule::Naive | Rule::Grey(_) => (lead + slots - 1) / slots * slots,
            Rule::Persistence { moves_at } => {
                let moves = |(day, slot)| day + i64::from(slot >= moves_at);
                (moves(calendar.day_and_slot(cell)) - moves(calendar.day_and_slot(last))).max(0) * slots
            }
        }
    }

    fn replay(&mut self, lead: i64) -> Result<Arc<Replay>> {
        if let Some((_, replay)) = self.replays.iter().find(|(replayed, _)| *replayed == lead) {
            return Ok(replay.clone());
        }
        let calendar = self.origin.calendar();
        let end = calendar.first_cell(self.origin.today());
        let past = self.origin.before(end);
        let cells_per_hour = calendar.cells_in(HOUR);
        let (days, stride, digest) = match self.rule {
            Rule::Naive => (56, 1, past.fingerprint()),
            Rule::Grey(grey) => {
                (28, 1, past.fingerprint().with(grey.window_days as i64).with(grey.revision_steps as i64))
            }
            Rule::Persistence { .. } => (120, 12 * cells_per_hour, past.fingerprint().with(-1)),
        };
        let replay = self.context.fitted(digest.with(lead), || {
            let mut grey = self.grey.clone();
            let mut error = |cell: Cell| {
                self.context.control.proceed()?;
                Ok(past.target.actual(cell) - self.rule.forecast(&mut grey, &past.rewound_to(cell - lead + 1), cell))
            };
            let cells = (end - days * calendar.slots() as i64..end).step_by(stride as usize);
            let errors = cells.map(&mut error).collect::<Result<Vec<f64>>>()?;
            let dependence = Dependence::of_errors(&errors, cells_per_hour as usize);
            Ok(Replay { band: Band::of_errors(errors), dependence })
        })?;
        self.replays.push((lead, replay.clone()));
        Ok(replay)
    }

    /// With no errors to go by: the spread of the last day's values, or else a tenth of their size.
    fn guessed_band(&self) -> Band {
        let target = &self.origin.target;
        let last_day = (target.until - self.origin.calendar().slots() as i64..target.until).map(|cell| target.at(cell));
        let spread = stats::mean(last_day.map(|value| (value - target.latest()).abs())).unwrap_or(0.0);
        Band::guess(if spread > 0.0 { spread } else { target.latest().abs() / 10.0 })
    }
}

impl Rule {
    fn forecast(self, grey: &mut Grey, origin: &Origin, cell: Cell) -> f64 {
        match self {
            Self::Naive => naive::forecast(origin, cell),
            Self::Grey(_) => grey.forecast(origin, cell),
            Self::Persistence { .. } => origin.target.latest(),
        }
    }
}

impl Outlook for Baseline<'_> {
    fn mean(&mut self, cell: Cell) -> f64 {
        self.rule.forecast(&mut self.grey, &self.origin, cell)
    }

    fn band(&mut self, cell: Cell) -> Result<Band> {
        let lead = self.equivalent_lead(cell);
        if lead == 0 {
            return Ok(Band::default().around(self.mean(cell)));
        }
        let replayed = lead.min(MAX_DAYS_REPLAYED * self.origin.calendar().slots() as i64);
        let band = self.replay(replayed)?.band.unwrap_or_else(|| self.guessed_band());
        // A random walk spreads with the root of time. A series that returns to its level spreads more slowly.
        let walked = (lead as f64 / replayed as f64).min(52.0).sqrt();
        let growth = if matches!(self.rule, Rule::Persistence { .. }) { walked } else { walked.sqrt() };
        Ok(band.scaled(growth).around(self.mean(cell)))
    }

    fn dependence(&mut self) -> Result<Dependence> {
        match self.rule {
            Rule::Persistence { .. } => Ok(Dependence::Cumulative),
            _ => Ok(self.replay(self.origin.calendar().slots() as i64)?.dependence),
        }
    }

    fn account(&self) -> (Method, Vec<Warning>) {
        let series = || self.origin.target.history.name().to_owned();
        let short = self.stands_in || self.grey.short_history;
        let method = match self.rule {
            Rule::Grey(_) if self.grey.fitted => Method::Grey,
            Rule::Naive | Rule::Grey(_) => Method::Naive,
            Rule::Persistence { .. } => Method::Persistence,
        };
        let mut warnings = Vec::new();
        warnings.extend(self.grey.held.then(|| Warning::HeldWithinRange { series: series() }));
        warnings.extend(short.then(|| Warning::ShortHistory { series: series(), used: Method::Naive }));
        let guessed = self.replays.iter().any(|(_, replay)| replay.band.is_none());
        warnings.extend(guessed.then(|| Warning::Uncalibrated { series: series() }));
        let drivers = self.origin.drivers.iter().enumerate();
        let ignored = drivers.filter(|(index, _)| self.grey.ignored_drivers >> index & 1 == 1);
        warnings.extend(ignored.map(|(_, driver)| Warning::DriverIgnored { series: driver.history.name().to_owned() }));
        (method, warnings)
    }
}
