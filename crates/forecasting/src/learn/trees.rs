//! Gradient-boosted trees on binned inputs, with the Huber loss.

use fastrand::Rng;

use super::table::Table;
use crate::control::Control;
use crate::error::Result;

const BINS: usize = 64;
const DEPTH: usize = 6;
const LEAVES: usize = 1 << DEPTH;
const TREES: usize = 300;
const LEARNING_RATE: f32 = 0.08;
/// Errors beyond this count in proportion, not squared.
const HUBER: f32 = 0.25;
/// Each tree sees this share of the rows and of the inputs.
const ROW_SHARE: f32 = 0.4;
const INPUT_SHARE: f32 = 0.3;
const MIN_LEAF_ROWS: f32 = 20.0;
/// Shrinks a leaf as this many more rows with no error would.
const LEAF_PENALTY: f32 = 10.0;

pub(crate) struct Forest {
    /// For each input, the values that part its bins.
    edges: Vec<Vec<f32>>,
    trees: Vec<Tree>,
}

/// A full binary tree in an array: node `n` has the children `2n` and `2n + 1`, so that no lookup branches.
struct Tree {
    splits: [Split; LEAVES],
    leaves: [f32; LEAVES],
}

/// Rows whose input is in a bin above `bin` go right.
#[derive(Clone, Copy)]
struct Split {
    input: u16,
    bin: u8,
}

/// For each bin of one input, the sum of the gradients and the number of rows.
type Histogram = [[f32; 2]; BINS];

impl Forest {
    /// Learns the table's first output.
    pub fn fit(table: &Table, control: Control) -> Result<Self> {
        let inputs = table.input_count();
        let mut forest = Self { edges: (0..inputs).map(|input| edges(table, input)).collect(), trees: Vec::new() };
        let bins: Vec<u8> = (0..table.rows()).flat_map(|row| forest.bins(table.inputs(row))).collect();
        let mut errors: Vec<f32> = (0..table.rows()).map(|row| table.outputs(row)[0]).collect();
        let (mut random, mut shuffled) = (Rng::with_seed(0), Vec::from_iter(0..inputs));
        for _ in 0..TREES {
            control.proceed()?;
            random.shuffle(&mut shuffled);
            let chosen = &shuffled[..((inputs as f32 * INPUT_SHARE) as usize).max(DEPTH).min(inputs)];
            // Newer rows are likelier, as in `Table::draw`, but taken in order, which the memory prefers.
            let chance = |row: usize| ROW_SHARE * (0.5 + row as f32 / table.rows() as f32);
            let drawn = (0..table.rows()).filter(|&row| random.f32() < chance(row));
            let mut rows: Vec<_> = drawn.map(|row| (row * inputs, errors[row].clamp(-HUBER, HUBER))).collect();
            let tree = Tree { splits: [Split { input: 0, bin: u8::MAX }; LEAVES], leaves: [0.0; LEAVES] };
            let mut grower = Grower { bins: &bins, chosen, tree, spare: Vec::new() };
            let histograms = grower.histograms(&rows);
            grower.grow(1, &mut rows, histograms);
            grower.tree.apply(&bins, inputs, &mut errors, -1.0);
            forest.trees.push(grower.tree);
        }
        Ok(forest)
    }

    /// One prediction for each of the rows, which lie end to end.
    pub fn predict(&self, rows: &[f32]) -> Vec<f32> {
        let inputs = self.edges.len();
        let bins: Vec<u8> = rows.chunks_exact(inputs).flat_map(|row| self.bins(row)).collect();
        let mut sums = vec![0.0; rows.len() / inputs];
        self.trees.iter().for_each(|tree| tree.apply(&bins, inputs, &mut sums, 1.0));
        sums
    }

    pub fn bytes(&self) -> usize {
        self.trees.len() * size_of::<Tree>()
    }

    fn bins(&self, row: &[f32]) -> impl Iterator<Item = u8> {
        self.edges.iter().zip(row).map(|(edges, value)| edges.partition_point(|edge| edge < value) as u8)
    }
}

/// Edges that put about as many rows into each bin.
fn edges(table: &Table, input: usize) -> Vec<f32> {
    let stride = (table.rows() / 4000) | 1;
    let mut values: Vec<f32> = (0..table.rows()).step_by(stride).map(|row| table.inputs(row)[input]).collect();
    values.sort_unstable_by(f32::total_cmp);
    let mut edges: Vec<f32> = (1..BINS).map(|bin| values[bin * values.len() / BINS]).collect();
    edges.dedup();
    edges
}

impl Tree {
    /// Adds each row's leaf, times `sign`, to its sum. Rows go down together, so that their lookups overlap.
    fn apply(&self, bins: &[u8], inputs: usize, sums: &mut [f32], sign: f32) {
        const TOGETHER: usize = 8;
        for (bins, sums) in bins.chunks(TOGETHER * inputs).zip(sums.chunks_mut(TOGETHER)) {
            let mut nodes = [1; TOGETHER];
            for _ in 0..DEPTH {
                for (row, node) in nodes.iter_mut().enumerate().take(sums.len()) {
                    let split = self.splits[*node % LEAVES];
                    *node = 2 * *node + usize::from(bins[row * inputs + usize::from(split.input)] > split.bin);
                }
            }
            sums.iter_mut().zip(nodes).for_each(|(sum, node)| *sum += sign * self.leaves[node % LEAVES]);
        }
    }
}

/// Where a row's bins begin, and its gradient.
type Row = (usize, f32);

struct Grower<'a> {
    bins: &'a [u8],
    chosen: &'a [usize],
    tree: Tree,
    spare: Vec<Row>,
}

impl Grower<'_> {
    fn histograms(&self, rows: &[Row]) -> Vec<Histogram> {
        let mut histograms = vec![[[0.0; 2]; BINS]; self.chosen.len()];
        for &(start, gradient) in rows {
            let bins = &self.bins[start..];
            for (histogram, &input) in histograms.iter_mut().zip(self.chosen) {
                let bin = &mut histogram[usize::from(bins[input]) % BINS];
                *bin = [bin[0] + gradient, bin[1] + 1.0];
            }
        }
        histograms
    }

    fn grow(&mut self, node: usize, rows: &mut [Row], mut histograms: Vec<Histogram>) {
        let total = [rows.iter().map(|row| row.1).sum(), rows.len() as f32];
        let Some(split) = self.best_split(&histograms, total) else {
            // Below a node that does not split, every row goes left.
            let leaf = node << (DEPTH - node.ilog2() as usize);
            self.tree.leaves[leaf - LEAVES] = LEARNING_RATE * total[0] / (total[1] + LEAF_PENALTY);
            return;
        };
        self.tree.splits[node] = split;
        let (left, right) = self.partition(rows, split);
        let (mut of_left, mut of_right) = (Vec::new(), Vec::new());
        if 2 * node < LEAVES {
            // Only the smaller side is counted: the other is what remains.
            let smaller = self.histograms(if left.len() < right.len() { left } else { right });
            let parts = smaller.as_flattened().as_flattened();
            histograms.as_flattened_mut().as_flattened_mut().iter_mut().zip(parts).for_each(|(all, part)| *all -= part);
            (of_left, of_right) = if left.len() < right.len() { (smaller, histograms) } else { (histograms, smaller) };
        }
        self.grow(2 * node, left, of_left);
        self.grow(2 * node + 1, right, of_right);
    }

    fn partition<'r>(&mut self, rows: &'r mut [Row], split: Split) -> (&'r mut [Row], &'r mut [Row]) {
        self.spare.resize(self.spare.len().max(rows.len()), (0, 0.0));
        let mut lefts = 0;
        for index in 0..rows.len() {
            // Written to both sides and counted on one, since a branch here could not be predicted.
            let row = rows[index];
            (rows[lefts], self.spare[index - lefts]) = (row, row);
            lefts += usize::from(self.bins[row.0 + usize::from(split.input)] <= split.bin);
        }
        let (left, right) = rows.split_at_mut(lefts);
        right.copy_from_slice(&self.spare[..right.len()]);
        (left, right)
    }

    fn best_split(&self, histograms: &[Histogram], total: [f32; 2]) -> Option<Split> {
        let merit = |sum: f32, count: f32| sum * sum / (count + LEAF_PENALTY);
        let mut best = (merit(total[0], total[1]), None);
        for (histogram, &input) in histograms.iter().zip(self.chosen) {
            let (mut sum, mut count) = (0.0, 0.0);
            for (bin, [bin_sum, bin_count]) in histogram.iter().enumerate() {
                (sum, count) = (sum + bin_sum, count + bin_count);
                if total[1] - count < MIN_LEAF_ROWS {
                    break;
                }
                let both = merit(sum, count) + merit(total[0] - sum, total[1] - count);
                if both > best.0 && count >= MIN_LEAF_ROWS {
                    best = (both, Some(Split { input: input as u16, bin: bin as u8 }));
                }
            }
        }
        best.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forest_learns_an_interaction_that_no_line_can() {
        let (mut table, mut random) = (Table::default(), Rng::with_seed(1));
        for _ in 0..3000 {
            let inputs: [f32; 6] = std::array::from_fn(|_| random.f32() - 0.5);
            table.push(&inputs, &[if inputs[0] > 0.0 && inputs[1] > 0.0 { 1.0 } else { 0.0 }]);
        }
        let forest = Forest::fit(&table, Control::default()).unwrap();
        let at = |first, second| forest.predict(&[first, second, 0.0, 0.0, 0.0, 0.0])[0];
        assert!(at(0.3, 0.3) > 0.85 && at(0.3, -0.3).abs() < 0.15 && at(-0.3, -0.3).abs() < 0.15);
    }
}
