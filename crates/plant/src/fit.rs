//! An efficiency curve from field-test points (the paper's section 2.2.1).

use crate::paper_form::{EfficiencyPoint, fuel_share};
use crate::quantity::Load;
use crate::remark::{Remark, Remarks};
use crate::shape::MAX_EFFICIENCY;

/// The paper's curve has five points.
const DEFAULT_KNOTS: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct EfficiencyFit {
    /// Ready to be a unit's efficiency points.
    pub curve: Vec<EfficiencyPoint>,
    /// Measured less fitted efficiency, for each test point in the order given.
    pub residuals: Vec<f64>,
}

impl EfficiencyFit {
    pub fn root_mean_square_error(&self) -> f64 {
        (self.residuals.iter().map(|residual| residual * residual).sum::<f64>() / self.residuals.len() as f64).sqrt()
    }

    pub fn largest_error(&self) -> f64 {
        self.residuals.iter().fold(0.0, |largest, residual| residual.abs().max(largest))
    }
}

/// Fits efficiency at the `knots` by least squares, or at up to five of the measured loads if there are none.
///
/// The fitted curve is the one that a unit with those points runs on: fuel is linear between them.
pub fn fit_efficiency(measured: &[EfficiencyPoint], knots: &[Load]) -> Result<EfficiencyFit, Vec<Remark>> {
    check(measured, knots)?;
    let knots = if knots.is_empty() { spread_knots(measured) } else { knots.to_vec() };
    let unsupported = |knot: usize| {
        let message = format!("has too few test points near it to be fitted, got {:?}", knots[knot].0);
        vec![Remark { field: format!("knot_loads[{knot}]"), message }]
    };
    let shares = solve_tridiagonal(normal_equations(measured, &knots)).map_err(unsupported)?;

    let mut curve = Vec::new();
    for (knot, (&load, share)) in knots.iter().zip(shares).enumerate() {
        let efficiency = load.0 / share;
        if !(0.0 < efficiency && efficiency <= MAX_EFFICIENCY + 1e-9) {
            return Err(unsupported(knot));
        }
        curve.push(EfficiencyPoint { load, efficiency: efficiency.min(MAX_EFFICIENCY) });
    }
    let residual = |point: &EfficiencyPoint| point.efficiency - point.load.0 / fuel_share(&curve, point.load);
    Ok(EfficiencyFit { residuals: measured.iter().map(residual).collect(), curve })
}

fn check(measured: &[EfficiencyPoint], knots: &[Load]) -> Result<(), Vec<Remark>> {
    let mut faults = Remarks::default();
    for (index, point) in measured.iter().enumerate() {
        faults.require_load(point.load, format_args!("test_points[{index}].load"));
        faults.require_efficiency(point.efficiency, format_args!("test_points[{index}].efficiency"));
    }
    let distinct = distinct_loads(measured);
    if distinct.len() < 2 {
        faults.add("test_points", format_args!("must cover at least 2 different loads, got {}", distinct.len()));
    } else if !knots.is_empty() && faults.require_length(knots.len(), "knot_loads") {
        let (least, most) = (distinct[0], distinct[distinct.len() - 1]);
        for (index, &knot) in knots.iter().enumerate() {
            let field = format!("knot_loads[{index}]");
            faults.require_load(knot, &field);
            if index == 0 {
                faults.require(
                    knot <= least,
                    &field,
                    format_args!("must not be above the least test load, {least}"),
                    knot.0,
                );
            } else {
                faults.require(knot > knots[index - 1], &field, "must be above the knot before it", knot.0);
            }
            if index == knots.len() - 1 {
                faults.require(
                    knot >= most,
                    &field,
                    format_args!("must not be below the greatest test load, {most}"),
                    knot.0,
                );
            }
        }
    }
    faults.into_result()
}

fn distinct_loads(measured: &[EfficiencyPoint]) -> Vec<Load> {
    let mut loads: Vec<_> = measured.iter().map(|point| point.load).collect();
    loads.sort_by(|a, b| a.0.total_cmp(&b.0));
    loads.dedup();
    loads
}

/// Knots on measured loads always have a test point to stand on.
fn spread_knots(measured: &[EfficiencyPoint]) -> Vec<Load> {
    let loads = distinct_loads(measured);
    let count = loads.len().min(DEFAULT_KNOTS);
    (0..count).map(|knot| loads[knot * (loads.len() - 1) / (count - 1)]).collect()
}

/// One row of a symmetric tridiagonal system.
#[derive(Clone, Copy, Default)]
struct Row {
    diagonal: f64,
    next: f64,
    target: f64,
}

/// Each test point lies between two knots and speaks only of those, so the normal equations are tridiagonal.
fn normal_equations(measured: &[EfficiencyPoint], knots: &[Load]) -> Vec<Row> {
    let mut rows = vec![Row::default(); knots.len()];
    for point in measured {
        let below = knots.partition_point(|&knot| knot < point.load).clamp(1, knots.len() - 1) - 1;
        let upper = (point.load - knots[below]) / (knots[below + 1] - knots[below]);
        let lower = 1.0 - upper;
        let fuel = point.load.0 / point.efficiency;
        // The unknowns are fuels. This weight makes an error in fuel count as the error in efficiency that it causes.
        let weight = (point.efficiency / fuel).powi(2);
        rows[below].diagonal += weight * lower * lower;
        rows[below].next += weight * lower * upper;
        rows[below].target += weight * lower * fuel;
        rows[below + 1].diagonal += weight * upper * upper;
        rows[below + 1].target += weight * upper * fuel;
    }
    rows
}

/// The solution, or the index of an unknown that the data leaves open.
fn solve_tridiagonal(mut rows: Vec<Row>) -> Result<Vec<f64>, usize> {
    for index in 0..rows.len() {
        let weight = rows[index].diagonal;
        if index > 0 {
            let above = rows[index - 1];
            rows[index].diagonal -= above.next * above.next / above.diagonal;
            rows[index].target -= above.next * above.target / above.diagonal;
        }
        if rows[index].diagonal <= 1e-9 * weight {
            return Err(index);
        }
    }
    let mut solution = vec![0.0; rows.len()];
    let mut next = 0.0;
    for (unknown, row) in solution.iter_mut().zip(&rows).rev() {
        next = (row.target - row.next * next) / row.diagonal;
        *unknown = next;
    }
    Ok(solution)
}
