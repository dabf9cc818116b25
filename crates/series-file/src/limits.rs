//! The sizes past which a file is refused. Ten years of 5-minute values fit within them in every format.

pub const FILE_BYTES: usize = 256 << 20;
/// What an xlsx or zip file may unpack to.
pub const UNPACKED_BYTES: usize = 512 << 20;
/// Levels of JSON or XML.
pub const NESTING: usize = 32;
pub const ROWS: usize = 5_000_000;
pub const COLUMNS: usize = 2_000;
pub const CELLS: usize = 50_000_000;
