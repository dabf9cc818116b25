//! `cogen init`: a commented request to start from.

mod day;

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use cogen_series_file::Column;

use self::day::Day;
use crate::input::series::ReadFlags;
use crate::output;

const SYNTHETIC_PRICES: &str = "[
  68, 62, 58, 57, 61, 74, 108, 142, 151, 122, 94, 76,
  64, 59, 66, 88, 124, 168, 181, 152, 118, 96, 82, 72,
]";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cogen init
  cogen init industrial --out factory.toml
  cogen init --series download.csv --column Germany --timezone Europe/Berlin")]
pub struct Init {
    /// The kind of site
    #[arg(default_value = "engine")]
    kind: Kind,
    /// Where to write it, or - for standard output. An existing file is never replaced
    #[arg(long, value_name = "FILE.toml", default_value = "site.toml")]
    out: PathBuf,
    /// Take the electricity price from this file, and plan its last whole day
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// The file's column with that price: its whole name, or a start that fits no other
    #[arg(long, value_name = "NAME", requires = "series")]
    column: Option<String>,
    #[command(flatten)]
    flags: ReadFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// A gas engine, a boiler and a heat store that serve a heat demand
    Engine,
    /// A factory with its own load, an import fee and an export limit
    Industrial,
    /// Three units, a boiler and a heat store
    Plant,
    /// District heating: an engine, a straw and a gas boiler, a heat pump, solar heat and a tank
    District,
    /// A digester, a gas store and two engines that earn a premium
    Biogas,
    /// A campus with cold: chillers, solar power, a battery and a peak charge
    Campus,
    /// A mill with steam and hot water, and an extraction turbine
    Steam,
    /// A greenhouse with lamps, a heat buffer and a demand for CO2
    Greenhouse,
    /// The paper's unit, which sells all its heat
    Paper,
    /// Several sites, for `cogen fleet`
    Fleet,
}

impl Init {
    pub fn run(self) -> Result<()> {
        let column =
            self.series.as_ref().map(|file| self.flags.read_column(file, self.column.as_deref())).transpose()?;
        let text = self.request(column.as_ref());
        if self.out.as_os_str() == "-" {
            return output::print(text);
        }
        let path = self.out.display();
        ensure!(
            self.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")),
            "the request is TOML, so --out must end in .toml"
        );
        let created = File::create_new(&self.out).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => anyhow!("it exists already; name another file with --out"),
            _ => error.into(),
        });
        created
            .and_then(|mut file| Ok(file.write_all(text.as_bytes())?))
            .with_context(|| format!("cannot write {path}"))?;
        let series = if column.is_some() { " with the same --series and flags" } else { "" };
        output::print(format!(
            "Wrote {path}. Put in your own figures, then run{series}:\n  cogen {} {path} --report plan.html\n",
            self.command()
        ))
    }

    fn command(&self) -> &'static str {
        if matches!(self.kind, Kind::Fleet) { "fleet" } else { "plan" }
    }

    fn request(&self, prices: Option<&Column>) -> String {
        let day = Day::to_plan(prices, self.flags.timezone.as_ref());
        // A JSON string is a TOML string too.
        let electricity =
            prices.map_or(SYNTHETIC_PRICES.to_owned(), |column| serde_json::Value::from(&*column.name).to_string());
        let site = match self.kind {
            Kind::Engine => include_str!("engine.toml"),
            Kind::Industrial => include_str!("industrial.toml"),
            Kind::Plant => include_str!("plant.toml"),
            Kind::District => include_str!("district.toml"),
            Kind::Biogas => include_str!("biogas.toml"),
            Kind::Campus => include_str!("campus.toml"),
            Kind::Steam => include_str!("steam.toml"),
            Kind::Greenhouse => include_str!("greenhouse.toml"),
            Kind::Paper => include_str!("paper.toml"),
            Kind::Fleet => include_str!("fleet.toml"),
        };
        let (command, start, zone, step, steps) = (self.command(), day.start(), day.zone(), day.step(), day.steps());
        let head = format!(
            include_str!("head.txt"),
            command = command,
            start = start,
            zone = zone,
            step = step,
            steps = steps,
            electricity = electricity
        );
        day.fit_hourly_lists(&(head + site))
    }
}
