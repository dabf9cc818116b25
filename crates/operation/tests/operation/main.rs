mod look_ahead;
mod settlement;
mod strategies;
mod synthetic;
