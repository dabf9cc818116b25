//! On random networks, the checker passes every plan and catches a planted fault of each rule.

use std::collections::BTreeMap;
use std::time::Duration;

use cogen_dispatch::{Dispatcher, Method, Options, with_final_levels};
use cogen_hunt::plants::Plant;
use cogen_plant::{Kw, Kwh, Load};
use cogen_site::{
    AssetId, Budget, BudgetLimit, FinalLevel, Machine, Measure, NetworkId, Problem, Profile, Schedule, Site,
};
use cogen_verify::{Rule, audit, usage};

const STEPS: usize = 10;
const LAST: usize = STEPS - 1;
/// Far above the checker's rounding at any site that is drawn.
const MUCH: f64 = 2.0;

/// Breaks one rule by a change to the site or to its schedule. `None` if this plan gives no occasion.
type Fault = fn(&mut Site, &mut Schedule) -> Option<()>;

/// The first step in which a machine is on or off as `now` says, after a step as `before` says.
fn step_of(machine: Machine<'_>, schedule: &Schedule, before: bool, now: bool) -> Option<usize> {
    (1..STEPS).find(|&step| (schedule.is_on(machine, step - 1), schedule.is_on(machine, step)) == (before, now))
}

fn first_unit(site: &Site, schedule: &Schedule, before: bool, now: bool) -> Option<usize> {
    step_of(site.machines().next().filter(|it| it.asset() == AssetId::Unit(0))?, schedule, before, now)
}

/// Slows the first unit, and puts it flat out in one step.
fn flat_out(site: &mut Site, schedule: &mut Schedule, step: usize) -> Option<()> {
    let unit = &mut site.units[0];
    (unit.ramp_per_minute, unit.initial.load) = (Some(Load(1e-6)), Load::ZERO);
    schedule.units[0].set(step, unit.curve.highest());
    (unit.curve.lowest().load + Load(0.01) < unit.curve.highest().load).then_some(())
}

fn overdraw(site: &mut Site, schedule: &Schedule, measure: Measure) -> Option<()> {
    let assets: Vec<_> = site.assets().filter(|&asset| site.has_measure(asset, measure)).collect();
    let plant = Plant::draw(0, STEPS);
    let used = usage(&Problem { site, ..plant.problem() }, schedule, &assets, measure);
    site.budgets = vec![Budget::new("planted", assets, vec![BudgetLimit { measure, most: 0.0 }])];
    (used > if matches!(measure, Measure::Output | Measure::Input) { 100.0 * MUCH } else { 0.0 }).then_some(())
}

const FAULTS: &[(Rule, Fault)] = &[
    (Rule::Shape, |_, schedule| schedule.import.pop().map(drop)),
    (Rule::Curve, |site, schedule| {
        first_unit(site, schedule, true, true).map(|step| schedule.units[0].fuel[step] += Kw(MUCH))
    }),
    (Rule::Curve, |site, schedule| {
        let step = first_unit(site, schedule, true, true).filter(|_| !site.units[0].curve.region().is_empty())?;
        schedule.units[0].heat[step] = site.units[0].curve.highest().fuel * 2.0;
        Some(())
    }),
    (Rule::MaxLoad, |site, schedule| {
        first_unit(site, schedule, true, true).map(|_| site.units[0].max_load = Profile::default())
    }),
    (Rule::MinLoad, |site, schedule| {
        first_unit(site, schedule, false, false)?;
        (site.units[0].min_load, site.units[0].max_load) = (Profile::constant(Load(0.1)), Profile::constant(Load(1.0)));
        Some(())
    }),
    (Rule::OutputLimits, |site, schedule| {
        let index = site.converters.iter().position(|converter| converter.min_output > Kw(2.0 * MUCH))?;
        schedule.converters[index][LAST] = site.converters[index].min_output / 2.0;
        Some(())
    }),
    (Rule::OutputLimits, |site, schedule| {
        site.sources.first().map(|it| schedule.sources[0][0] = it.max_output.at(0) + Kw(MUCH))
    }),
    (Rule::Ramp, |site, schedule| {
        let outputs = schedule.converters.last()?;
        outputs.windows(2).find(|pair| pair[0] > Kw::ZERO && pair[1] > pair[0] + Kw(MUCH))?;
        let converter = site.converters.last_mut()?;
        (converter.ramp_per_minute, converter.initial.output) = (Some(Kw(1e-6)), Kw::ZERO);
        Some(())
    }),
    (Rule::StartLimit, |site, schedule| {
        first_unit(site, schedule, false, true).and_then(|step| flat_out(site, schedule, step))
    }),
    (Rule::StopLimit, |site, schedule| {
        first_unit(site, schedule, true, false).and_then(|step| flat_out(site, schedule, step - 1))
    }),
    (Rule::MinUp, |site, schedule| {
        first_unit(site, schedule, true, false)?;
        (site.units[0].switching.min_up, site.units[0].initial.load) = (Duration::from_secs(1 << 20), Load::ZERO);
        Some(())
    }),
    (Rule::MinDown, |site, schedule| {
        first_unit(site, schedule, false, true)?;
        (site.units[0].switching.min_down, site.units[0].initial.held_for) =
            (Duration::from_secs(1 << 20), Some(Duration::ZERO));
        Some(())
    }),
    (Rule::MaxStarts, |site, schedule| {
        first_unit(site, schedule, false, true).map(|_| site.units[0].switching.max_starts = Some(0))
    }),
    (Rule::MaxStartsPerDay, |site, schedule| {
        first_unit(site, schedule, false, true).map(|_| site.units[0].switching.max_starts_per_day = Some(0))
    }),
    (Rule::StoreLevel, |site, schedule| site.stores.first().map(|it| schedule.stores[0][1] = it.capacity + Kwh(MUCH))),
    (Rule::StoreLevel, |site, schedule| {
        site.stores.first_mut().map(|it| it.min_level = Profile::constant(schedule.stores[0][1] + Kwh(MUCH)))
    }),
    (Rule::StoreRate, |site, schedule| {
        schedule
            .stores
            .first()?
            .windows(2)
            .find(|pair| pair[1] > pair[0] + Kwh(MUCH))
            .map(|_| site.stores[0].max_charge = Kw::ZERO)
    }),
    (Rule::MaxDischargePerDay, |site, schedule| {
        schedule.stores.first()?.windows(2).find(|pair| pair[1] < pair[0] * 0.9 - Kwh(MUCH))?;
        site.stores[0].max_discharge_per_day = Some(Kwh::ZERO);
        Some(())
    }),
    (Rule::MinFinal, |site, schedule| {
        site.stores.first_mut().map(|it| it.min_final = FinalLevel::Stated(schedule.stores[0][LAST] + Kwh(MUCH)))
    }),
    (Rule::MaxFinal, |site, schedule| {
        site.stores.first_mut().map(|it| it.max_final = schedule.stores[0][LAST] - Kwh(MUCH))
    }),
    (Rule::Dump, |site, schedule| {
        site.networks.get(3).map(|it| schedule.networks[3].set(0, Kw::ZERO, it.max_dump + Kw(MUCH)))
    }),
    (Rule::Unmet, |site, schedule| {
        site.networks.get(3).map(|it| schedule.networks[3].set(0, it.demand_at(0) + Kw(MUCH), Kw::ZERO))
    }),
    (Rule::Balance, |_, schedule| schedule.export.first_mut().map(|export| *export += Kw(MUCH))),
    (Rule::Balance, |site, _| {
        let network = site.networks.iter_mut().skip(NetworkId::BUILT_IN.len()).find(|it| it.purchase.is_none())?;
        network.demand = Some((0..STEPS).map(|step| network.demand_at(step) + Kw(MUCH)).collect());
        Some(())
    }),
    (Rule::MaxExport, |site, schedule| {
        schedule.export.iter().find(|it| it.0 > MUCH).map(|_| site.grid.max_export = Profile::default())
    }),
    (Rule::MaxImport, |site, schedule| {
        schedule.import.iter().find(|it| it.0 > MUCH).map(|_| site.grid.max_import = Profile::default())
    }),
    (Rule::OneWayTrade, |_, schedule| {
        (schedule.export[0], schedule.import[0]) = (schedule.export[0] + Kw(MUCH), schedule.import[0] + Kw(MUCH));
        Some(())
    }),
    (Rule::Budget(0, Measure::RunningHours), |site, schedule| overdraw(site, schedule, Measure::RunningHours)),
    (Rule::Budget(0, Measure::Starts), |site, schedule| overdraw(site, schedule, Measure::Starts)),
    (Rule::Budget(0, Measure::Output), |site, schedule| overdraw(site, schedule, Measure::Output)),
    (Rule::Budget(0, Measure::Input), |site, schedule| overdraw(site, schedule, Measure::Input)),
    (Rule::Budget(0, Measure::AtOnce), |site, schedule| overdraw(site, schedule, Measure::AtOnce)),
];

#[test]
fn every_plan_passes_and_every_planted_fault_is_caught() {
    let options = Options { method: Method::Fast, explain: false, time_limit: Duration::MAX, ..Options::default() };
    let mut caught = BTreeMap::new();
    for seed in 0..120 {
        let plant = Plant::draw(seed, STEPS);
        let plan = match Dispatcher::default().plan(&plant.problem(), &options) {
            Err(error) if error.is_no_schedule() => continue,
            planned => planned.unwrap(),
        };
        let site = with_final_levels(&plant.site, &plan.lowered_final_levels);
        let sound = audit(&Problem { site: &site, ..plant.problem() }, &plan.schedule);
        assert_eq!(sound.violations, [], "seed {seed}");
        let by_step: f64 = sound.ledger.by_step.iter().map(|profit| profit.0).sum();
        assert!((by_step - plan.profit.0).abs() <= 1e-9 * (1.0 + by_step.abs()), "seed {seed}");
        for (index, (rule, plant_fault)) in FAULTS.iter().enumerate() {
            let (mut site, mut schedule) = (site.clone(), plan.schedule.clone());
            if plant_fault(&mut site, &mut schedule).is_some() {
                let found = audit(&Problem { site: &site, ..plant.problem() }, &schedule).violations;
                assert!(found.iter().any(|violation| violation.rule == *rule), "seed {seed}, {rule:?}: {found:?}");
                *caught.entry(index).or_insert(0) += 1;
            }
        }
    }
    assert_eq!(caught.len(), FAULTS.len(), "some fault was never planted: {caught:?}");
}
