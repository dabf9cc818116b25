mod checker;
mod exhaustive;
mod general;
mod hard_cases;
mod properties;
mod several;
mod synthetic;
