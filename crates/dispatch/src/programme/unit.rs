//! A unit's curve or region, its least load, and its own money.

use cogen_plant::{Kw, Load, Money, OperatingPoint, Segment};
use cogen_site::{AssetId, Machine, NetworkId, Unit, tolerance};

use super::builder::Builder;
use super::machine::{Flows, MachineStep};
use crate::commitment::Commitment;
use crate::failure::SiteLimit;
use crate::guidance::Hold;
use crate::linear::{DecisionKind, Term};
use crate::segment::clip;

impl Builder<'_, '_> {
    pub fn unit_step(&mut self, index: usize, commitment: &Commitment, step: usize) -> MachineStep {
        let (unit, held) = (&self.problem.site.units[index], self.scope.held(AssetId::Unit(index), step));
        let columns = match held.map(|(hold, given)| (hold, given.units[index].point(step))) {
            Some((Hold::Fixed, point)) => MachineStep::fixed(Flows::between(OperatingPoint::OFF, point, 1.0)),
            Some((Hold::Commanded, point)) => {
                let columns =
                    self.free_unit_step(index, commitment, step, Load::ZERO, unit.max_load.at(step).min(point.load));
                self.command(&columns.flow(|flows| flows.output).collect::<Vec<_>>(), step, point.electric.0, 0.0, 1.0);
                self.command(&columns.flow(|flows| flows.heat).collect::<Vec<_>>(), step, point.heat.0, 0.0, 1.0);
                // A region can give the same electricity and heat at more than one load.
                if !unit.curve.region().is_empty() {
                    self.command(&columns.flow(|flows| flows.input).collect::<Vec<_>>(), step, point.fuel.0, 0.0, 1.0);
                }
                columns
            }
            _ => self.free_unit_step(index, commitment, step, unit.min_load.at(step), unit.max_load.at(step)),
        };
        for &(term, flows) in &columns.parts {
            let point = OperatingPoint {
                load: Load(flows.level),
                electric: Kw(flows.output),
                heat: Kw(flows.heat),
                fuel: Kw(flows.input),
            };
            unit.flows(point).for_each(|(network, power): (NetworkId, Kw)| self.feed(network, step, term * power.0));
            self.sell(term * flows.output, -unit.cost.at(step));
        }
        columns
    }

    fn free_unit_step(
        &mut self,
        index: usize,
        commitment: &Commitment,
        step: usize,
        min_load: Load,
        max_load: Load,
    ) -> MachineStep {
        let unit = &self.problem.site.units[index];
        let Some(top) = unit.curve.segments().iter().rev().find_map(|segment| clip(segment, 0.0, max_load.0)) else {
            return MachineStep::default();
        };
        let (least, most) = (min_load.min(top.to.load).0, top.to.load.0);
        let on = self.running(Machine::Unit(index, unit), commitment, step, least > 0.0);
        let mut columns = MachineStep { on, most_level: most, ..MachineStep::default() };
        if !on.is_zero() && unit.curve.region().is_empty() {
            self.add_segments(index, step, &mut columns);
        } else if !on.is_zero() {
            self.add_region(unit, &mut columns);
        }
        if least > 0.0 {
            let slack = self.slack(SiteLimit::MinLoad(index), step, least, unit.curve.highest().fuel.0);
            self.model.between(least, columns.level().chain([slack]), f64::INFINITY);
        }
        columns
    }

    /// Each segment has a binary for being on it or a higher one, so that to branch on one halves the curve.
    fn add_segments(&mut self, index: usize, step: usize, columns: &mut MachineStep) {
        let usable = self.problem.site.units[index].curve.segments().iter();
        let segments: Vec<_> = usable.filter_map(|segment| clip(segment, 0.0, columns.most_level)).collect();
        let earlier = self.scope.start_in(step).map(|start| segment_of(&segments, &start.units[index].point(step)));
        let mut below = OperatingPoint::OFF;
        for (place, segment) in segments.into_iter().enumerate() {
            let hint = earlier.map(|earlier| earlier >= Some(place));
            let reached = if place == 0 { columns.on } else { self.model.binary(DecisionKind::Segment, step, hint) };
            columns
                .parts
                .push((reached, Flows::between(std::mem::replace(&mut below, segment.from), segment.from, 1.0)));
            columns.segments.push((reached, segment));
        }
        for (place, &(reached, segment)) in columns.segments.iter().enumerate() {
            let along = if segment.to.load > segment.from.load { self.model.share() } else { Term::ZERO };
            let higher = columns.segments.get(place + 1).map_or(Term::ZERO, |next| next.0);
            self.model.at_most([along, higher, -reached], 0.0);
            columns.parts.push((along, Flows::between(segment.from, segment.to, 1.0)));
        }
    }

    /// The first corner takes whatever weight the others leave.
    fn add_region(&mut self, unit: &Unit, columns: &mut MachineStep) {
        let (first, others) = (unit.curve.region()[0], &unit.curve.region()[1..]);
        columns.parts.extend(others.iter().map(|&corner| (self.model.share(), Flows::between(first, corner, 1.0))));
        self.model.at_most(columns.parts.iter().map(|part| part.0).chain([-columns.on]), 0.0);
        columns.parts.push((columns.on, Flows::between(OperatingPoint::OFF, first, 1.0)));
        if columns.most_level < unit.curve.highest().load.0 {
            self.model.at_most(columns.level().chain([columns.on * -columns.most_level]), 0.0);
        }
    }

    pub fn add_premium(&mut self, unit: &Unit, steps: &[MachineStep]) {
        let Some(premium) = unit.premium else { return };
        let paid_steps =
            steps.iter().enumerate().filter(|(step, _)| self.problem.market_price.at(*step) > premium.above_price);
        let made: Vec<_> = paid_steps.flat_map(|(_, columns)| columns.flow(|flows| flows.output)).collect();
        let most = premium.max_energy.0 / self.hours;
        if most >= self.model.range(&made).1 {
            made.into_iter().for_each(|power| self.sell(power, premium.price));
        } else {
            let paid = self.power(0.0, most);
            self.model.at_most(made.into_iter().map(|power| -power).chain([paid]), 0.0);
            self.earn(paid, Money(premium.price.0 * self.hours / 1000.0));
        }
    }
}

/// A unit's point in a solution, exactly on its curve or within its loads.
pub fn read_point(unit: &Unit, columns: &MachineStep, values: &[f64]) -> OperatingPoint {
    if columns.on.value(values) < 0.5 {
        return OperatingPoint::OFF;
    }
    let load = Load(columns.value(|flows| flows.level, values));
    if let Some((_, segment)) = columns.segments.iter().rfind(|(reached, _)| reached.value(values) > 0.5) {
        let ends = [segment.from, segment.to].into_iter();
        let mut near_ends = ends.filter(|end| (end.load - load).abs().0 <= tolerance::LOAD);
        return near_ends.next().unwrap_or_else(|| segment.at(load.max(segment.from.load).min(segment.to.load)));
    }
    let dust = unit.curve.highest().fuel.0 * tolerance::LOAD;
    let power = |of| Some(columns.value(of, values)).filter(|&power| power > dust).map_or(Kw::ZERO, Kw);
    let (electric, heat, fuel) = (power(|flows| flows.output), power(|flows| flows.heat), power(|flows| flows.input));
    OperatingPoint { load: load.min(Load(columns.most_level)), electric, heat, fuel }
}

/// The segment that a running point lies on. Where two share its load, the outputs tell them apart.
fn segment_of(segments: &[Segment], point: &OperatingPoint) -> Option<usize> {
    let distance = |segment: &Segment| {
        let near = segment.at(point.load.max(segment.from.load).min(segment.to.load));
        (near.electric - point.electric).abs().0 + (near.heat - point.heat).abs().0 + (near.fuel - point.fuel).abs().0
    };
    let nearest =
        (0..segments.len()).min_by(|&one, &other| distance(&segments[one]).total_cmp(&distance(&segments[other])));
    nearest.filter(|_| point.load > Load::ZERO)
}
