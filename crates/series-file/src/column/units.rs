//! Finds a column's unit: in the options, its heading, a column of units or the file's titles.

use super::Reader;
use crate::error::quoted;
use crate::unit::{self, PriceUnit};
use crate::{ReadError, names, number};

/// Headings to which a unit of price from elsewhere in the file does not apply.
const QUANTITY_WORDS: &str = "kw mw kwh mwh demand load volume quantity consumption generation temperature temp wind";

fn is_unit(cell: &str) -> bool {
    unit::looks_like_unit(cell) || PriceUnit::find(cell).is_some() || unit::is_power_or_energy(cell)
}

impl<'a> Reader<'a> {
    /// The unit of a price, and the symbol of whatever unit the values end up in.
    pub(super) fn unit(
        &self,
        column: usize,
        notes: &mut Vec<String>,
    ) -> Result<(Option<PriceUnit>, Option<String>), ReadError> {
        let heading = &self.table.headings[column];
        let in_brackets = unit::split_heading(&heading.text).1;
        let own = Some(heading.unit.trim_matches(['[', ']']))
            .filter(|unit| unit.len() > 1 || ["W", "%"].contains(unit))
            .or(in_brackets);
        let stated = match (self.options.unit.as_deref(), own) {
            (Some(given), _) => given.to_owned(),
            (None, Some(_)) => format!("{} {}", heading.text, heading.unit).trim_end().to_owned(),
            (None, None) if PriceUnit::find(&heading.text).is_some() || unit::names_hundredths(&heading.text) => {
                heading.text.clone()
            }
            (None, None) if heading.mentions(QUANTITY_WORDS) => {
                return Ok((None, self.unit_of_quantity(column)?));
            }
            (None, None) => match self.unit_of_rows(column, is_unit)?.or_else(|| self.unit_of_titles()) {
                Some(shared) => shared.to_owned(),
                None => return Ok((None, unit::suffix(&heading.text))),
            },
        };
        match PriceUnit::find(&stated) {
            Some(unit) => {
                if unit.exponent != 0 {
                    notes.push(format!(
                        "converted {} to {}: multiplied by {}",
                        quoted(&stated),
                        unit.symbol,
                        unit.convert(1.0)
                    ));
                }
                let symbol = unit.symbol.clone();
                Ok((Some(unit), Some(symbol)))
            }
            None if unit::names_hundredths(&stated) => Err(ReadError::new(format!(
                "{} is in cents, but not per what; give --unit ct/kWh or --unit ct/MWh",
                quoted(&stated)
            ))),
            None => Ok((None, Some(self.options.unit.as_deref().or(own).map_or(stated, str::to_owned)))),
        }
    }

    /// A column of units may be that of a price beside the quantity, so only powers and energies count.
    fn unit_of_quantity(&self, column: usize) -> Result<Option<String>, ReadError> {
        match unit::suffix(&self.table.headings[column].text) {
            None => Ok(self.unit_of_rows(column, unit::is_power_or_energy)?.map(str::to_owned)),
            own => Ok(own),
        }
    }

    /// What a column named "unit" says, which must be the same for every value.
    fn unit_of_rows(&self, column: usize, is_unit: fn(&str) -> bool) -> Result<Option<&'a str>, ReadError> {
        let is_units = |&other: &usize| {
            self.table.headings[other].mentions("unit units einheit uom") && self.table.mostly(other, is_unit)
        };
        let Some(units) = self.other_columns().find(is_units) else { return Ok(None) };
        let mut stated = self.cells(units).filter(|(row, _)| !number::is_missing(row.cell(column)));
        let Some((_, first)) = stated.next() else { return Ok(None) };
        match stated.find(|(_, cell)| *cell != first && names::words(cell) != names::words(first)) {
            None => Ok(Some(first)),
            Some((row, other)) => {
                let filter = quoted(&format!("{}={first}", self.heading(units)));
                Err(ReadError::at(
                    row.line,
                    format!(
                        "the unit changes from {} to {}; keep one with --where {filter}",
                        quoted(first),
                        quoted(other)
                    ),
                ))
            }
        }
    }

    fn unit_of_titles(&self) -> Option<&str> {
        self.table.titles.iter().map(String::as_str).find(|title| PriceUnit::find(title).is_some())
    }
}
