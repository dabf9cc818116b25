use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cogen_proto::chp::curve_service_client::CurveServiceClient;
use cogen_proto::chp::unit_service_client::UnitServiceClient;
use cogen_proto::chp::unit_source::Source;
use cogen_proto::chp::{self as proto, *};
use cogen_runtime::ServiceName;
use cogen_runtime::storage::unique_id;

use crate::connection::{Connection, connect};
use crate::input::request;
use crate::output::table::Table;
use crate::output::{self, curve, shown_time};

#[derive(clap::Subcommand)]
pub enum Unit {
    /// Register the unit in a file, which has its `id` and `spec`
    Register {
        file: PathBuf,
        /// Replace a unit that has the same id
        #[arg(long)]
        replace: bool,
    },
    /// Print a registered unit, in the form that `register` takes
    Get { id: String },
    /// List the registered units
    List,
    /// Delete a registered unit
    Delete { id: String },
    /// Show a unit's operating intervals, or what it does at some loads
    Curve {
        /// A unit's file, or else the id of a registered unit
        unit: String,
        /// Fractions of full load [default: both ends of every interval]
        #[arg(long, value_name = "A,B", value_delimiter = ',')]
        loads: Vec<f64>,
        /// The gas's heating value in kWh/m³ [default: 10]
        #[arg(long, value_name = "KWH")]
        heating_value: Option<f64>,
    },
    /// Fit an efficiency curve to the `test_points` in a file
    Fit { file: PathBuf },
}

impl Unit {
    pub async fn run(self, connection: &Connection) -> Result<()> {
        if !matches!(self, Self::Curve { .. } | Self::Fit { .. }) {
            connection.warn_if_throwaway(ServiceName::ChpModel);
        }
        let mut units = connect!(connection, UnitServiceClient, ChpModel);
        match self {
            Self::Register { file, replace } => {
                let file = request::open(&file)?;
                let refusal = |status| request::refusal(&file, status);
                let (unit, request_id): (proto::Unit, _) = (file.parse()?, unique_id());
                let done = format!("Registered unit {}\n", unit.id);
                let sent = unit.clone();
                // The first release drops the fields that it does not know.
                let require_whole = |stored: &Option<RegisteredUnit>| {
                    let is_whole = stored.as_ref().is_some_and(|stored| stored.unit.as_ref() == Some(&sent));
                    ensure!(
                        is_whole,
                        "the server is too old, and stored only part of the unit: upgrade it, and use --replace"
                    );
                    Ok(())
                };
                if replace {
                    let request =
                        UpdateUnitRequest { unit: Some(unit), allow_missing: true, request_id, etag: String::new() };
                    let response = units.update_unit(request).await.map_err(refusal)?.into_inner();
                    require_whole(&response.registered)?;
                    output::answer(connection, &response, |response| done + &output::warnings(&response.warnings))
                } else {
                    let response = units
                        .create_unit(CreateUnitRequest { unit: Some(unit), request_id })
                        .await
                        .map_err(refusal)?
                        .into_inner();
                    require_whole(&response.registered)?;
                    output::answer(connection, &response, |response| done + &output::warnings(&response.warnings))
                }
            }
            Self::Get { id } => {
                let response = units.get_unit(GetUnitRequest { id }).await?.into_inner();
                output::answer(connection, &response, |response| {
                    output::as_file(response.registered.as_ref().map(|stored| &stored.unit))
                })
            }
            Self::List => {
                let all = output::all_pages(async |page_token| {
                    let page = units.list_units(ListUnitsRequest { page_size: 1000, page_token }).await?.into_inner();
                    Ok((page.units, page.next_page_token))
                });
                output::answer(connection, &ListUnitsResponse { units: all.await?, ..Default::default() }, listing)
            }
            Self::Delete { id } => {
                let response = units
                    .delete_unit(DeleteUnitRequest { id: id.clone(), request_id: unique_id(), ..Default::default() })
                    .await?;
                output::answer(connection, response.get_ref(), |_| format!("Deleted unit {id}\n"))
            }
            Self::Curve { unit, loads, heating_value } => show_curve(connection, unit, loads, heating_value).await,
            Self::Fit { file } => {
                let request: FitEfficiencyRequest = request::read(&file)?;
                let response = connect!(connection, CurveServiceClient, ChpModel).fit_efficiency(request).await?;
                output::answer(connection, response.get_ref(), curve::describe_fit)
            }
        }
    }
}

async fn show_curve(
    connection: &Connection,
    unit: String,
    loads: Vec<f64>,
    heating_value_kwh_per_m3: Option<f64>,
) -> Result<()> {
    let source = match Path::new(&unit) {
        file if file.is_file() => request::read::<proto::Unit>(file)?.spec.map(Source::Spec),
        _ => Some(Source::Id(unit)),
    };
    let (unit, mut curves) = (Some(UnitSource { source }), connect!(connection, CurveServiceClient, ChpModel));
    if loads.is_empty() {
        let response = curves.get_intervals(GetIntervalsRequest { unit, heating_value_kwh_per_m3 }).await?;
        output::answer(connection, response.get_ref(), curve::describe_intervals)
    } else {
        let response = curves.evaluate_loads(EvaluateLoadsRequest { unit, loads, heating_value_kwh_per_m3 }).await?;
        output::answer(connection, response.get_ref(), curve::describe_loads)
    }
}

fn listing(response: &ListUnitsResponse) -> String {
    let mut table = Table::new(["id", "updated"]);
    for stored in &response.units {
        table.row([stored.unit.as_ref().map_or("", |unit| &unit.id), &shown_time(stored.update_time)]);
    }
    table.to_string()
}
