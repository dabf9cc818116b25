//! A fleet's `--csv`. Its header must name the assets of every site, so the schedules wait in a file until the last.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result};
use cogen_proto::dispatch::Schedule;
use cogen_proto::types::Horizon;
use cogen_report::{Sheet, view};
use prost::Message;

use super::files;

/// Every row has every column, so a large fleet whose ids all differ would fill the disk with empty cells.
const MAX_LISTED_COLUMNS: usize = 2000;

pub struct FleetSheet {
    waiting: BufWriter<File>,
    sizes: Vec<usize>,
    /// In the order in which they first came.
    keys: Vec<String>,
    known: HashSet<String>,
    is_cut: bool,
}

impl FleetSheet {
    pub fn new() -> Result<Self> {
        let waiting = BufWriter::new(tempfile::tempfile().context("cannot make a temporary file for --csv")?);
        Ok(Self { waiting, sizes: Vec::new(), keys: Vec::new(), known: HashSet::new(), is_cut: false })
    }

    pub fn add(&mut self, schedule: &Schedule) -> Result<()> {
        for key in view::sheet_columns(schedule).iter().map(view::Column::key) {
            if self.keys.len() == MAX_LISTED_COLUMNS {
                self.is_cut |= !self.known.contains(&key);
            } else if self.known.insert(key.clone()) {
                self.keys.push(key);
            }
        }
        let bytes = schedule.encode_to_vec();
        self.sizes.push(bytes.len());
        self.waiting.write_all(&bytes).context("cannot write the temporary file for --csv")
    }

    pub fn write(self, path: &Path, horizon: Option<&Horizon>) -> Result<()> {
        if self.is_cut {
            eprintln!(
                "warning: --csv has only the first {MAX_LISTED_COLUMNS} columns of assets and networks. Give like \
                 assets the same id at each site, or use --json"
            );
        }
        let mut waiting = BufReader::new(self.waiting.into_inner()?);
        waiting.rewind()?;
        let (mut sheet, mut bytes) = (Sheet::new(files::create(path)?, horizon)?, Vec::new());
        for size in self.sizes {
            bytes.resize(size, 0);
            waiting.read_exact(&mut bytes)?;
            sheet.add_site_with(&Schedule::decode(&bytes[..])?, &self.keys)?;
        }
        Ok(sheet.finish()?)
    }
}
