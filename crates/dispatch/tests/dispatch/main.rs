mod checker;
mod exhaustive;
mod hard_cases;
mod properties;
mod several;
mod synthetic;
