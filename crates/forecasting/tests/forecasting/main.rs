mod resolving;
mod synthetic;
