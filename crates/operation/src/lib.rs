//! Running a site step by step: decide on forecasts, and settle on what happened.
//!
//! An [`Operation`] is a site, a [`Market`] and a [`Strategy`]. Three methods move its [`State`] through a step:
//! [`decide`](Operation::decide) when a [`Decision`] is due, [`instruct`](Operation::instruct) as the step begins and
//! [`settle`](Operation::settle) once it has ended. A [`Run`] calls them as time passes, and adds what a real plant
//! needs: readings, failed starts, and committed days that give way to demand. A [`Backtest`] is a run in a loop.
//!
//! Forecasts come in as data, an [`Outlook`]. [`Operation::query`] says what each may know.

mod audit;
mod backtest;
mod conditions;
mod decide;
mod feed;
mod final_level;
mod follow;
mod foresight;
mod heat_value;
mod incident;
mod instruct;
mod look_ahead;
mod market;
mod notice;
mod operation;
mod outlook;
mod reach;
mod room;
mod route;
mod run;
mod scores;
mod settle;
mod state;
mod strategy;
mod telemetry;
mod worth;

pub use backtest::{Backtest, Outcome, Replayed};
pub use conditions::Conditions;
pub use feed::{Feed, Input, Knowledge, Role, Source};
pub use final_level::FinalLevel;
pub use foresight::Shares;
pub use incident::Incident;
pub use instruct::Instruction;
pub use market::{Decision, Market};
pub use notice::Notice;
pub use operation::{Operation, Query};
pub use outlook::{Column, Outlook};
pub use route::{Route, RouteFault, RouteRule, RouteTable, Waypoint, check_routes, routes_of};
pub use run::{BrokenRule, Expectation, Gap, Orders, Run, StartAttempts};
pub use scores::ForecastScores;
pub use settle::Settled;
pub use state::{Course, Measurement, State};
pub use strategy::Strategy;
pub use telemetry::{LOAD_READINGS, Readings, Screened, store_readings};
