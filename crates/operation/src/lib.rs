//! Running a site step by step: decide on forecasts, and settle on what happened.
//!
//! A [`SiteOperation`] is a site, a [`Market`] and a [`Strategy`]. A [`Run`] moves its [`RunState`] through each step: it
//! [decides](Run::decide) when a [`Decision`] is due, [instructs](Run::instruct) as the step begins and
//! [settles](Run::settle_until) once it has ended, on the plant's readings. A [`SiteBacktest`] is a run in a loop.
//!
//! Forecasts come in as data, an [`Outlook`]. [`SiteOperation::query`] says what each may know.
//!
//! [`Operation`], [`State`] and [`Backtest`] are the same for a [basic](cogen_dispatch::basic) site, in its own types.

mod audit;
mod backtest;
mod balance;
mod basic;
mod breaches;
mod budget;
mod carry_out;
mod conditions;
mod decide;
mod feed;
mod follow;
mod foresight;
mod incident;
mod instruct;
mod look_ahead;
mod market;
mod notice;
mod operation;
mod outlook;
mod output_reach;
mod overruled;
mod planning;
mod reach;
mod readings;
mod room;
mod route;
mod run;
mod scores;
mod settle;
mod spread;
mod state;
mod store_value;
mod strategy;
mod telemetry;
mod window;
mod wording;
mod worth;

pub use backtest::{Replayed, SiteBacktest};
pub use basic::{Backtest, Conditions, Course, Feed, Incident, Input, Operation, Outcome, Settled, State, routes_of};
pub use budget::Used;
pub use conditions::SiteConditions;
pub use feed::{Knowledge, ProfileFeed, Role, Source};
pub use foresight::Shares;
pub use incident::SiteIncident;
pub use instruct::Instruction;
pub use market::{Decision, Market};
pub use notice::Notice;
pub use operation::{Query, SiteOperation};
pub use outlook::{Column, Outlook};
pub use readings::{LOAD_READINGS, Measurement, OutputReading, Readings, store_readings};
pub use route::{Route, RouteFault, RouteRule, RouteTable, Waypoint, check_routes, site_routes};
pub use run::{BrokenRule, Expectation, Gap, Orders, Run, StartAttempts};
pub use scores::ForecastScores;
pub use settle::SettledSteps;
pub use state::{RunState, SetPoints, SiteCourse};
pub use strategy::Strategy;
pub use telemetry::Screened;
