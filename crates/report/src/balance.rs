//! What feeds each network and what draws on it, from a schedule's columns and the wiring of its site.

use std::borrow::Cow;

use cogen_proto::dispatch::{Schedule, SideFlow, Site};
use cogen_proto::{ShortForm, ShortInput};

use crate::chart::{self, Colour, GREEN, GREY, ORANGE, PINK, RED};
use crate::columns::scaled;
use crate::text::name_or;

const PALE_GREEN: Colour = "#8fd4bf";

/// One band of a network's chart.
pub struct Flow<'a> {
    pub network: &'a str,
    pub name: String,
    pub colour: Colour,
    /// In kW fed to the network, so negative where it draws.
    pub kw: Vec<f64>,
}

/// A store's levels, with what the site says of it.
pub struct Stored<'a> {
    pub title: String,
    pub level_kwh: &'a [f64],
    /// NaN where the site is only the changes to a registered one.
    pub initial_kwh: f64,
    pub capacity_kwh: Option<f64>,
}

/// An asset that `site` does not describe is left out. `step_hours` is the length of a step.
pub fn flows<'a>(site: &'a Site, schedule: &'a Schedule, step_hours: f64) -> Vec<Flow<'a>> {
    let mut flows = Vec::new();
    let mut add = |network: &'a str, name: &str, colour, kw: &[f64], factor: f64| {
        flows.push(Flow { network, name: name.into(), colour, kw: scaled(kw, factor) });
    };
    let sides = |flows: &'a [SideFlow]| flows.iter().map(|side| (&side.network[..], side.per_input()));
    for (index, run) in schedule.units.iter().enumerate() {
        let (name, colour) = (name_or(&run.id, "unit", index), chart::unit_colour(index));
        let unit = site.units.iter().find(|unit| unit.id == run.id);
        let or = |given: Option<&'a String>, built_in| given.filter(|it| !it.is_empty()).map_or(built_in, |it| &it[..]);
        add("electricity", &name, colour, &run.electric_kw, 1.0);
        add(or(unit.map(|it| &it.heat_network), "heat"), &name, colour, &run.heat_kw, 1.0);
        add(or(unit.map(|it| &it.fuel_network), "fuel"), &name, colour, &run.fuel_kw, -1.0);
        let side_flows = unit.into_iter().flat_map(|unit| sides(&unit.side_flows));
        side_flows.for_each(|(network, share)| add(network, &name, colour, &run.fuel_kw, share));
    }
    for (form, colour) in ShortForm::CONVERTERS.into_iter().zip([ORANGE, PINK]) {
        add("heat", form.label, colour, schedule.short_column(form), 1.0);
    }
    let mut colours = (0..).map(chart::asset_colour);
    for (run, colour) in schedule.converters.iter().zip(&mut colours) {
        let Some(converter) = site.converters.iter().find(|it| it.id == run.id) else { continue };
        add(&converter.output, &run.id, colour, &run.output_kw, 1.0);
        add(&converter.input, &run.id, colour, &run.input_kw, -1.0);
        sides(&converter.side_flows).for_each(|(network, share)| add(network, &run.id, colour, &run.input_kw, share));
    }
    for (run, colour) in schedule.sources.iter().zip(&mut colours) {
        let source = site.sources.iter().find(|it| it.id == run.id);
        source.into_iter().for_each(|source| add(&source.network, &run.id, colour, &run.output_kw, 1.0));
    }
    for run in &schedule.stores {
        let Some(store) = site.stores.iter().find(|it| it.id == run.id) else { continue };
        add(&store.network, &format!("from {}", run.id), GREEN, &run.discharge_kw, 1.0);
        add(&store.network, &format!("into {}", run.id), PALE_GREEN, &run.charge_kw, -1.0);
    }
    let charges = short_store_charges(site, schedule, step_hours);
    add("heat", "from the store", GREEN, &charges.iter().map(|it| it.min(0.0)).collect::<Vec<_>>(), -1.0);
    add("heat", "into the store", PALE_GREEN, &charges.iter().map(|it| it.max(0.0)).collect::<Vec<_>>(), -1.0);

    add("electricity", "bought", ORANGE, &schedule.import_kw, 1.0);
    add("electricity", "sold", GREY, &schedule.export_kw, -1.0);
    add("heat", "unmet", RED, &schedule.unmet_heat_kw, 1.0);
    add("heat", "dumped", GREY, &schedule.dumped_heat_kw, -1.0);
    for network in &schedule.networks {
        add(&network.id, "bought", ORANGE, &network.bought_kw, 1.0);
        add(&network.id, "unmet", RED, &network.unmet_kw, 1.0);
        add(&network.id, "dumped", GREY, &network.dumped_kw, -1.0);
    }
    flows
}

/// Every store that ever holds something.
pub fn stores<'a>(site: &Site, schedule: &'a Schedule) -> Vec<Stored<'a>> {
    let short = ("Heat store".to_owned(), schedule.short_column(ShortForm::STORE), site.short_store().map(Cow::Owned));
    let listed = schedule.stores.iter().map(|run| {
        let store = site.stores.iter().find(|it| it.id == run.id);
        (format!("Store {}", run.id), &run.level_kwh[..], store.map(Cow::Borrowed))
    });
    let filled = [short].into_iter().chain(listed).filter(|(_, levels, _)| !levels.is_empty());
    let stored = filled.map(|(title, level_kwh, store)| Stored {
        title,
        level_kwh,
        initial_kwh: store.as_ref().and_then(|it| it.initial_kwh).unwrap_or(if site.registered {
            f64::NAN
        } else {
            0.0
        }),
        capacity_kwh: store.and_then(|it| it.capacity_kwh),
    });
    stored.collect()
}

/// The short form has only its levels in an answer. A discharge is negative.
fn short_store_charges(site: &Site, schedule: &Schedule, step_hours: f64) -> Vec<f64> {
    let (store, levels) = (site.short_store().unwrap_or_default(), schedule.short_column(ShortForm::STORE));
    let (retention, mut before) = ((1.0 - store.loss_per_hour()).powf(step_hours), store.initial_kwh());
    // It may be emptied in the first step, and its column of zeros is then left out.
    let levels = if levels.is_empty() { &[0.0] } else { levels };
    levels.iter().map(|&level| (level - std::mem::replace(&mut before, level) * retention) / step_hours).collect()
}

/// The short form that burns fuel, with its efficiency.
pub fn fired_heater(site: &Site) -> Option<(&'static str, f64)> {
    site.short_converters().find_map(|short| match short.input {
        ShortInput::Fuel { efficiency } => Some((short.id, efficiency?)),
        ShortInput::Electricity { .. } => None,
    })
}
