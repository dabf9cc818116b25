//! The incidents that befall one asset in a window's first step, which is counted as `step`.

use cogen_plant::Kw;
use cogen_site::{AssetId, Schedule};

use crate::conditions::SiteConditions;
use crate::incident::SiteIncident;
use crate::output_reach::OutputReach;
use crate::reach::Reach;
use crate::state::SetPoints;

/// A trip on the way to what was `allowed`, and a turn-down from there to what the schedule has.
pub fn overruled(
    conditions: &SiteConditions,
    step: usize,
    asset: AssetId,
    allowed: &SetPoints,
    schedule: &Schedule,
    is_spent: bool,
) -> [Option<SiteIncident>; 2] {
    let (site, timeline) = (&conditions.site, &conditions.timeline);
    let (before, from, to, is_trip, is_forced) = match asset {
        AssetId::Unit(index) => {
            let (unit, from, to) = (&site.units[index], allowed.units[index], schedule.units[index].point(0));
            let reach = Reach::of(unit, &unit.initial, timeline, 0);
            (unit.initial.load.0, from.load.0, to.load.0, reach.is_trip() || !reach.allows(from.load), from != to)
        }
        AssetId::Converter(index) => {
            let (converter, to) = (&site.converters[index], schedule.converters[index][0]);
            let from = allowed.converters.get(index).copied().unwrap_or_default();
            let reach = OutputReach::of(converter, &converter.initial, timeline.step(), 0);
            let is_stopped = converter.is_switched() && from > Kw::ZERO && to == Kw::ZERO;
            let is_forced = is_stopped || !reach.is_trip() && !reach.allows(to);
            (converter.initial.output.0, from.0, to.0, reach.is_trip(), is_forced)
        }
        AssetId::Source(index) => {
            let (least, to) = (site.sources[index].range(0).0, schedule.sources[index][0]);
            (0.0, least.0, to.0, false, is_spent && to < least)
        }
        AssetId::Store(_) => return [None; 2],
    };
    let lower = match is_spent {
        true => SiteIncident::BudgetSpent { step, asset, from, to },
        false => SiteIncident::TurnedDown { step, asset, from, to },
    };
    [is_trip.then_some(SiteIncident::Trip { step, asset, from: before, to: from }), is_forced.then_some(lower)]
}
