use cogen_plant::{Hours, Kw, Kwh, PricePerMwh};
use cogen_site::{Converter, NetworkId};

use crate::basic::profile::Profile;
use crate::basic::unit::{SiteState, Unit};

/// Units and what surrounds them. The default has no units, sells all heat and has an unlimited grid connection.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    pub id: String,
    /// May be empty: the boiler, store and power-to-heat are then planned alone.
    pub units: Vec<Unit>,
    /// Not negative.
    pub fuel_co2_tonnes_per_mwh: f64,
    /// Not negative. Without it all heat sells at the heat price, and the site has no boiler, power-to-heat or store.
    pub heat_demand: Option<Profile<Kw>>,
    pub boiler: Option<Boiler>,
    pub power_to_heat: Option<PowerToHeat>,
    pub heat_store: Option<HeatStore>,
    /// The cooler. Not negative; may be `UNLIMITED`.
    pub max_heat_dump: Kw,
    /// Not negative. Unmet heat also forgoes the heat price.
    pub unmet_heat_cost: PricePerMwh,
    /// The site's own load. Negative only where a fleet steers the site.
    pub electricity_demand: Profile<Kw>,
    pub grid: Grid,
}

/// Burns the same fuel as the units.
#[derive(Clone, Debug, PartialEq)]
pub struct Boiler {
    /// Not negative.
    pub max_heat: Profile<Kw>,
    /// Heat over fuel. Above zero.
    pub efficiency: f64,
}

/// An electric boiler or a heat pump.
#[derive(Clone, Debug, PartialEq)]
pub struct PowerToHeat {
    /// Not negative.
    pub max_heat: Profile<Kw>,
    /// Heat over electricity. Above zero.
    pub cop: Profile<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeatStore {
    /// Not negative.
    pub capacity: Kwh,
    /// From zero to the capacity.
    pub initial: Kwh,
    pub end: StoreEnd,
    /// Not negative; may be `UNLIMITED`.
    pub max_charge: Kw,
    /// Not negative; may be `UNLIMITED`.
    pub max_discharge: Kw,
    /// The share of its heat that the store loses in an hour. At least zero and below one.
    pub loss_per_hour: f64,
}

/// What keeps a plan from draining the store as the horizon ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StoreEnd {
    /// The least final level, from zero to the capacity.
    AtLeast(Kwh),
    /// Heat left is worth this much. That steers the plan and is no part of its profit.
    Valued(PricePerMwh),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// Negative only where a fleet steers the site; may be `UNLIMITED`.
    pub max_export: Profile<Kw>,
    /// Not negative; may be `UNLIMITED`.
    pub max_import: Profile<Kw>,
    /// Paid on imports, on top of the price. Not negative.
    pub import_fee: Profile<PricePerMwh>,
}

impl Site {
    pub const DEFAULT_UNMET_HEAT_COST: PricePerMwh = PricePerMwh(10_000.0);

    /// The site over a horizon that begins `steps` later. Its initial state stays: see [`Site::resume_from`].
    pub fn skip(&self, steps: usize) -> Self {
        let mut site = self.clone();
        for unit in &mut site.units {
            unit.max_load = unit.max_load.skip(steps);
        }
        let grid = &mut site.grid;
        let powers = [
            site.heat_demand.as_mut(),
            site.boiler.as_mut().map(|boiler| &mut boiler.max_heat),
            site.power_to_heat.as_mut().map(|heater| &mut heater.max_heat),
            Some(&mut site.electricity_demand),
            Some(&mut grid.max_export),
            Some(&mut grid.max_import),
        ];
        for profile in powers.into_iter().flatten() {
            *profile = profile.skip(steps);
        }
        grid.import_fee = grid.import_fee.skip(steps);
        if let Some(heater) = &mut site.power_to_heat {
            heater.cop = heater.cop.skip(steps);
        }
        site
    }

    /// The boiler and power-to-heat, as the general site has them.
    pub(super) fn converters(&self) -> Vec<Converter> {
        let converter = |id, input, max_heat: &Profile<Kw>, efficiency| {
            let mut converter = Converter::new(id, input, NetworkId::HEAT, max_heat.into());
            converter.efficiency = efficiency;
            converter
        };
        let boiler = self
            .boiler
            .iter()
            .map(|it| converter("boiler", NetworkId::FUEL, &it.max_heat, cogen_site::Profile::constant(it.efficiency)));
        let heater = self
            .power_to_heat
            .iter()
            .map(|it| converter("power_to_heat", NetworkId::ELECTRICITY, &it.max_heat, (&it.cop).into()));
        boiler.chain(heater).collect()
    }

    /// False if the converter is no plain boiler or power-to-heat, or the site has one of its kind already.
    pub(super) fn add_converter(&mut self, converter: &Converter) -> bool {
        let is_free = converter.cost.as_constant() == Some(PricePerMwh::ZERO) && converter.side_flows.is_empty();
        let is_plain = is_free && !converter.is_switched() && converter.ramp_per_minute.is_none();
        let (max_heat, cop) = ((&converter.max_output).into(), (&converter.efficiency).into());
        match (converter.input, converter.efficiency.as_constant()) {
            _ if !is_plain || converter.output != NetworkId::HEAT => false,
            (NetworkId::FUEL, Some(efficiency)) => self.boiler.replace(Boiler { max_heat, efficiency }).is_none(),
            (NetworkId::ELECTRICITY, _) => self.power_to_heat.replace(PowerToHeat { max_heat, cop }).is_none(),
            _ => false,
        }
    }

    /// Makes `state` the initial state of the units and the store.
    pub fn resume_from(&mut self, state: &SiteState) {
        for (unit, state) in self.units.iter_mut().zip(&state.units) {
            unit.initial = *state;
        }
        if let (Some(store), Some(level)) = (&mut self.heat_store, state.store) {
            store.initial = level;
        }
    }
}

impl Default for Site {
    fn default() -> Self {
        Self {
            id: String::new(),
            units: Vec::new(),
            fuel_co2_tonnes_per_mwh: 0.0,
            heat_demand: None,
            boiler: None,
            power_to_heat: None,
            heat_store: None,
            max_heat_dump: Kw::ZERO,
            unmet_heat_cost: Self::DEFAULT_UNMET_HEAT_COST,
            electricity_demand: Profile::default(),
            grid: Grid::default(),
        }
    }
}

impl HeatStore {
    /// A store with no rate limit and no loss, which ends no lower than it began.
    pub fn new(capacity: Kwh, initial: Kwh) -> Self {
        Self {
            capacity,
            initial,
            end: StoreEnd::AtLeast(initial),
            max_charge: Kw::UNLIMITED,
            max_discharge: Kw::UNLIMITED,
            loss_per_hour: 0.0,
        }
    }

    /// The share of its heat that the store still holds after `time`.
    pub fn retention(&self, time: Hours) -> f64 {
        (1.0 - self.loss_per_hour).powf(time.0)
    }

    pub fn min_final(&self) -> Kwh {
        match self.end {
            StoreEnd::AtLeast(level) => level,
            StoreEnd::Valued(_) => Kwh::ZERO,
        }
    }
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            max_export: Profile::constant(Kw::UNLIMITED),
            max_import: Profile::constant(Kw::UNLIMITED),
            import_fee: Profile::default(),
        }
    }
}
