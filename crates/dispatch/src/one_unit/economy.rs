//! The site around a unit, folded into what each step earns for the unit's output and the store's charge.
//!
//! Within a step the boiler, power-to-heat, cooler and grid form a small linear programme that a merit order solves.
//! Powers here are kW, and prices are money for one kW over one step.

use cogen_plant::{Hours, Kw, OperatingPoint};

use crate::basic::problem::Problem;
use crate::basic::schedule::Schedule;
use crate::number::{clamped, greater, lesser};

/// The sources of heat, in the order that settles a tie in cost. Heat not dumped counts as a free source.
const NOT_DUMPED: usize = 0;
const BOILER: usize = 1;
const HEATER_ON_OWN_POWER: usize = 2;
const HEATER_ON_IMPORTS: usize = 3;
const UNMET: usize = 4;
pub const SOURCES: usize = 5;

/// A limit broken by less than this share of the site's size is kept: the rest is rounding.
const BREACH_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Default)]
pub struct Economy {
    pub steps: Vec<StepEconomy>,
    /// The greatest breach, in kW, that is only rounding.
    pub tolerance: f64,
    /// The sizes of the prices of fuel, electricity and heat, added: their mean over the steps, and their greatest.
    pub mean_price: f64,
    pub peak_price: f64,
    /// The size of the fuel price, summed over the steps.
    pub summed_fuel_price: f64,
    /// What the heat demand pays if all of it is served. The steps' profits leave it out.
    pub demand_revenue: f64,
    /// The cost of unmet heat.
    pub unmet_price: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StepEconomy {
    power_price: f64,
    import_fee: f64,
    fuel_price: f64,
    /// Set where all heat sells, in place of a demand.
    heat_price: Option<f64>,
    /// Own load and heat demand, less what the units held fixed supply.
    own_load: f64,
    heat_demand: f64,
    max_export: f64,
    max_import: f64,
    max_heater: f64,
    cop: f64,
    power_per_heat: f64,
    max_dump: f64,
    /// Cheapest first. The two heater entries have no width until the unit's electricity is known.
    costs: [f64; SOURCES],
    widths: [f64; SOURCES],
    /// Each source's place in that order.
    places: [u8; SOURCES],
}

/// What the site can do about heat, once the unit's point is chosen.
#[derive(Clone, Copy, Debug)]
pub struct Supply {
    /// The store's charge with every source at its least and the cooler at its most.
    pub least_charge: f64,
    /// The profit at that charge, less what no decision changes.
    pub profit: f64,
    /// By how much a grid limit is broken.
    pub grid_breach: f64,
    /// How much each source adds to the charge, cheapest first.
    pub widths: [f64; SOURCES],
    least_heater: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub profit: f64,
    /// The kW by which limits are broken, summed.
    pub breach: f64,
}

/// The points of a unit with `electric × per_electric + heat × per_heat = level`, where its profit may bend.
#[derive(Clone, Copy, Debug)]
pub struct Bend {
    pub per_electric: f64,
    pub per_heat: f64,
    pub level: f64,
}

impl Economy {
    /// Folds the site with `fixed(step)` as the electricity and heat of the units that are not being planned.
    pub fn fold(&mut self, problem: &Problem<'_>, fixed: impl Fn(usize) -> (Kw, Kw)) {
        let Problem { timeline, prices, site } = problem;
        let hours = Hours(timeline.step_hours());
        let per_step = hours.0 / 1000.0;
        let ends = site.units.iter().map(|unit| unit.curve.corners());
        let unit_size: f64 = ends.map(|ends| ends.map(|end| (end.electric + end.heat).0).fold(0.0, greater)).sum();
        let max_discharge = site.heat_store.map_or(0.0, |store| store.max_discharge.min(store.capacity / hours).0);
        let fuel_per_heat = site.boiler.as_ref().map_or(0.0, |boiler| boiler.efficiency.recip());
        let (mut demand_size, mut peak_price, mut all_prices) = (0.0, 0.0, 0.0);
        (self.demand_revenue, self.summed_fuel_price) = (0.0, 0.0);
        self.steps.clear();
        self.steps.extend((0..timeline.steps()).map(|step| {
            let (fixed_electric, fixed_heat) = fixed(step);
            let own_load = site.electricity_demand.at(step);
            let heat_price = prices.heat.at(step).0 * per_step;
            let mut folded = StepEconomy {
                power_price: prices.electricity.at(step).0 * per_step,
                import_fee: site.grid.import_fee.at(step).0 * per_step,
                fuel_price: problem.fuel_price(step).0 * per_step,
                heat_price: Some(heat_price),
                own_load: (own_load - fixed_electric).0,
                max_export: site.grid.max_export.at(step).0,
                max_import: site.grid.max_import.at(step).0,
                cop: 1.0,
                power_per_heat: 1.0,
                ..StepEconomy::default()
            };
            let prices = folded.power_price.abs() + folded.import_fee + folded.fuel_price.abs() + heat_price.abs();
            (peak_price, all_prices) = (greater(peak_price, prices), all_prices + prices);
            self.summed_fuel_price += folded.fuel_price.abs();
            demand_size = greater(demand_size, own_load.0);
            let Some(demand) = site.heat_demand.as_ref().map(|demand| demand.at(step)) else { return folded };
            demand_size = greater(demand_size, demand.0);
            self.demand_revenue += demand.0 * heat_price;
            folded.heat_price = None;
            folded.heat_demand = (demand - fixed_heat).0;
            if let Some(heater) = &site.power_to_heat {
                (folded.max_heater, folded.cop) = (heater.max_heat.at(step).0, heater.cop.at(step));
                folded.power_per_heat = folded.cop.recip();
            }
            let boiler = site.boiler.as_ref().map_or(0.0, |boiler| boiler.max_heat.at(step).0);
            let costs = [
                0.0,
                folded.fuel_price * fuel_per_heat,
                folded.power_price * folded.power_per_heat,
                (folded.power_price + folded.import_fee) * folded.power_per_heat,
                site.unmet_heat_cost.0 * per_step + heat_price,
            ];
            // A cooler larger than all the heat that could be worth dumping would only cost precision.
            let paid_to_burn = if costs[BOILER] < 0.0 { boiler } else { 0.0 };
            let most_heat = unit_size + max_discharge + folded.max_heater + paid_to_burn;
            folded.max_dump = lesser(site.max_heat_dump.0, most_heat);
            folded.set_merit_order(costs, [folded.max_dump, boiler, 0.0, 0.0, demand.0]);
            folded
        }));
        // A store's level is rounded relative to its capacity, however little flows.
        let store_size = site.heat_store.map_or(0.0, |store| (store.capacity / hours).0 * 1e-3);
        self.tolerance = BREACH_TOLERANCE * (unit_size + demand_size + store_size);
        let or_one = |price: f64| if price > 0.0 { price } else { per_step };
        self.mean_price = or_one(all_prices / timeline.steps() as f64);
        self.peak_price = or_one(peak_price);
        self.unmet_price = site.heat_demand.as_ref().map_or(0.0, |_| site.unmet_heat_cost.0 * per_step);
    }

    /// Whether some demand goes unmet with the unit off and the store idle.
    pub fn needs_unit_for_heat(&self) -> bool {
        self.steps.iter().any(|step| step.unmet_heat(&OperatingPoint::OFF, 0.0) > self.tolerance)
    }
}

impl StepEconomy {
    #[inline]
    fn set_merit_order(&mut self, costs: [f64; SOURCES], widths: [f64; SOURCES]) {
        for first in 0..SOURCES {
            for second in first + 1..SOURCES {
                let swapped = costs[second] < costs[first];
                self.places[first] += u8::from(swapped);
                self.places[second] += u8::from(!swapped);
            }
        }
        for source in 0..SOURCES {
            let place = self.place(source);
            (self.costs[place], self.widths[place]) = (costs[source], widths[source]);
        }
    }

    #[inline(always)]
    fn place(&self, source: usize) -> usize {
        usize::from(self.places[source])
    }

    /// What a kW from each source costs, cheapest first.
    #[inline]
    pub fn costs(&self) -> &[f64; SOURCES] {
        &self.costs
    }

    #[inline(always)]
    fn trade(&self, net_export: f64) -> f64 {
        net_export * self.power_price + lesser(net_export, 0.0) * self.import_fee
    }

    #[inline(always)]
    fn grid_breach(&self, net_export: f64) -> f64 {
        greater(greater(net_export - self.max_export, -net_export - self.max_import), 0.0)
    }

    #[inline(always)]
    pub fn supply(&self, point: &OperatingPoint) -> Supply {
        let spare = point.electric.0 - self.own_load;
        let (mut widths, mut least_heater) = (self.widths, 0.0);
        if self.max_heater > 0.0 {
            least_heater = clamped((spare - self.max_export) * self.cop, 0.0, self.max_heater);
            let most = clamped((spare + self.max_import) * self.cop, least_heater, self.max_heater);
            let on_own_power = clamped(spare * self.cop, least_heater, most);
            // Selects, because a store to a varying place would stall the loads that follow.
            for (place, width) in widths.iter_mut().enumerate() {
                *width += if place == self.place(HEATER_ON_OWN_POWER) { on_own_power - least_heater } else { 0.0 };
                *width += if place == self.place(HEATER_ON_IMPORTS) { most - on_own_power } else { 0.0 };
            }
        }
        let net_export = spare - least_heater * self.power_per_heat;
        Supply {
            least_charge: point.heat.0 + least_heater - self.max_dump - self.heat_demand,
            profit: self.trade(net_export) - point.fuel.0 * self.fuel_price,
            grid_breach: self.grid_breach(net_export),
            widths,
            least_heater,
        }
    }

    /// The best that the step can do with the unit at `point` and the store taking `charge`.
    #[inline(always)]
    pub fn outcome(&self, point: &OperatingPoint, charge: f64) -> Outcome {
        if let Some(heat_price) = self.heat_price {
            let net_export = point.electric.0 - self.own_load;
            let profit = self.trade(net_export) + point.heat.0 * heat_price - point.fuel.0 * self.fuel_price;
            return Outcome { profit, breach: self.grid_breach(net_export) };
        }
        let supply = self.supply(point);
        let (mut profit, mut wanted) = (supply.profit, charge - supply.least_charge);
        let surplus = greater(-wanted, 0.0);
        for (width, cost) in supply.widths.iter().zip(&self.costs) {
            profit -= clamped(wanted, 0.0, *width) * cost;
            wanted -= width;
        }
        Outcome { profit, breach: supply.grid_breach + surplus + greater(wanted, 0.0) }
    }

    #[inline]
    pub fn unmet_heat(&self, point: &OperatingPoint, charge: f64) -> f64 {
        let (supply, place) = (self.supply(point), self.place(UNMET));
        clamped(charge - supply.least_charge - supply.widths[..place].iter().sum::<f64>(), 0.0, supply.widths[place])
    }

    /// The least and the most that the rest of the site can put into the store.
    pub fn charges_without_unit(&self) -> (f64, f64) {
        let least = -self.max_dump - self.heat_demand;
        (least, least + self.widths.iter().sum::<f64>() + self.max_heater)
    }

    /// Writes the flows behind [`Self::outcome`] into a schedule's step. Returns the heat that has nowhere to go.
    #[inline(always)]
    pub fn write_flows(&self, point: &OperatingPoint, charge: f64, schedule: &mut Schedule, step: usize) -> f64 {
        let (mut heater, mut surplus) = (0.0, 0.0);
        if self.heat_price.is_none() {
            let supply = self.supply(point);
            let mut wanted = charge - supply.least_charge;
            surplus = greater(-wanted, 0.0);
            // Sums that should cancel leave dust, which must not show as a boiler that runs or a warning.
            let dust = 1e-13 * (self.max_dump + self.heat_demand.abs() + point.heat.0 + charge.abs());
            let taken = supply.widths.map(|width| {
                let taken = if wanted > width - dust {
                    width
                } else if wanted > dust {
                    wanted
                } else {
                    0.0
                };
                wanted -= width;
                taken
            });
            let from = |source| taken[self.place(source)];
            heater = supply.least_heater + from(HEATER_ON_OWN_POWER) + from(HEATER_ON_IMPORTS);
            schedule.boiler_heat[step] = Kw(from(BOILER));
            schedule.power_to_heat[step] = Kw(heater);
            schedule.unmet_heat[step] = Kw(from(UNMET));
            schedule.dumped_heat[step] = Kw(self.max_dump - from(NOT_DUMPED));
        }
        let net_export = point.electric.0 - self.own_load - heater * self.power_per_heat;
        let net_export = if net_export.abs() > 1e-13 * point.electric.0 { net_export } else { 0.0 };
        schedule.export[step] = Kw(greater(net_export, 0.0));
        schedule.import[step] = Kw(greater(-net_export, 0.0));
        surplus
    }

    /// The net exports at which the grid's price changes or a limit binds. Some may be infinite.
    #[inline(always)]
    fn grid_corners(&self) -> [f64; 3] {
        [if self.import_fee > 0.0 { 0.0 } else { f64::INFINITY }, self.max_export, -self.max_import]
    }

    /// Adds the bends that depend on the unit's electricity alone.
    #[inline(always)]
    pub fn grid_bends(&self, bends: &mut Vec<Bend>) {
        for net_export in self.grid_corners() {
            if net_export.is_infinite() {
                continue;
            }
            let bend = Bend { per_electric: 1.0, per_heat: 0.0, level: self.own_load + net_export };
            bends.push(bend);
            if self.max_heater > 0.0 {
                bends.push(Bend { level: bend.level + self.max_heater * self.power_per_heat, ..bend });
            }
        }
    }

    /// Adds the bends where, with the store taking `charge`, the marginal source of heat changes.
    #[inline]
    pub fn heat_bends(&self, charge: f64, bends: &mut Vec<Bend>) {
        if self.heat_price.is_some() {
            return;
        }
        // Between two sources of fixed width, each of those is at a bound, and the heater is at one or follows the grid.
        let mut level = self.heat_demand + charge + self.max_dump;
        let mut first = 0;
        for place in 0..=SOURCES {
            let width = self.widths.get(place).copied();
            if width == Some(0.0) {
                continue;
            }
            let bend = Bend { per_electric: 0.0, per_heat: 1.0, level };
            if self.max_heater == 0.0 {
                bends.push(bend);
            } else {
                if first <= self.place(HEATER_ON_IMPORTS) || self.max_import.is_finite() {
                    bends.push(bend);
                }
                if place > self.place(HEATER_ON_OWN_POWER) || self.max_export.is_finite() {
                    bends.push(Bend { level: level - self.max_heater, ..bend });
                }
                for net_export in self.grid_corners().into_iter().filter(|corner| corner.is_finite()) {
                    let level = level + (self.own_load + net_export) * self.cop;
                    bends.push(Bend { per_electric: self.cop, per_heat: 1.0, level });
                }
            }
            level -= width.unwrap_or(0.0);
            first = place + 1;
            if level < 0.0 {
                return;
            }
        }
    }
}
