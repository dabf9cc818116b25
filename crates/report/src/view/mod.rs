//! One view of a schedule, which the terminal's tables, the pages and the spreadsheets all render.

mod summary;

use cogen_proto::ShortForm;
use cogen_proto::dispatch::Schedule;

pub use self::summary::{Summary, asset_summary, budget_summary, causes, network_summary};

/// One value a step, or none where all are zero.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Column<'a> {
    /// The id of an asset or a network. Empty for a column of the schedule itself.
    pub owner: &'a str,
    /// The answer's field, such as `output_kw`.
    pub field: &'static str,
    /// What people call it, within its owner.
    pub label: &'static str,
    pub unit: Unit,
    pub values: &'a [f64],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    Kw,
    Kwh,
    PricePerMwh,
}

impl Column<'_> {
    /// A spreadsheet's heading, such as `battery.charge_kw`.
    pub fn key(&self) -> String {
        if self.owner.is_empty() { self.field.into() } else { format!("{}.{}", self.owner, self.field) }
    }
}

impl Unit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Kw => "kW",
            Self::Kwh => "kWh",
            Self::PricePerMwh => "/MWh",
        }
    }
}

/// Those that every schedule has, whatever its site: the short forms', heat's and the grid's.
pub fn site_columns(schedule: &Schedule) -> Vec<Column<'_>> {
    let column = |field, label, unit, values| Column { owner: "", field, label, unit, values };
    let short = |form: ShortForm, unit| column(form.column, form.label, unit, schedule.short_column(form));
    let mut columns = ShortForm::CONVERTERS.map(|form| short(form, Unit::Kw)).to_vec();
    columns.extend([
        short(ShortForm::STORE, Unit::Kwh),
        column("dumped_heat_kw", "dumped", Unit::Kw, &schedule.dumped_heat_kw),
        column("unmet_heat_kw", "unmet", Unit::Kw, &schedule.unmet_heat_kw),
        column("export_kw", "export", Unit::Kw, &schedule.export_kw),
        column("import_kw", "import", Unit::Kw, &schedule.import_kw),
    ]);
    columns
}

/// Those of the converters, sources, stores and networks that the site lists. They depend on the site, and not on its plan.
pub fn listed_columns(schedule: &Schedule) -> Vec<Column<'_>> {
    let mut columns = Vec::new();
    let mut add = |owner, field, label, unit, values| columns.push(Column { owner, field, label, unit, values });
    for converter in schedule.converters.iter().filter(|it| !it.short_form) {
        add(&converter.id[..], "output_kw", "", Unit::Kw, &converter.output_kw[..]);
        add(&converter.id, "input_kw", "input", Unit::Kw, &converter.input_kw);
    }
    for source in &schedule.sources {
        add(&source.id, "output_kw", "", Unit::Kw, &source.output_kw);
    }
    for store in schedule.stores.iter().filter(|it| !it.short_form) {
        add(&store.id, "level_kwh", "", Unit::Kwh, &store.level_kwh);
        add(&store.id, "charge_kw", "charge", Unit::Kw, &store.charge_kw);
        add(&store.id, "discharge_kw", "discharge", Unit::Kw, &store.discharge_kw);
    }
    for network in schedule.networks.iter().filter(|it| !is_built_in(&it.id)) {
        // A fleet that is not explained gives no demand, which must not read as one of zero.
        if network.totals.is_some() {
            add(&network.id, "demand_kw", "demand", Unit::Kw, &network.demand_kw);
        }
        add(&network.id, "bought_kw", "bought", Unit::Kw, &network.bought_kw);
        add(&network.id, "unmet_kw", "unmet", Unit::Kw, &network.unmet_kw);
        add(&network.id, "dumped_kw", "dumped", Unit::Kw, &network.dumped_kw);
    }
    columns
}

/// For each network whose marginal cost was worked out.
pub fn marginal_costs(schedule: &Schedule) -> impl Iterator<Item = Column<'_>> {
    schedule.networks.iter().filter(|network| !network.marginal_cost_per_mwh.is_empty()).map(|network| Column {
        owner: &network.id,
        field: "marginal_cost_per_mwh",
        label: "marginal cost",
        unit: Unit::PricePerMwh,
        values: &network.marginal_cost_per_mwh,
    })
}

/// What a spreadsheet has beyond the columns of a site of units and short forms, whose own stay as they always were.
pub fn sheet_columns(schedule: &Schedule) -> Vec<Column<'_>> {
    let mut columns = listed_columns(schedule);
    if !columns.is_empty() {
        columns.extend(schedule.networks.iter().filter(|network| network.id == "fuel").map(|fuel| Column {
            owner: &fuel.id,
            field: "bought_kw",
            label: "bought",
            unit: Unit::Kw,
            values: &fuel.bought_kw,
        }));
        columns.extend(marginal_costs(schedule));
    }
    columns
}

pub(crate) fn is_built_in(network: &str) -> bool {
    matches!(network, "electricity" | "heat" | "fuel")
}
