//! The checker must catch each rule broken on its own.

use cogen_dispatch::{Boiler, HeatStore, Planner, PowerToHeat, Profile, Schedule, StoreEnd, UnitState, check};
use cogen_plant::{Kw, Kwh, Load, OperatingPoint};

use crate::hard_cases::engine;
use crate::synthetic::{Case, minutes};

const LOADS: [f64; 6] = [0.6, 0.5, 0.0, 0.0, 0.6, 1.0];

/// A site with everything, and a schedule that keeps its rules and uses all of it.
fn sound() -> (Case, Schedule) {
    let mut case = engine(&[100.0, 100.0, -50.0, 100.0, 100.0, 100.0]);
    case.unit().initial = UnitState { load: Load(0.6), held_for: Some(minutes(60)), starts_today: 1 };
    let site = &mut case.site;
    site.heat_demand = Some(Profile::constant(Kw(420.0)));
    site.boiler = Some(Boiler { max_heat: Profile::constant(Kw(500.0)), efficiency: 0.9 });
    site.power_to_heat = Some(PowerToHeat { max_heat: Profile::constant(Kw(200.0)), cop: Profile::constant(2.0) });
    site.heat_store = Some(HeatStore::new(Kwh(100.0), Kwh(50.0)));
    site.max_heat_dump = Kw(400.0);
    let mut schedule = Schedule::idle(1, LOADS.len());
    let point = |load| case.site.units[0].curve.points_at(Load(load)).next().unwrap_or(OperatingPoint::OFF);
    schedule.units[0] = LOADS.map(point).into_iter().collect();
    assert_eq!(Planner::default().dispatch_around(&case.problem(), &mut schedule), None);
    (case, schedule)
}

#[test]
fn each_broken_rule_is_named_with_its_step() {
    type Fault = fn(&mut Case, &mut Schedule);
    fn store(case: &mut Case) -> &mut HeatStore {
        case.site.heat_store.as_mut().unwrap()
    }
    fn ramp(case: &mut Case, per_step: f64) {
        case.unit().rules.ramp_per_minute = Some(Load(per_step / 60.0));
    }
    let faults: [(Fault, &str); 23] = [
        (|_, schedule| schedule.import.truncate(5), "a column is missing or has the wrong length in step 0"),
        (|_, schedule| schedule.units[0].fuel[1] -= Kw(1.0), "units[0] is off its curve in step 1"),
        (|_, schedule| schedule.units[0].heat[2] = Kw(1.0), "units[0] is off its curve in step 2"),
        (|_, schedule| schedule.units[0].load[3] = Load(f64::NAN), "units[0] is off its curve in step 3"),
        (|case, _| case.unit().max_load = Profile::constant(Load(0.9)), "units[0] is above max_load in step 5"),
        (|case, _| ramp(case, 0.05), "units[0] ramps too fast in step 1"),
        (|case, _| ramp(case, 0.55), "units[0] starts at too high a load in step 4"),
        (|case, _| case.unit().rules.min_up = minutes(181), "units[0] stops within its minimum up time in step 2"),
        (|case, _| case.unit().rules.min_down = minutes(121), "units[0] starts within its minimum down time in step 4"),
        (|case, _| case.unit().max_starts = Some(0), "units[0] starts too often in step 4"),
        (|case, _| case.unit().rules.max_starts_per_day = Some(1), "units[0] starts too often in a day in step 4"),
        (|case, _| case.site.boiler = None, "the boiler is outside its limits in step 2"),
        (|case, _| case.site.power_to_heat = None, "power-to-heat is outside its limits in step 2"),
        (|_, schedule| schedule.dumped_heat[0] = Kw(401.0), "the cooler is outside its limits in step 0"),
        (|_, schedule| schedule.unmet_heat[0] = Kw(-1.0), "unmet heat is negative or above the demand in step 0"),
        (|case, _| case.site.grid.max_export = Profile::constant(Kw(999.0)), "export is outside its limits in step 5"),
        (|case, _| case.site.grid.max_import = Profile::constant(Kw(99.0)), "import is outside its limits in step 2"),
        (|_, schedule| schedule.import[0] = Kw(1.0), "the site both exports and imports in step 0"),
        (|case, _| store(case).capacity = Kwh(60.0), "the store is outside its capacity in step 0"),
        (|case, _| store(case).max_charge = Kw(10.0), "the store moves too fast in step 0"),
        (|case, _| store(case).end = StoreEnd::AtLeast(Kwh(101.0)), "the store ends too low in step 5"),
        (|case, _| store(case).loss_per_hour = 0.01, "heat does not balance in step 0"),
        (|_, schedule| schedule.export[4] += Kw(0.1), "electricity does not balance in step 4"),
    ];
    let (case, schedule) = sound();
    assert!(check(&case.problem(), &schedule).is_ok());
    for (fault, expected) in faults {
        let (mut case, mut schedule) = (case.clone(), schedule.clone());
        fault(&mut case, &mut schedule);
        assert_eq!(check(&case.problem(), &schedule).map_err(|violation| violation.to_string()), Err(expected.into()));
    }
}

#[test]
fn an_outage_excuses_only_the_least_break_of_the_ramp() {
    let mut case = engine(&[100.0; 3]);
    let unit = case.unit();
    (unit.rules.ramp_per_minute, unit.initial.load) = (Some(Load(0.1 / 60.0)), Load(1.0));
    unit.max_load = [1.0, 1.0, 0.0].map(Load).into_iter().collect();
    let verdict = |loads: [f64; 3]| {
        let mut schedule = Schedule::idle(1, 3);
        let point = |load| case.site.units[0].curve.points_at(Load(load)).next().unwrap_or(OperatingPoint::OFF);
        schedule.units[0] = loads.map(point).into_iter().collect();
        Planner::default().dispatch_around(&case.problem(), &mut schedule);
        check(&case.problem(), &schedule).map(|warnings| warnings.len()).map_err(|violation| violation.to_string())
    };
    assert_eq!(verdict([0.9, 0.8, 0.0]), Ok(1));
    assert_eq!(verdict([1.0, 0.9, 0.0]), Err("units[0] stops from too high a load in step 2".into()));
    assert_eq!(verdict([0.9, 0.0, 0.0]), Err("units[0] stops from too high a load in step 1".into()));
}
