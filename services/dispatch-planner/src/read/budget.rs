use cogen_proto::check::{Allowed, Field, quoted};
use cogen_proto::dispatch as proto;
use cogen_site::{AssetId, Budget, BudgetLimit, Measure, Site};

use super::Reader;

const HOURS: Allowed = Allowed::new(0.0, 1e9, "a number of hours");

impl Reader<'_> {
    /// The site has all of its assets.
    pub(super) fn budgets(&mut self, list: Field<'_>, given: &[proto::Budget], site: &Site) -> Vec<Budget> {
        given.iter().enumerate().map(|(index, budget)| self.budget(list.at(index), budget, site)).collect()
    }

    fn budget(&mut self, field: Field<'_>, given: &proto::Budget, site: &Site) -> Budget {
        let mut limits = Vec::new();
        for (measure, most, allowed) in [
            (Measure::RunningHours, given.max_running_hours, HOURS),
            (Measure::Output, given.max_output_kwh, Allowed::ENERGY),
            (Measure::Input, given.max_input_kwh, Allowed::ENERGY),
        ] {
            let most = self.bad.optional_number(field.dot(measure.field()), most, allowed);
            limits.extend(most.map(|most| BudgetLimit { measure, most }));
        }
        for (measure, most) in [(Measure::Starts, given.max_starts), (Measure::AtOnce, given.max_at_once)] {
            let most = most.map(|most| self.bad.count_of(field.dot(measure.field()), most));
            limits.extend(most.map(|most| BudgetLimit { measure, most: most.into() }));
        }
        limits.sort_by_key(|limit| limit.measure);
        if limits.is_empty() {
            let names = "`max_running_hours`, `max_starts`, `max_output_kwh`, `max_input_kwh` and `max_at_once`";
            self.bad.add(field, format_args!("needs at least one of {names}, got none"));
        }

        let (list, mut assets) = (field.dot("asset_ids"), Vec::new());
        // One more than there are assets is sure to be refused, so a long list costs no more than that.
        let looked_at = given.asset_ids.iter().take(site.assets().count() + 1);
        self.bad.length(list, given.asset_ids.len(), usize::MAX, None);
        for (index, id) in looked_at.enumerate() {
            match counted_asset(site, id, &limits, &assets) {
                Ok(asset) => assets.push(asset),
                Err(rule) => self.bad.add(list.at(index), format_args!("{rule}, got {}", quoted(id))),
            }
        }
        Budget::new(&given.id, assets, limits)
    }
}

fn counted_asset(site: &Site, id: &str, limits: &[BudgetLimit], earlier: &[AssetId]) -> Result<AssetId, String> {
    let mut named = site.assets().filter(|&asset| site.name_of(asset) == id);
    let asset = match (named.next(), named.next()) {
        (None, _) => return Err("must name an asset of the site".into()),
        (Some(_), Some(_)) => return Err("must name one asset, and two have this id: rename the unit".into()),
        (Some(asset), None) if earlier.contains(&asset) => return Err("must name each asset only once".into()),
        (Some(asset), None) => asset,
    };
    let Some(BudgetLimit { measure, .. }) = limits.iter().find(|limit| !site.has_measure(asset, limit.measure)) else {
        return Ok(asset);
    };
    let takes = match measure {
        Measure::Output => "a unit, a converter or a source",
        Measure::Input => "a unit or a converter",
        _ => "a unit, or a converter with a `min_output_kw`,",
    };
    Err(format!("must name {takes} for `{}` to count", measure.field()))
}
