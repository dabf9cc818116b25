use cogen_dispatch::{Dispatcher, Options};
use cogen_site::Schedule;

/// What a strategy plans with.
pub struct Planning<'a> {
    pub dispatcher: &'a mut Dispatcher,
    /// The last course, from the window's first step.
    pub start: Option<&'a Schedule>,
    pub options: &'a Options<'a>,
}
