//! Reading series files, with the flags that settle what a file leaves open.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cogen_series::{Strays, time};
use cogen_series_file::{Column, DateOrder, DecimalMark, Duplicates, Filter, ReadError, ReadOptions, Stamps, limits};
use jiff::tz::TimeZone;

use super::when;

/// What a file may leave open.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading a series file")]
pub struct ReadFlags {
    /// The series' IANA zone, and that of any time written without one
    #[arg(long, value_name = "ZONE", value_parser = time::zone)]
    pub timezone: Option<TimeZone>,
    /// Keep only the rows with this value in this column
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    filters: Vec<Filter>,
    /// What to keep of different values for one time
    #[arg(long, value_name = "WHICH", value_parser = one_of::<Duplicates>(Duplicates::WORDS))]
    duplicates: Option<Duplicates>,
    /// How to read a date such as 01/02/03
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>(DateOrder::WORDS))]
    date_order: Option<DateOrder>,
    /// How to read a number such as 1.234
    #[arg(long, value_name = "MARK", value_parser = one_of::<DecimalMark>(DecimalMark::WORDS))]
    decimal_mark: Option<DecimalMark>,
    /// The column of times, where there are several
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,
    /// Which end of its interval a time marks
    #[arg(long, value_name = "END", value_parser = one_of::<Stamps>(Stamps::WORDS))]
    stamps: Option<Stamps>,
    /// How long each value lasts, such as 30m
    #[arg(long, value_name = "DURATION", value_parser = when::length)]
    value_length: Option<cogen_proto::Duration>,
    /// The unit that the values are written in, such as ct/kWh
    #[arg(long)]
    unit: Option<String>,
    /// The sheet of a workbook, the file in a zip, or the list in JSON
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

fn one_of<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words).try_map(|word| word.parse())
}

fn stray_dates(column: &Column) -> Option<String> {
    let strays = Strays::of(column.series.points());
    let (count, first) = (strays.count(), time::timestamp(strays.first()?.start));
    Some(format!("check the dates: {count} of the rows lie far from all the others, the first at {first}"))
}

/// Both ways of reading say on standard error what the reader converted or inferred.
impl ReadFlags {
    pub fn read_all(&self, path: &Path) -> Result<Vec<Column>> {
        self.read(path, cogen_series_file::read_all)
    }

    pub fn read_column(&self, path: &Path, name: Option<&str>) -> Result<Column> {
        Ok(self.read(path, |bytes, options| Ok(vec![cogen_series_file::read_column(bytes, name, options)?]))?.remove(0))
    }

    /// One column for each name, in order.
    pub fn read_columns(&self, path: &Path, names: &[&String]) -> Result<Vec<Column>> {
        self.read(path, |bytes, options| {
            names.iter().map(|name| cogen_series_file::read_column(bytes, Some(name), options)).collect()
        })
    }

    fn read(
        &self,
        path: &Path,
        reader: impl Fn(&[u8], &ReadOptions) -> Result<Vec<Column>, ReadError>,
    ) -> Result<Vec<Column>> {
        let options = ReadOptions {
            zone: self.timezone.clone(),
            filters: self.filters.clone(),
            time_column: self.time_column.clone(),
            date_order: self.date_order,
            stamps: self.stamps,
            step_seconds: self.value_length.map(|length| length.seconds),
            decimal_mark: self.decimal_mark,
            duplicates: self.duplicates,
            unit: self.unit.clone(),
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
        };
        let columns = reader(&super::bytes_of(path, limits::FILE_BYTES)?, &options)
            .with_context(|| path.display().to_string())?;
        let mut said = HashSet::new();
        for note in columns.iter().flat_map(|column| &column.summary.notes).filter(|&note| said.insert(note)) {
            eprintln!("note: {}: {note}", path.display());
        }
        for warning in columns.iter().filter_map(stray_dates).collect::<BTreeSet<_>>() {
            eprintln!("warning: {}: {warning}", path.display());
        }
        Ok(columns)
    }
}
