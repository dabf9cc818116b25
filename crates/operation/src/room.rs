use cogen_dispatch::Problem;
use cogen_plant::{Hours, Kw, Kwh, OperatingPoint};

/// How much of the units' output a site can take in one step.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The demand, the cooler and what the store can take.
    heat: Kw,
    /// The site's own load and the export limit.
    electric: Kw,
    /// Power-to-heat takes electricity beyond that, and its heat needs room too.
    max_heater: Kw,
    cop: f64,
}

impl Room {
    /// `level` is the store's as the step begins.
    pub fn of(problem: &Problem<'_>, step: usize, level: Kwh) -> Self {
        let (room, hours) = (Self::without_store(problem, step), Hours(problem.timeline.step_hours()));
        let charge = problem
            .site
            .heat_store
            .map_or(Kw::ZERO, |store| store.max_charge.min((store.capacity - level * store.retention(hours)) / hours));
        Self { heat: room.heat + charge, ..room }
    }

    pub fn without_store(problem: &Problem<'_>, step: usize) -> Self {
        let (site, heater) = (problem.site, problem.site.power_to_heat.as_ref());
        Self {
            heat: site.heat_demand.as_ref().map_or(Kw::UNLIMITED, |demand| demand.at(step)) + site.max_heat_dump,
            electric: site.electricity_demand.at(step) + site.grid.max_export.at(step),
            max_heater: heater.map_or(Kw::ZERO, |heater| heater.max_heat.at(step)),
            cop: heater.map_or(1.0, |heater| heater.cop.at(step)),
        }
    }

    /// What is left once other units run at `points`.
    pub fn less<'a>(mut self, points: impl IntoIterator<Item = &'a OperatingPoint>) -> Self {
        for point in points {
            self.heat -= point.heat;
            self.electric -= point.electric;
        }
        self
    }

    pub fn takes(&self, point: &OperatingPoint) -> bool {
        self.excess(point) <= Kw::ZERO
    }

    /// By how much the point's output exceeds the room.
    pub fn excess(&self, point: &OperatingPoint) -> Kw {
        let heater = (point.electric - self.electric).max(Kw::ZERO) * self.cop;
        (heater - self.max_heater).max(point.heat + heater - self.heat)
    }

    /// The electricity that has nowhere to go. Negative if there is room for more.
    pub fn over_export(&self, point: &OperatingPoint) -> Kw {
        point.electric - self.electric - self.max_heater / self.cop
    }

    /// The heat that has nowhere to go. Negative if there is room for more.
    pub fn surplus(&self, point: &OperatingPoint) -> Kw {
        point.heat + ((point.electric - self.electric).max(Kw::ZERO) * self.cop).min(self.max_heater) - self.heat
    }
}

/// The electricity and heat of several units.
pub fn together(points: impl IntoIterator<Item = OperatingPoint>) -> OperatingPoint {
    points.into_iter().fold(OperatingPoint::OFF, |sum, point| OperatingPoint {
        electric: sum.electric + point.electric,
        heat: sum.heat + point.heat,
        ..sum
    })
}
