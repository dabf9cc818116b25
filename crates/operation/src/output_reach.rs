//! What a converter's rules leave it free to do in one step.

use std::time::Duration;

use cogen_plant::Kw;
use cogen_site::{Converter, ConverterState, tolerance};

#[derive(Clone, Copy, Debug)]
pub struct OutputReach {
    /// The outputs at which it may run. There are none if the least lies above the most.
    least: Kw,
    most: Kw,
    may_be_off: bool,
    /// Where it goes if it can neither run within its ramp nor stop.
    after_trip: Kw,
    slack: Kw,
}

impl OutputReach {
    /// For a converter that enters `step` in `state`.
    pub fn of(converter: &Converter, state: &ConverterState, length: Duration, step: usize) -> Self {
        let (lowest, max_output, rules) = (converter.min_output, converter.max_output.at(step), &converter.switching);
        let ramp = converter.ramp_per_minute.map_or(Kw::UNLIMITED, |ramp| ramp * (length.as_secs_f64() / 60.0));
        let (start_limit, slack) = (ramp.max(lowest), state.output.max(lowest) * (tolerance::CHECK / 10.0));
        let has_held = |time: Duration| state.held_for.is_none_or(|held| held >= time);
        let (least, most, may_be_off) = if state.output > Kw::ZERO {
            (state.output - ramp, state.output + ramp, has_held(rules.min_up) && state.output <= start_limit + slack)
        } else {
            (lowest, if has_held(rules.min_down) { start_limit } else { Kw::ZERO }, true)
        };
        let after_trip = if max_output < lowest { Kw::ZERO } else { state.output.max(lowest).min(max_output) };
        Self { least: least.max(lowest), most: most.min(max_output), may_be_off, after_trip, slack }
    }

    pub fn allows(&self, output: Kw) -> bool {
        let slack = self.slack.max(output * (tolerance::CHECK / 10.0));
        if output > Kw::ZERO { self.least - slack <= output && output <= self.most + slack } else { self.may_be_off }
    }

    /// Whether no move keeps both its maximum and its other rules.
    pub fn is_trip(&self) -> bool {
        !self.may_be_off && !self.may_run()
    }

    /// The output nearest to `wanted` that the rules allow. In a trip, the one that breaks them least.
    pub fn towards(&self, wanted: Kw) -> Kw {
        if self.allows(wanted) {
            wanted
        } else if self.may_run() {
            wanted.min(self.most).max(self.least)
        } else if self.may_be_off {
            Kw::ZERO
        } else {
            self.after_trip
        }
    }

    fn may_run(&self) -> bool {
        self.least <= self.most + self.slack
    }
}
