//! Checks of what the plant reports of its assets.

use std::collections::BTreeSet;

use cogen_operation::{LOAD_READINGS, Measurement, OutputReading, Readings, RunState, store_readings};
use cogen_plant::{Kw, Kwh, Load};
use cogen_proto::check::{Allowed, Field, Violations, quoted};
use cogen_proto::dispatch::MeasuredState;
use cogen_site::{AssetId, Site};

use crate::read::LONGEST_HELD;
use crate::rolling::Setup;

const LOAD: Allowed = Allowed::new(*LOAD_READINGS.start(), *LOAD_READINGS.end(), "a fraction, or just outside one,");
const ROOT: Field<'_> = Field::named("measured");

struct Meters<'a> {
    bad: &'a mut Violations,
    setup: &'a Setup,
    state: Option<&'a RunState>,
    named: BTreeSet<AssetId>,
    readings: Readings,
}

/// Only with a `state` can an output be found absurd.
pub fn read(bad: &mut Violations, setup: &Setup, state: Option<&RunState>, given: Option<&MeasuredState>) -> Readings {
    let Some(given) = given else { return Readings::default() };
    let mut meters = Meters { bad, setup, state, named: BTreeSet::new(), readings: Readings::default() };
    meters.units(given);
    meters.outputs(given);
    meters.stores(given);
    meters.readings
}

impl<'a> Meters<'a> {
    fn units(&mut self, given: &MeasuredState) {
        self.readings.units.resize(self.site().units.len(), Measurement::default());
        for (place, unit) in given.units.iter().enumerate() {
            let list = ROOT.dot("units");
            let field = list.at(place);
            let Some(asset) = self.find(field, AssetId::Unit(0), &unit.id) else { continue };
            self.readings.units[asset.index()] = Measurement {
                load: self.bad.optional_number(field.dot("load"), unit.load, LOAD).map(Load),
                held_for: unit.held_for.map(|held| self.bad.duration(field.dot("held_for"), &held, LONGEST_HELD)),
                starts_today: unit.starts_today.map(|starts| self.bad.count_of(field.dot("starts_today"), starts)),
                max_load: self.bad.optional_number(field.dot("max_load"), unit.max_load, LOAD).map(Load),
            };
        }
    }

    fn outputs(&mut self, given: &MeasuredState) {
        let (converters, sources) = (ROOT.dot("converters"), ROOT.dot("sources"));
        for (place, converter) in given.converters.iter().enumerate() {
            let field = converters.at(place);
            let Some(asset) = self.find(field, AssetId::Converter(0), &converter.id) else { continue };
            let mut reading =
                self.output(field, asset, converter.output_kw, ("max_output_kw", converter.max_output_kw));
            reading.held_for =
                converter.held_for.map(|held| self.bad.duration(field.dot("held_for"), &held, LONGEST_HELD));
            self.readings.outputs.insert(asset, reading);
        }
        for (place, source) in given.sources.iter().enumerate() {
            let field = sources.at(place);
            let Some(asset) = self.find(field, AssetId::Source(0), &source.id) else { continue };
            let reading = self.output(field, asset, source.output_kw, ("max_kw", source.max_kw));
            self.readings.outputs.insert(asset, reading);
        }
    }

    fn output(
        &mut self,
        field: Field<'_>,
        asset: AssetId,
        output: Option<f64>,
        most: (&'static str, Option<f64>),
    ) -> OutputReading {
        let (least, highest) = self.setup.operation.output_readings(self.state, asset).into_inner();
        let outputs = Allowed::new(least, highest, "a power in kW that the asset can give, or just outside that,");
        let deratings = Allowed::new(least, Allowed::POWER.most, "a power in kW, or just below 0,");
        let mut reading = OutputReading::default();
        reading.output = self.bad.optional_number(field.dot("output_kw"), output, outputs).map(Kw);
        reading.max_output = self.bad.optional_number(field.dot(most.0), most.1, deratings).map(Kw);
        reading
    }

    fn stores(&mut self, given: &MeasuredState) {
        if let Some(level) = given.store_kwh {
            let stores = || (0..self.site().stores.len()).map(AssetId::Store);
            match stores().find(|&store| self.setup.naming.is_short_form(store) || stores().len() == 1) {
                Some(store) => {
                    self.named.insert(store);
                    self.level(ROOT.dot("store_kwh"), store, level);
                }
                None => {
                    let rule = "needs a site with a heat store, or with one store only";
                    self.bad.add(ROOT.dot("store_kwh"), format_args!("{rule}, got {level}"));
                }
            }
        }
        for (place, store) in given.stores.iter().enumerate() {
            let list = ROOT.dot("stores");
            let field = list.at(place);
            let asset = self.find(field, AssetId::Store(0), &store.id);
            if let Some((asset, level)) = asset.zip(self.bad.required(field.dot("level_kwh"), store.level_kwh)) {
                self.level(field.dot("level_kwh"), asset, level);
            }
        }
    }

    fn level(&mut self, field: Field<'_>, store: AssetId, level: f64) {
        let (least, most) = store_readings(&self.site().stores[store.index()]).into_inner();
        let allowed = Allowed::new(least, most, "a level in kWh within the capacity or just outside it,");
        self.readings.levels.insert(store.index(), Kwh(self.bad.number(field, level, allowed)));
    }

    /// The asset with an id, among those `like` this one. No id names the only one.
    fn find(&mut self, field: Field<'_>, like: AssetId, id: &str) -> Option<AssetId> {
        let (site, kind) = (self.site(), like.kind());
        let of_kind = || site.assets().filter(|asset| asset.kind() == kind);
        let found = of_kind().find(|&asset| site.name_of(asset) == id || id.is_empty() && of_kind().count() == 1);
        let found = found.filter(|&asset| self.named.insert(asset));
        if found.is_none() {
            self.bad
                .add(field.dot("id"), format_args!("must name a {kind} of the run, and only once, got {}", quoted(id)));
        }
        found
    }

    fn site(&self) -> &'a Site {
        &self.setup.operation.site
    }
}
