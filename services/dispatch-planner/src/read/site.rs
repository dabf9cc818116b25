use cogen_dispatch::{Boiler, Grid, HeatStore, PowerToHeat, Profile, Site, StoreEnd, Unit};
use cogen_plant::{Kw, Kwh, MAX_EFFICIENCY, PricePerMwh};
use cogen_proto::check::{Allowed, Field, quoted};
use cogen_proto::dispatch as proto;
use cogen_proto::types;

use super::{Quantity, Reader};

const EFFICIENCY: Allowed = Allowed::new(0.01, MAX_EFFICIENCY, "a fraction (92 % is 0.92)");
const LOSS: Allowed = Allowed::new(0.0, 0.99, "a fraction (2 % is 0.02)");
/// Lignite, the worst, has about 0.4. So a figure in kilograms is caught.
const CO2: Allowed = Allowed::new(0.0, 5.0, "tonnes for each MWh");

impl Reader<'_> {
    /// A site that is described in full: a registered one has been laid under it already.
    pub fn site(&mut self, field: Field<'_>, site: &proto::Site) -> Option<Site> {
        let units = self.units(field.dot("units"), &site.units);
        self.require_demand_for_heat_equipment(field, site);
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        let co2 = number("fuel_co2_tonnes_per_mwh", site.fuel_co2_tonnes_per_mwh, CO2);
        let max_heat_dump = number("max_heat_dump_kw", site.max_heat_dump_kw, Allowed::POWER);
        let unmet_heat_cost = number("unmet_heat_cost_per_mwh", site.unmet_heat_cost_per_mwh, Allowed::FEE);
        Some(Site {
            id: self.bad.label(field.dot("id"), &site.id).to_owned(),
            fuel_co2_tonnes_per_mwh: co2.unwrap_or(0.0),
            heat_demand: self.power(field.dot("heat_demand_kw"), &site.heat_demand_kw, Quantity::DEMAND),
            boiler: site.boiler.as_ref().map(|boiler| self.boiler(field.dot("boiler"), boiler)),
            power_to_heat: site
                .power_to_heat
                .as_ref()
                .map(|heater| self.power_to_heat(field.dot("power_to_heat"), heater)),
            heat_store: site.heat_store.as_ref().map(|store| self.heat_store(field.dot("heat_store"), store)),
            max_heat_dump: max_heat_dump.map_or(Kw::ZERO, Kw),
            unmet_heat_cost: unmet_heat_cost.map_or(Site::DEFAULT_UNMET_HEAT_COST, PricePerMwh),
            electricity_demand: self
                .power(field.dot("electricity_demand_kw"), &site.electricity_demand_kw, Quantity::DEMAND)
                .unwrap_or_default(),
            grid: site.grid.as_ref().map(|grid| self.grid(field.dot("grid"), grid)).unwrap_or_default(),
            units: units?,
        })
    }

    fn units(&mut self, field: Field<'_>, units: &[proto::SiteUnit]) -> Option<Vec<Unit>> {
        if units.is_empty() {
            self.bad
                .add(field, "must have at least one entry (or set `registered` to plan a registered site), got none");
            return None;
        } else if !self.bad.length(
            field,
            units.len(),
            self.limits.max_units_per_site,
            Some("limits.max_units_per_site"),
        ) {
            return None;
        }
        let mut read = Vec::with_capacity(units.len());
        for (index, unit) in units.iter().enumerate() {
            if unit.id.is_empty() && unit.spec.is_some() && units.len() > 1 {
                self.bad.add(field.at(index).dot("id"), "is required where a site has several units");
            } else if units[..index].iter().any(|earlier| earlier.id == unit.id) {
                self.bad.add(
                    field.at(index).dot("id"),
                    format_args!("must differ from the other units', got {}", quoted(&unit.id)),
                );
            }
            read.extend(self.unit(field.at(index), unit));
        }
        (read.len() == units.len()).then_some(read)
    }

    /// Without a demand all heat sells, and this equipment would be ignored in silence.
    fn require_demand_for_heat_equipment(&mut self, field: Field<'_>, site: &proto::Site) {
        let equipment = [
            ("boiler", site.boiler.is_some()),
            ("power_to_heat", site.power_to_heat.is_some()),
            ("heat_store", site.heat_store.is_some()),
            ("max_heat_dump_kw", site.max_heat_dump_kw.is_some_and(|most| most > 0.0)),
        ];
        for (name, _) in equipment.into_iter().filter(|(_, is_there)| *is_there && site.heat_demand_kw.is_none()) {
            self.bad.add(field.dot(name), "needs a `heat_demand_kw` to serve, got none");
        }
    }

    fn boiler(&mut self, field: Field<'_>, boiler: &proto::Boiler) -> Boiler {
        Boiler {
            max_heat: self.required_profile(
                field.dot("max_heat_kw"),
                boiler.max_heat_kw.as_ref(),
                Quantity::POWER_LIMIT,
                Kw,
            ),
            efficiency: self.required_number(field.dot("efficiency"), boiler.efficiency, EFFICIENCY),
        }
    }

    fn power_to_heat(&mut self, field: Field<'_>, heater: &proto::PowerToHeat) -> PowerToHeat {
        PowerToHeat {
            max_heat: self.required_profile(
                field.dot("max_heat_kw"),
                heater.max_heat_kw.as_ref(),
                Quantity::HEAT_PUMP_OUTPUT,
                Kw,
            ),
            cop: self
                .profile(field.dot("cop"), heater.cop.as_ref(), Quantity::COP, f64::from)
                .unwrap_or(Profile::constant(1.0)),
        }
    }

    fn heat_store(&mut self, field: Field<'_>, store: &proto::HeatStore) -> HeatStore {
        let capacity = self.required_number(field.dot("capacity_kwh"), store.capacity_kwh, Allowed::ENERGY);
        let level = if Allowed::ENERGY.contains(capacity) {
            Allowed::new(0.0, capacity, "a level in kWh within the capacity,")
        } else {
            Allowed::ENERGY
        };
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        let initial = number("initial_kwh", store.initial_kwh, level).map_or(Kwh::ZERO, Kwh);
        HeatStore {
            capacity: Kwh(capacity),
            initial,
            end: StoreEnd::AtLeast(number("min_final_kwh", store.min_final_kwh, level).map_or(initial, Kwh)),
            max_charge: number("max_charge_kw", store.max_charge_kw, Allowed::POWER).map_or(Kw::UNLIMITED, Kw),
            max_discharge: number("max_discharge_kw", store.max_discharge_kw, Allowed::POWER).map_or(Kw::UNLIMITED, Kw),
            loss_per_hour: number("loss_per_hour", store.loss_per_hour, LOSS).unwrap_or(0.0),
        }
    }

    fn grid(&mut self, field: Field<'_>, grid: &proto::Grid) -> Grid {
        let unlimited = Grid::default();
        let fee =
            self.profile(field.dot("import_fee_per_mwh"), grid.import_fee_per_mwh.as_ref(), Quantity::FEE, PricePerMwh);
        Grid {
            max_export: self
                .power(field.dot("max_export_kw"), &grid.max_export_kw, Quantity::POWER_LIMIT)
                .unwrap_or(unlimited.max_export),
            max_import: self
                .power(field.dot("max_import_kw"), &grid.max_import_kw, Quantity::POWER_LIMIT)
                .unwrap_or(unlimited.max_import),
            import_fee: fee.unwrap_or_default(),
        }
    }

    fn power(&mut self, field: Field<'_>, profile: &Option<types::Profile>, kind: Quantity) -> Option<Profile<Kw>> {
        self.profile(field, profile.as_ref(), kind, Kw)
    }

    /// NaN stands in for one that is missing, so that no later check builds on it.
    fn required_number(&mut self, field: Field<'_>, value: Option<f64>, allowed: Allowed) -> f64 {
        let value = self.bad.required(field, value);
        self.bad.optional_number(field, value, allowed).unwrap_or(f64::NAN)
    }
}
