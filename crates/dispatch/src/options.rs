use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::basic::error::PlanError;
use crate::failure::DispatchError;

/// How to plan.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Whether the plan gets an [`Explanation`](crate::Explanation), which takes a second, smaller optimisation.
    pub explain: bool,
    /// Polled in long loops. Once it is true, planning ends with [`PlanError::Cancelled`].
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    /// The most states that a programme may hold at once, at up to eight bytes each. It bounds the time too.
    pub max_states: u64,
    /// What a plan uses. A schedule alone takes the fast method, and calls the MILP only to remove a breach.
    pub method: Method,
    /// How long the search of a programme may take. Its first schedule is finished regardless.
    pub time_limit: Duration,
}

/// A way to find a schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Dynamic programming for a basic site with one unit, and the MILP for any other.
    #[default]
    Auto,
    /// Dynamic programming for a basic site with one unit, and a short search for any other.
    Fast,
    /// A mixed-integer programme that starts from the fast method's schedule, and proves a bound.
    Milp,
}

impl Options<'_> {
    const DEFAULT_MAX_STATES: u64 = 50_000_000;
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(8);

    pub fn stop_if_cancelled(&self) -> Result<(), PlanError> {
        if (self.is_cancelled)() { Err(PlanError::Cancelled) } else { Ok(()) }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            explain: true,
            is_cancelled: &|| false,
            max_states: Self::DEFAULT_MAX_STATES,
            method: Method::Auto,
            time_limit: Self::DEFAULT_TIME_LIMIT,
        }
    }
}

/// One search's options, and how much of its time is left.
pub struct Clock<'a> {
    options: &'a Options<'a>,
    /// `None` if the time limit is beyond the clock's range.
    deadline: Option<Instant>,
    has_run_out: Cell<bool>,
}

impl<'a> Clock<'a> {
    pub fn start(options: &'a Options<'a>) -> Self {
        Self::until(Instant::now().checked_add(options.time_limit), options)
    }

    pub fn until(deadline: Option<Instant>, options: &'a Options<'a>) -> Self {
        Self { options, deadline, has_run_out: false.into() }
    }

    pub fn max_states(&self) -> u64 {
        self.options.max_states
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn is_cancelled(&self) -> bool {
        (self.options.is_cancelled)()
    }

    /// Whether work that could be done without should end.
    pub fn is_stopped(&self) -> bool {
        self.has_run_out.set(self.time_left() == Some(Duration::ZERO));
        self.has_run_out.get() || self.is_cancelled()
    }

    /// Whether some work has ended for lack of time.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out.get()
    }

    pub fn unless_cancelled<T>(&self, result: T) -> Result<T, DispatchError> {
        if self.is_cancelled() { Err(DispatchError::Cancelled) } else { Ok(result) }
    }
}
