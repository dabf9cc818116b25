//! `boiler`, `power_to_heat` and `heat_store`: short ways to write two converters and a store.
//!
//! Each is an asset whose id is the name of its field. This is the one place that knows where their fields lie in a
//! site, and their columns in a schedule.

use crate::dispatch::{Boiler, HeatStore, PowerToHeat, Schedule, Site, Store};
use crate::types::Profile;

const BOILER: ShortForm = ShortForm { id: "boiler", column: "boiler_heat_kw", label: "boiler" };
const POWER_TO_HEAT: ShortForm = ShortForm { id: "power_to_heat", column: "power_to_heat_kw", label: "power-to-heat" };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortForm {
    pub id: &'static str,
    /// The schedule's field for its output, or its level.
    pub column: &'static str,
    /// What people call it.
    pub label: &'static str,
}

/// A converter to `heat`, as a site writes it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ShortConverter<'a> {
    pub id: &'static str,
    pub max_heat_kw: &'a Option<Profile>,
    pub input: ShortInput<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum ShortInput<'a> {
    Fuel { efficiency: Option<f64> },
    Electricity { cop: &'a Option<Profile> },
}

impl ShortForm {
    pub const CONVERTERS: [Self; 2] = [BOILER, POWER_TO_HEAT];
    pub const STORE: Self = Self { id: "heat_store", column: "store_kwh", label: "store" };
}

impl Site {
    pub fn short_converters(&self) -> impl Iterator<Item = ShortConverter<'_>> {
        let fired =
            self.boiler.iter().map(|it| (BOILER.id, &it.max_heat_kw, ShortInput::Fuel { efficiency: it.efficiency }));
        let electric = self.power_to_heat.iter();
        let electric = electric.map(|it| (POWER_TO_HEAT.id, &it.max_heat_kw, ShortInput::Electricity { cop: &it.cop }));
        fired.chain(electric).map(|(id, max_heat_kw, input)| ShortConverter { id, max_heat_kw, input })
    }

    /// The greatest output of each of [`Self::short_converters`], and its efficiency where that is a profile.
    pub fn short_profiles_mut(&mut self) -> impl Iterator<Item = (&mut Option<Profile>, Option<&mut Profile>)> {
        let fired = self.boiler.iter_mut().map(|it| (&mut it.max_heat_kw, None));
        fired.chain(self.power_to_heat.iter_mut().map(|it| (&mut it.max_heat_kw, it.cop.as_mut())))
    }

    /// A site that has only the short forms of two others, with the fields that `given` sets in place of `stored`'s.
    pub fn take_short_forms_merged(stored: &mut Self, given: &mut Self) -> Self {
        macro_rules! merged {
            ($form:ident: $message:ident { $($field:ident),* }) => {
                match (stored.$form.take(), given.$form.take()) {
                    (Some(stored), Some(given)) => Some($message { $($field: given.$field.or(stored.$field)),* }),
                    (stored, given) => given.or(stored),
                }
            };
        }
        Self {
            boiler: merged!(boiler: Boiler { max_heat_kw, efficiency }),
            power_to_heat: merged!(power_to_heat: PowerToHeat { max_heat_kw, cop }),
            heat_store: merged!(heat_store: HeatStore {
                capacity_kwh, initial_kwh, min_final_kwh, max_charge_kw, max_discharge_kw, loss_per_hour
            }),
            ..Self::default()
        }
    }

    /// `heat_store`, written out.
    pub fn short_store(&self) -> Option<Store> {
        let HeatStore { capacity_kwh, initial_kwh, min_final_kwh, max_charge_kw, max_discharge_kw, loss_per_hour } =
            self.heat_store?;
        Some(Store {
            id: ShortForm::STORE.id.into(),
            network: "heat".into(),
            capacity_kwh,
            initial_kwh,
            min_final_kwh,
            max_charge_kw,
            max_discharge_kw,
            loss_per_hour,
            ..Store::default()
        })
    }
}

impl Schedule {
    /// Empty where the site lacks that short form, or it stands idle.
    pub fn short_column(&self, form: ShortForm) -> &[f64] {
        match form {
            BOILER => &self.boiler_heat_kw,
            POWER_TO_HEAT => &self.power_to_heat_kw,
            _ => &self.store_kwh,
        }
    }

    /// `id` is that of a short form.
    pub fn set_short_column(&mut self, id: &str, column: Vec<f64>) {
        *match id {
            _ if id == BOILER.id => &mut self.boiler_heat_kw,
            _ if id == POWER_TO_HEAT.id => &mut self.power_to_heat_kw,
            _ => &mut self.store_kwh,
        } = column;
    }
}
