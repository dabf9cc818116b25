use crate::quantity::{Kw, Load};

/// Loads this close count as equal, so that rounding never pushes a load off the end of its segment.
const LOAD_TOLERANCE: Load = Load(1e-9);

/// What a unit makes and burns at one load. The default is off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OperatingPoint {
    pub load: Load,
    pub electric: Kw,
    pub heat: Kw,
    pub fuel: Kw,
}

impl OperatingPoint {
    pub const OFF: Self = Self { load: Load::ZERO, electric: Kw::ZERO, heat: Kw::ZERO, fuel: Kw::ZERO };

    /// Heat and electricity over fuel (the paper's equation 1). Zero when off.
    pub fn efficiency(&self) -> f64 {
        if self.fuel > Kw::ZERO { (self.electric + self.heat) / self.fuel } else { 0.0 }
    }

    /// Heat over electricity (equation 7). Zero when off.
    pub fn heat_to_power(&self) -> f64 {
        if self.electric > Kw::ZERO { self.heat / self.electric } else { 0.0 }
    }

    /// Gas burnt in m³ an hour, given its heating value in kWh/m³ (equation 14).
    pub fn gas_m3_per_hour(&self, heating_value: f64) -> f64 {
        self.fuel.0 / heating_value
    }
}

/// A stretch of load on which electricity, heat and fuel are all linear. Both ends belong to it, and may be one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub from: OperatingPoint,
    pub to: OperatingPoint,
}

impl Segment {
    #[inline]
    pub fn contains(&self, load: Load) -> bool {
        self.from.load - LOAD_TOLERANCE <= load && load <= self.to.load + LOAD_TOLERANCE
    }

    /// The point at `load` on the segment's line.
    #[inline]
    pub fn at(&self, load: Load) -> OperatingPoint {
        let Self { from, to } = *self;
        if load == to.load || from.load == to.load {
            return OperatingPoint { load, ..to };
        }
        let share = (load - from.load) / (to.load - from.load);
        let between = |low: Kw, high: Kw| low + (high - low) * share;
        OperatingPoint {
            load,
            electric: between(from.electric, to.electric),
            heat: between(from.heat, to.heat),
            fuel: between(from.fuel, to.fuel),
        }
    }
}

/// A range of load, and how the unit runs there, if it can.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub from: Load,
    pub to: Load,
    pub running: Option<Segment>,
}

/// Every point at which a unit can run: at least one segment, in order of load.
///
/// Neighbours may leave a gap, and where they meet the outputs may jump, as between two of the paper's ratio bands.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    segments: Vec<Segment>,
    region: Vec<OperatingPoint>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CurveError {
    #[error("a curve needs at least one segment")]
    Empty,
    #[error("segment {0} is out of order, or its load is not above 0 and at most 1")]
    BadLoad(usize),
    #[error("segment {0} has an output or a fuel that is negative or not finite")]
    BadPower(usize),
}

impl Curve {
    pub fn new(segments: Vec<Segment>) -> Result<Self, CurveError> {
        let mut floor = Load(f64::MIN_POSITIVE);
        for (index, Segment { from, to }) in segments.iter().enumerate() {
            if !(floor <= from.load && from.load <= to.load && to.load <= Load(1.0)) {
                return Err(CurveError::BadLoad(index));
            }
            let powers = [from.electric, from.heat, from.fuel, to.electric, to.heat, to.fuel];
            if !powers.iter().all(|power| power.0.is_finite() && power.0 >= 0.0) {
                return Err(CurveError::BadPower(index));
            }
            floor = to.load;
        }
        if segments.is_empty() { Err(CurveError::Empty) } else { Ok(Self { segments, region: Vec::new() }) }
    }

    /// A unit that runs at any weighted mean of `corners`. Its segments are the way of most electricity through them.
    pub fn over_region(corners: Vec<OperatingPoint>) -> Result<Self, CurveError> {
        // A corner that lies under the others is in no segment, so each is checked as a curve of its own.
        for (index, &corner) in corners.iter().enumerate() {
            Self::new(vec![Segment { from: corner, to: corner }]).map_err(|error| match error {
                CurveError::BadPower(_) => CurveError::BadPower(index),
                _ => CurveError::BadLoad(index),
            })?;
        }
        Ok(Self { segments: Self::new(upper_edge(&corners))?.segments, region: corners })
    }

    /// The corners of the unit's region. Empty if it runs only on its segments.
    #[inline]
    pub fn region(&self) -> &[OperatingPoint] {
        &self.region
    }

    /// The points whose weighted means take in all that the unit can do.
    pub fn extreme_points(&self) -> impl Iterator<Item = OperatingPoint> + '_ {
        self.region.iter().copied().chain(self.corners().filter(|_| self.region.is_empty()))
    }

    #[inline]
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Both ends of every segment, in order of load.
    #[inline]
    pub fn corners(&self) -> impl Iterator<Item = OperatingPoint> + '_ {
        self.segments.iter().flat_map(|segment| [segment.from, segment.to])
    }

    /// The point of least load.
    #[inline]
    pub fn lowest(&self) -> OperatingPoint {
        self.segments[0].from
    }

    /// The point of greatest load.
    #[inline]
    pub fn highest(&self) -> OperatingPoint {
        self.segments[self.segments.len() - 1].to
    }

    /// The points at `load`: none off the curve, and one from each side where two segments meet.
    pub fn points_at(&self, load: Load) -> impl Iterator<Item = OperatingPoint> + '_ {
        self.segments.iter().filter(move |segment| segment.contains(load)).map(move |segment| segment.at(load))
    }

    /// As [`Curve::points_at`], but a mere kink is one point, and no load is the point of being off.
    pub fn distinct_points_at(&self, load: Load) -> Vec<OperatingPoint> {
        if load == Load::ZERO {
            return vec![OperatingPoint::OFF];
        }
        let mut points: Vec<_> = self.points_at(load).collect();
        points.dedup_by(|a, b| (a.heat_to_power() - b.heat_to_power()).abs() < 1e-6);
        points
    }

    /// The intervals of the paper's Table 2: the segments, and the stretches of load below and between them.
    pub fn intervals(&self) -> Vec<Interval> {
        let mut intervals: Vec<Interval> = Vec::new();
        for &segment in &self.segments {
            let reached = intervals.last().map_or(Load::ZERO, |interval| interval.to);
            if reached < segment.from.load {
                intervals.push(Interval { from: reached, to: segment.from.load, running: None });
            }
            intervals.push(Interval { from: segment.from.load, to: segment.to.load, running: Some(segment) });
        }
        intervals
    }
}

/// The upper edge of the corners' convex hull, in electricity by load. Heat decides between equals.
fn upper_edge(corners: &[OperatingPoint]) -> Vec<Segment> {
    let height = |point: &OperatingPoint| point.electric.0 + 1e-6 * point.heat.0;
    let mut sorted = corners.to_vec();
    sorted.sort_by(|one, other| one.load.0.total_cmp(&other.load.0).then(height(other).total_cmp(&height(one))));
    sorted.dedup_by_key(|point| point.load);
    let mut edge: Vec<OperatingPoint> = Vec::new();
    for next in sorted {
        while let [.., from, middle] = edge[..]
            && height(&middle) <= height(&Segment { from, to: next }.at(middle.load))
        {
            edge.pop();
        }
        edge.push(next);
    }
    match edge[..] {
        [only] => vec![Segment { from: only, to: only }],
        _ => edge.windows(2).map(|ends| Segment { from: ends[0], to: ends[1] }).collect(),
    }
}
