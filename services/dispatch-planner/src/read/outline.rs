//! The lengths of a site's lists, and the ids in them.

use cogen_proto::check::{Field, quoted};
use cogen_proto::dispatch as proto;
use cogen_series::Timeline;
use cogen_site::NetworkId;

use super::Reader;

/// Beside units and short forms. The largest public models of real plants have a few dozen.
const MAX_LISTED_ASSETS: usize = 200;
const MAX_NETWORKS: usize = 50;
const MAX_BUDGETS: usize = 100;
/// The most that a listed asset or network adds to an answer.
const COLUMNS_EACH: usize = 4;

impl Reader<'_> {
    /// An overlong list is not looked into, which bounds the work and keeps the refusal short.
    pub(super) fn has_usable_size(&mut self, field: Field<'_>, site: &proto::Site) -> bool {
        let count_before = self.bad.count();
        for (name, length, most, setting) in [
            ("units", site.units.len(), self.limits.max_units_per_site, Some("limits.max_units_per_site")),
            ("networks", site.networks.len(), MAX_NETWORKS, None),
            ("budgets", site.budgets.len(), MAX_BUDGETS, None),
        ] {
            if length > 0 {
                self.bad.length(field.dot(name), length, most, setting);
            }
        }
        let lists =
            [("converters", site.converters.len()), ("sources", site.sources.len()), ("stores", site.stores.len())];
        let listed: usize = lists.iter().map(|(_, length)| length).sum();
        let (longest, _) = lists.into_iter().max_by_key(|&(_, length)| length).unwrap_or_default();
        if listed > MAX_LISTED_ASSETS {
            let rule = format_args!("must leave the site at most {MAX_LISTED_ASSETS} converters, sources and stores");
            self.bad.add(field.dot(longest), format_args!("{rule}, got {listed}"));
        } else if listed + site.units.len() + site.short_converters().count() == 0 && site.heat_store.is_none() {
            let rule = "must have at least one entry where the site has no other asset";
            let advice = "(or set `registered` to plan a registered site)";
            self.bad.add(field.dot("units"), format_args!("{rule} {advice}, got none"));
        }
        // A run never answers for all of its steps at once, and a backtest has a limit of its own.
        let steps = self.timeline.filter(|_| self.deferred.is_none()).map_or(0, Timeline::steps);
        let (values, most) = ((listed + site.networks.len()) * COLUMNS_EACH * steps, self.limits.max_answer_values());
        if values > most && self.bad.count() == count_before {
            let rule = format_args!("must leave at most {most} values to answer with (limits.max_message_bytes)");
            self.bad.add(field, format_args!("{rule}, got {COLUMNS_EACH} a step for each asset and network: {values}"));
        }
        self.bad.count() == count_before
    }

    pub(super) fn check_ids(&mut self, field: Field<'_>, site: &proto::Site) {
        self.bad.label(field.dot("id"), &site.id);
        let units = field.dot("units");
        for (index, unit) in site.units.iter().enumerate() {
            if unit.id.is_empty() && unit.spec.is_some() && site.units.len() > 1 {
                self.bad.add(units.at(index).dot("id"), "is required where a site has several units");
            } else if site.units[..index].iter().any(|earlier| earlier.id == unit.id) {
                let rule = format_args!("must differ from the other units', got {}", quoted(&unit.id));
                self.bad.add(units.at(index).dot("id"), rule);
            }
        }
        if site.converters.len() + site.sources.len() + site.stores.len() > 0 {
            // A unit may share a short form's name, and nothing else may.
            let mut taken: Vec<&str> = site.units.iter().map(|unit| &unit.id[..]).collect();
            taken.extend(site.short_converters().map(|short| short.id).chain(site.heat_store.map(|_| "heat_store")));
            let others = "the other assets'";
            self.require_new_ids(field.dot("converters"), site.converters.iter().map(|it| &it.id), &mut taken, others);
            self.require_new_ids(field.dot("sources"), site.sources.iter().map(|it| &it.id), &mut taken, others);
            self.require_new_ids(field.dot("stores"), site.stores.iter().map(|it| &it.id), &mut taken, others);
        }
        if !site.networks.is_empty() {
            let (ids, taken) = (site.networks.iter().map(|it| &it.id), &mut NetworkId::BUILT_IN.to_vec());
            let others = "the other networks', and from the built-in `electricity`, `heat` and `fuel`";
            self.require_new_ids(field.dot("networks"), ids, taken, others);
        }
        let ids = site.budgets.iter().map(|it| &it.id);
        self.require_new_ids(field.dot("budgets"), ids, &mut Vec::new(), "the other budgets'");
    }

    fn require_new_ids<'a>(
        &mut self,
        list: Field<'_>,
        ids: impl Iterator<Item = &'a String>,
        taken: &mut Vec<&'a str>,
        others: &str,
    ) {
        for (index, id) in ids.enumerate() {
            if taken.contains(&self.bad.id(list.at(index).dot("id"), id)) && !id.is_empty() {
                self.bad.add(list.at(index).dot("id"), format_args!("must differ from {others}, got {}", quoted(id)));
            }
            taken.push(id);
        }
    }
}
