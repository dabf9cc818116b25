//! What is known when a whole day is forecast: the target to the end of the day before, and each driver to its reach.

use cogen_series::time::HOUR;

use crate::calendar::{Calendar, Day};
use crate::fingerprint::Fingerprint;
use crate::origin::{Known, Origin};

/// The days that are forecast from one dawn. Later days repeat the last week of them.
pub(super) const PATH_DAYS: usize = 8;
/// A driver that ends this little before midnight counts as reaching it.
const NEARLY: i64 = 3 * HOUR;

#[derive(Clone)]
pub(super) struct Dawn<'a> {
    pub day: Day,
    pub target: Known<'a>,
    pub drivers: Vec<Driver<'a>>,
}

#[derive(Clone)]
pub(super) struct Driver<'a> {
    pub known: Known<'a>,
    /// How many days from the dawn are known: 1 for a forecast of the day itself, 0 or −1 for an outturn.
    reach: i64,
}

impl Driver<'_> {
    /// How many days before a day lies the latest that is known of the driver at its dawn. Training keeps the same
    /// distance, so that a model never learns to lean on what it will not have.
    pub fn lag(&self) -> i64 {
        1 - self.reach.min(1)
    }
}

impl<'a> Dawn<'a> {
    /// The dawn of the origin's day, and the names of the drivers that end too early to be of use.
    pub fn of(origin: &Origin<'a>) -> (Self, Vec<&'a str>) {
        let (calendar, day) = (origin.calendar(), origin.today());
        let (mut drivers, mut ignored) = (Vec::new(), Vec::new());
        for known in &origin.drivers {
            let farthest = if known.is_outturn() { 0 } else { PATH_DAYS as i64 };
            match (calendar.day_of(known.until + calendar.cells_in(NEARLY)) - day).min(farthest) {
                reach @ -1.. => drivers.push(Driver { known: known.clone(), reach }),
                _ => ignored.push(known.history.name()),
            }
        }
        (Self { day, target: origin.target.clone(), drivers }.on(day), ignored)
    }

    /// The dawn of this day or an earlier one.
    pub fn on(&self, day: Day) -> Self {
        let start = |day| self.calendar().first_cell(day);
        let rewind = |driver: &Driver<'a>| Driver { known: driver.known.before(start(day + driver.reach)), ..*driver };
        Self { day, target: self.target.before(start(day)), drivers: self.drivers.iter().map(rewind).collect() }
    }

    /// Only what the days before this dawn teach, so that a new forecast of a driver causes no refit.
    pub fn for_training(&self) -> Self {
        let narrow = |driver: &Driver<'a>| Driver {
            known: driver.known.before(self.calendar().first_cell(self.day - driver.lag())),
            reach: driver.reach.min(1),
        };
        Self { drivers: self.drivers.iter().map(narrow).collect(), ..self.clone() }
    }

    /// The day on which the slow models in use were fitted. It follows from the calendar and the series' first day
    /// alone, so every replica agrees on it. A young series is refitted more often.
    pub fn refit_day(&self) -> Day {
        let first = self.target.first_day().unwrap_or(self.day);
        let refit = |every: i64| Some(self.day - self.day.rem_euclid(every)).filter(|day| day - first >= 3 * every);
        [56, 14, 2].into_iter().find_map(refit).unwrap_or(self.day)
    }

    pub fn calendar(&self) -> &Calendar {
        self.target.calendar()
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let target = self.target.fingerprint().with(self.day);
        self.drivers.iter().fold(target, |digest, driver| digest.and(driver.known.fingerprint()).with(driver.reach))
    }
}
