//! Reads time series from the files that markets publish and people save: CSV in any dialect, xlsx, JSON and
//! ENTSO-E's XML.
//!
//! Every format first becomes a grid of text (`source`). The header is found in the grid (`table`), the rows are
//! placed in time (`clock`), and each column's numbers and unit are read (`column`). Whatever the file leaves open is
//! an error that names the line and the flag that settles it; whatever was inferred is a note in the [`Summary`].
//!
//! ```
//! use cogen_series_file::{ReadOptions, read_column};
//!
//! let file = "Zeit (UTC);Preis [ct/kWh]\n31.01.2024 00:00;8,15\n31.01.2024 01:00;7,9\n";
//! let column = read_column(file.as_bytes(), None, &ReadOptions::default())?;
//! assert_eq!(column.series.points()[0].value, 81.5);
//! # Ok::<(), cogen_series_file::ReadError>(())
//! ```

mod clock;
mod column;
mod error;
mod grid;
pub mod limits;
mod names;
mod number;
mod options;
mod reshape;
mod source;
mod summary;
mod table;
mod unit;

pub use column::Column;
pub use error::ReadError;
pub use options::{DateOrder, DecimalMark, Duplicates, Filter, ReadOptions, Stamps};
pub use summary::Summary;

use column::Reader;

/// Reads the column with this whole name, or else the only one that begins with it. A file that holds one series
/// needs no name.
pub fn read_column(bytes: &[u8], name: Option<&str>, options: &ReadOptions) -> Result<Column, ReadError> {
    let grid = source::read(bytes, options)?;
    let reader = Reader::new(&grid, options)?;
    reader.read(reader.choose(name)?)
}

/// Reads every column of values. One bad column fails them all.
pub fn read_all(bytes: &[u8], options: &ReadOptions) -> Result<Vec<Column>, ReadError> {
    let grid = source::read(bytes, options)?;
    let reader = Reader::new(&grid, options)?;
    reader.value_columns()?.into_iter().map(|column| reader.read(column)).collect()
}
