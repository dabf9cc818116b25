//! Reading a request into checked values, while collecting every bad field with its path and value.
//!
//! A check that fails notes the violation and goes on, so that one answer names all that is wrong.

mod cold_starts;
mod field;
mod numbers;
mod operating_rules;
mod text;
mod times;
mod violations;

pub use field::Field;
pub use numbers::Allowed;
pub use operating_rules::OperatingRules;
pub use text::quoted;
pub use violations::Violations;
