//! Whether a point is a weighted mean of a region's corners.

use cogen_plant::OperatingPoint;

/// The search for the nearest point ends after so many rounds. A few suffice, unless rounding makes it cycle.
const MAX_ROUNDS: usize = 100;

type Vector = [f64; 3];

/// By the method of Gilbert, Johnson and Keerthi: keep the few corners whose hull is nearest to the point, and add the
/// one that lies furthest towards it, until the hull reaches the point or no corner comes nearer.
pub fn is_in_region(corners: &[OperatingPoint], point: &OperatingPoint, slack: f64) -> bool {
    let from_point = |corner: &OperatingPoint| {
        [corner.electric - point.electric, corner.heat - point.heat, corner.fuel - point.fuel]
    };
    let corners: Vec<Vector> = corners.iter().map(|corner| from_point(corner).map(f64::from)).collect();
    let (mut kept, mut nearest) = (vec![corners[0]], corners[0]);
    for _ in 0..MAX_ROUNDS {
        let distance_squared = dot(nearest, nearest);
        let furthest = corners.iter().min_by(|one, other| dot(**one, nearest).total_cmp(&dot(**other, nearest)));
        match furthest {
            _ if distance_squared <= slack * slack => return true,
            Some(&corner) if dot(corner, nearest) < distance_squared * (1.0 - 1e-9) => kept.push(corner),
            _ => break,
        }
        let subset = |mask: usize| (0..kept.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| kept[bit]).collect();
        let faces = (1..1 << kept.len()).map(subset).filter_map(|face: Vec<_>| Some((nearest_within(&face)?, face)));
        let Some(best) = faces.min_by(|one, other| dot(one.0, one.0).total_cmp(&dot(other.0, other.0))) else { break };
        (nearest, kept) = best;
    }
    false
}

/// The origin's projection on the plane through some points, if it is a weighted mean of them.
fn nearest_within(face: &[Vector]) -> Option<Vector> {
    let (&first, others) = face.split_first()?;
    let less = |one: Vector, other: Vector, times: f64| [0, 1, 2].map(|axis| one[axis] - other[axis] * times);
    // Each edge is made square to those before it, beside the mix of the original edges that it then is.
    let mut axes: Vec<(Vector, Vector)> = Vec::new();
    let (mut nearest, mut weights) = (first, [0.0; 3]);
    for (index, &other) in others.iter().enumerate().take(3) {
        let (mut edge, mut mix) = (less(other, first, 1.0), [0, 1, 2].map(|axis| f64::from(axis == index)));
        let length_squared = dot(edge, edge);
        for &(axis, axis_mix) in &axes {
            let share = dot(edge, axis) / dot(axis, axis);
            (edge, mix) = (less(edge, axis, share), less(mix, axis_mix, share));
        }
        if dot(edge, edge) <= 1e-20 * length_squared {
            return None;
        }
        let share = dot(nearest, edge) / dot(edge, edge);
        (nearest, weights) = (less(nearest, edge, share), less(weights, mix, share));
        axes.push((edge, mix));
    }
    let is_mean =
        others.len() <= 3 && weights.iter().all(|&weight| weight >= 0.0) && weights.iter().sum::<f64>() <= 1.0;
    is_mean.then_some(nearest)
}

fn dot(one: Vector, other: Vector) -> f64 {
    one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
}
