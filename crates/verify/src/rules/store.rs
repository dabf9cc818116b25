//! A store's levels and rates. Its charge follows from its levels, so it cannot charge and discharge at once.

use cogen_plant::{Kw, Kwh};
use cogen_site::{AssetId, Owner};

use super::{Case, Findings};
use crate::violation::Rule;

pub fn check(case: Case<'_>, findings: &mut Findings) {
    let (hours, last) = (case.problem.step_hours(), case.problem.steps() - 1);
    let slack = case.slack * hours;
    for (index, (store, levels)) in case.problem.site.stores.iter().zip(&case.schedule.stores).enumerate() {
        let mut require = |holds, rule, step| findings.require(holds, rule, Owner::Asset(AssetId::Store(index)), step);
        for (step, (&level, charge)) in levels.iter().zip(store.charges(levels, hours)).enumerate() {
            require(
                store.min_level.at(step) - slack <= level && level <= store.capacity + slack,
                Rule::StoreLevel,
                step,
            );
            require(case.is_within(charge, -store.max_discharge, store.max_charge), Rule::StoreRate, step);
        }
        let mut discharges = store.charges(levels, hours).map(|charge| (-charge).max(Kw::ZERO) * hours);
        for (day, most) in store.daily_allowances(case.problem.timeline) {
            let discharged: Kwh = discharges.by_ref().take(day.len()).sum();
            require(discharged <= most + slack, Rule::MaxDischargePerDay, day.end - 1);
        }
        require(levels[last] >= store.min_final.level() - slack, Rule::MinFinal, last);
        require(levels[last] <= store.max_final + slack, Rule::MaxFinal, last);
    }
}
