//! What a schedule comes to over its horizon.

use cogen_proto::dispatch::{AssetTotals, BudgetUse, NetworkTotals, Schedule};

use crate::text::name_or;

/// A table whose numbers are not yet formatted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// A heading's second line is its unit.
    pub headings: Vec<&'static str>,
    rows: Vec<Row>,
}

#[derive(Clone, Debug)]
struct Row {
    names: Vec<String>,
    /// Each with its decimals.
    numbers: Vec<(Option<f64>, usize)>,
}

impl Summary {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// `format` writes a number with so many decimals.
    pub fn rows(&self, format: fn(f64, usize) -> String) -> impl Iterator<Item = Vec<String>> {
        let cell =
            move |&(value, decimals): &(Option<f64>, usize)| value.map_or(String::new(), |it| format(it, decimals));
        self.rows.iter().map(move |row| row.names.iter().cloned().chain(row.numbers.iter().map(cell)).collect())
    }
}

/// What each cause adds to the profit. Those that add nothing are left out.
pub fn causes(schedule: &Schedule) -> Vec<(&'static str, f64)> {
    let causes = schedule.profit_by_cause.unwrap_or_default();
    let mut amounts = vec![
        ("electricity sold", causes.electricity_revenue),
        ("heat sold", causes.heat_revenue),
        ("other energy sold", causes.network_revenue),
        ("premiums", causes.premium_revenue),
        ("rise in stores", causes.stored_value),
        ("electricity bought", -causes.import_cost),
        ("peak charge", -causes.peak_cost),
        ("fuel", -causes.fuel_cost),
        ("carbon", -causes.carbon_cost),
        ("starts", -causes.start_cost),
        ("running", -causes.running_cost),
        ("costs per MWh", -causes.variable_cost),
        ("unmet heat", -causes.unmet_heat_cost),
        ("other unmet demand", -causes.unmet_network_cost),
    ];
    amounts.retain(|&(_, amount)| amount != 0.0);
    amounts
}

/// Where the answer has no totals, as for a fleet that is not explained, the energies are summed from its columns.
pub fn asset_summary(schedule: &Schedule, step_hours: f64) -> Summary {
    let mut rows = Vec::new();
    let mut add = |id: &str, kind: &str, totals: Option<AssetTotals>, [input, output]: [&[f64]; 2]| {
        let energy = |column: &[f64]| column.iter().sum::<f64>() * step_hours;
        let (input, output) = totals.map_or((energy(input), energy(output)), |it| (it.input_kwh, it.output_kwh));
        let switched = totals.filter(|it| kind == "unit" || it.running_hours > 0.0);
        let numbers = vec![
            (Some(input).filter(|_| kind != "source"), 0),
            (Some(output), 0),
            (switched.map(|it| it.starts.into()), 0),
            (switched.map(|it| it.running_hours), 2),
            (totals.map(|it| it.purchase_cost), 2),
            (totals.map(|it| it.operating_cost), 2),
            (totals.map(|it| it.revenue), 2),
        ];
        rows.push(Row { names: vec![id.into(), kind.into()], numbers });
    };
    for (index, it) in schedule.units.iter().enumerate() {
        add(&name_or(&it.id, "unit", index), "unit", it.totals, [&it.fuel_kw, &it.electric_kw]);
    }
    schedule.converters.iter().for_each(|it| add(&it.id, "converter", it.totals, [&it.input_kw, &it.output_kw]));
    schedule.sources.iter().for_each(|it| add(&it.id, "source", it.totals, [&[], &it.output_kw]));
    schedule.stores.iter().for_each(|it| add(&it.id, "store", it.totals, [&it.charge_kw, &it.discharge_kw]));
    let energies = ["asset", "kind", "input\nkWh", "output\nkWh", "starts", "running\nhours"];
    Summary { headings: [&energies[..], &["purchases", "own costs", "revenue"]].concat(), rows }
}

/// A network on which nothing is served, bought or dumped is left out if it is a built-in one.
pub fn network_summary(schedule: &Schedule, step_hours: f64) -> Summary {
    let energy = |column: &[f64]| column.iter().sum::<f64>() * step_hours;
    let is_shown = |id: &str, totals| !super::is_built_in(id) || totals != Some(NetworkTotals::default());
    let rows = schedule.networks.iter().filter(|it| is_shown(&it.id, it.totals)).map(|network| {
        let (totals, costs) = (network.totals, &network.marginal_cost_per_mwh);
        let numbers = vec![
            (totals.map(|it| it.served_kwh), 0),
            (Some(totals.map_or_else(|| energy(&network.bought_kw), |it| it.bought_kwh)), 0),
            (Some(totals.map_or_else(|| energy(&network.unmet_kw), |it| it.unmet_kwh)), 0),
            (Some(totals.map_or_else(|| energy(&network.dumped_kw), |it| it.dumped_kwh)), 0),
            (totals.map(|it| it.revenue), 2),
            (totals.map(|it| it.purchase_cost), 2),
            ((!costs.is_empty()).then(|| costs.iter().sum::<f64>() / costs.len() as f64), 2),
        ];
        Row { names: vec![network.id.clone()], numbers }
    });
    let energies = ["network", "served\nkWh", "bought\nkWh", "unmet\nkWh", "dumped\nkWh"];
    let money = ["revenue", "purchases", "mean marginal cost\n/MWh"];
    Summary { headings: [&energies[..], &money].concat(), rows: rows.collect() }
}

pub fn budget_summary(schedule: &Schedule) -> Summary {
    let row = |BudgetUse { id, limit, allowed, used, last_unit_value }: &BudgetUse| {
        let (decimals, money_decimals) = if limit.ends_with("_kwh") { (0, 4) } else { (2, 2) };
        let numbers = vec![(Some(*allowed), decimals), (Some(*used), decimals), (*last_unit_value, money_decimals)];
        Row { names: vec![id.clone(), limit.clone()], numbers }
    };
    let headings = vec!["budget", "limit", "allowed", "used", "last one earns"];
    Summary { headings, rows: schedule.budgets.iter().map(row).collect() }
}
