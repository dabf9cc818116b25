use crate::error::PlanError;

/// How to plan.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Whether the plan gets an [`Explanation`](crate::Explanation), which takes a second, smaller optimisation.
    pub explain: bool,
    /// Polled in long loops. Once it is true, planning ends with [`PlanError::Cancelled`].
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    /// The most states, summed over the steps, that a programme may hold. Each takes at most eight bytes.
    pub max_states: u64,
}

impl Options<'_> {
    pub const DEFAULT_MAX_STATES: u64 = 50_000_000;

    pub fn stop_if_cancelled(&self) -> Result<(), PlanError> {
        if (self.is_cancelled)() { Err(PlanError::Cancelled) } else { Ok(()) }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { explain: true, is_cancelled: &|| false, max_states: Self::DEFAULT_MAX_STATES }
    }
}
