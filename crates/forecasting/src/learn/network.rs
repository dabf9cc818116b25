//! A small multilayer perceptron, trained with AdamW.

use fastrand::Rng;
use ndarray::{Array, Array1, Array2, ArrayView2, Axis, Dimension};

use super::table::Table;
use crate::control::Control;
use crate::error::Result;

/// Standardised inputs are held within this, so that one never seen before cannot throw the output far.
const INPUT_LIMIT: f32 = 6.0;

pub(crate) struct Training<'a> {
    pub hidden: &'a [usize],
    pub batch: usize,
    pub steps: usize,
    pub learning_rate: f32,
    pub weight_decay: f32,
    /// The spread of the noise added to the standardised inputs, against overfitting.
    pub input_noise: f32,
    /// For each output, the error beyond which it counts in proportion. A small one learns the median, a large the mean.
    pub huber: &'a [f32],
    pub seed: u64,
}

pub(crate) struct Network {
    centres: Vec<f32>,
    factors: Vec<f32>,
    layers: Vec<Layer>,
}

#[derive(Clone)]
struct Layer {
    weights: Array2<f32>,
    biases: Array1<f32>,
}

impl Network {
    pub fn fit(table: &Table, training: &Training, control: Control) -> Result<Self> {
        let mut random = Rng::with_seed(training.seed);
        let mut network = Self::untrained(table, training.hidden, &mut random);
        let zeroed = |layer: &Layer| Layer { weights: &layer.weights * 0.0, biases: &layer.biases * 0.0 };
        let mut moments: Vec<[Layer; 2]> = network.layers.iter().map(|layer| [zeroed(layer), zeroed(layer)]).collect();
        let width = table.input_count();
        let noise: Vec<f32> =
            (0..4096 + width).map(|_| (random.f32() - 0.5) * 12_f32.sqrt() * training.input_noise).collect();
        for step in 0..training.steps {
            control.proceed()?;
            let rows: Vec<usize> = (0..training.batch).map(|_| table.draw(&mut random)).collect();
            let mut inputs = network.standardised(rows.iter().map(|&row| table.inputs(row)));
            for row in flat(&mut inputs).chunks_exact_mut(width) {
                row.iter_mut().zip(&noise[random.usize(..4096)..]).for_each(|(input, noise)| *input += noise);
            }
            let mut activations = network.forward(inputs);
            let mut gradient = activations.pop().expect("there is an output layer");
            for (mut predicted, &row) in gradient.rows_mut().into_iter().zip(&rows) {
                for ((value, actual), huber) in predicted.iter_mut().zip(table.outputs(row)).zip(training.huber) {
                    *value = (*value - actual).clamp(-huber, *huber) / huber.min(1.0);
                }
            }
            let adam = Adam::at(step, training);
            for (index, (layer, moments)) in network.layers.iter_mut().zip(&mut moments).enumerate().rev() {
                let slopes = Layer {
                    weights: product(activations[index].t(), gradient.view()),
                    biases: gradient.sum_axis(Axis(0)),
                };
                if index > 0 {
                    gradient = product(gradient.view(), layer.weights.t());
                    for (slope, active) in flat(&mut gradient).iter_mut().zip(flat(&mut activations[index])) {
                        *slope = if *active > 0.0 { *slope } else { 0.0 };
                    }
                }
                adam.update(layer, slopes, moments);
            }
        }
        Ok(network)
    }

    fn untrained(table: &Table, hidden: &[usize], random: &mut Rng) -> Self {
        let mean_of = |term: &dyn Fn(usize, f32) -> f32| {
            let (mut sums, rows) =
                (vec![0.0; table.input_count()], (0..table.rows()).step_by((table.rows() / 4000) | 1));
            for row in rows.clone() {
                table.inputs(row).iter().enumerate().for_each(|(input, &value)| sums[input] += term(input, value));
            }
            sums.into_iter().map(|sum| sum / rows.len() as f32).collect::<Vec<f32>>()
        };
        let centres = mean_of(&|_, value| value);
        let variances = mean_of(&|input, value| (value - centres[input]).powi(2));
        // An input that hardly varied has taught nothing, and must not be magnified.
        let factor = |variance: f32| if variance > 1e-6 { variance.sqrt().max(0.2).recip() } else { 0.0 };
        let factors = variances.into_iter().map(factor).collect();
        let sizes = [&[table.input_count()], hidden, &[table.output_count()]].concat();
        let layer = |pair: &[usize]| {
            let reach = (pair[0] as f32).sqrt().recip();
            let weights = Array2::from_shape_simple_fn((pair[0], pair[1]), || (2.0 * random.f32() - 1.0) * reach);
            Layer { weights, biases: Array1::zeros(pair[1]) }
        };
        Self { centres, factors, layers: sizes.windows(2).map(layer).collect() }
    }

    /// The outputs for each of the rows, which lie end to end in both.
    pub fn predict(&self, rows: &[f32]) -> Vec<f32> {
        let outputs = self.forward(self.standardised(rows.chunks_exact(self.centres.len()))).pop();
        outputs.into_iter().flatten().collect()
    }

    pub fn bytes(&self) -> usize {
        self.layers.iter().map(|layer| layer.weights.len() * size_of::<f32>()).sum()
    }

    fn standardised<'a>(&self, rows: impl ExactSizeIterator<Item = &'a [f32]>) -> Array2<f32> {
        let mut inputs = Array2::zeros((rows.len(), self.centres.len()));
        for (standard, row) in flat(&mut inputs).chunks_exact_mut(self.centres.len()).zip(rows) {
            for (((standard, value), centre), factor) in
                standard.iter_mut().zip(row).zip(&self.centres).zip(&self.factors)
            {
                *standard = ((value - centre) * factor).clamp(-INPUT_LIMIT, INPUT_LIMIT);
            }
        }
        inputs
    }

    /// The inputs, then each layer's outputs.
    fn forward(&self, inputs: Array2<f32>) -> Vec<Array2<f32>> {
        let mut activations = vec![inputs];
        for (index, layer) in self.layers.iter().enumerate() {
            let floor = if index + 1 < self.layers.len() { 0.0 } else { f32::MIN };
            activations.push(layer.apply(activations[index].view(), floor));
        }
        activations
    }
}

impl Layer {
    fn apply(&self, inputs: ArrayView2<f32>, floor: f32) -> Array2<f32> {
        let mut outputs = product(inputs, self.weights.view());
        let biases = self.biases.as_slice().expect("a vector has no holes");
        for row in flat(&mut outputs).chunks_exact_mut(biases.len()) {
            row.iter_mut().zip(biases).for_each(|(value, bias)| *value = (*value + bias).max(floor));
        }
        outputs
    }
}

/// One step's settings. The rate rises over the first tenth of training and then falls to nothing.
struct Adam {
    rate: f32,
    kept: f32,
}

impl Adam {
    fn at(step: usize, training: &Training) -> Self {
        let progress = (step as f32 + 0.5) / training.steps as f32;
        let rate = training.learning_rate * (progress / 0.1).min((1.0 - progress) / 0.9);
        Self { rate, kept: 1.0 - rate * training.weight_decay }
    }

    fn update(&self, layer: &mut Layer, mut slopes: Layer, [mean, square]: &mut [Layer; 2]) {
        self.descend(
            flat(&mut layer.weights),
            flat(&mut slopes.weights),
            flat(&mut mean.weights),
            flat(&mut square.weights),
        );
        self.descend(
            flat(&mut layer.biases),
            flat(&mut slopes.biases),
            flat(&mut mean.biases),
            flat(&mut square.biases),
        );
    }

    fn descend(&self, values: &mut [f32], slopes: &[f32], means: &mut [f32], squares: &mut [f32]) {
        let Self { rate, kept } = *self;
        for (((value, slope), mean), square) in values.iter_mut().zip(slopes).zip(means).zip(squares) {
            // The offsets keep a dead unit's moments and weights out of the subnormal range, where arithmetic crawls.
            *mean = 0.9 * *mean + 0.1 * slope + 1e-15;
            *square = 0.99 * *square + 0.01 * slope * slope + 1e-12;
            *value = *value * kept - rate * *mean / square.sqrt();
        }
    }
}

/// Loops over slices vectorise where those over array views do not.
fn flat<D: Dimension>(array: &mut Array<f32, D>) -> &mut [f32] {
    array.as_slice_mut().expect("arrays are stored by rows")
}

/// Unlike `dot`, always stores the product by rows.
fn product(left: ArrayView2<f32>, right: ArrayView2<f32>) -> Array2<f32> {
    let mut product = Array2::zeros((left.nrows(), right.ncols()));
    ndarray::linalg::general_mat_mul(1.0, &left, &right, 0.0, &mut product);
    product
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_learns_the_median_or_the_mean_of_a_curve_with_spikes() {
        let (mut table, mut random) = (Table::default(), Rng::with_seed(1));
        for row in 0..2000 {
            let input = 2.0 * random.f32() - 1.0;
            table.push(&[input], &[input.abs() + if row % 10 == 0 { 3.0 } else { 0.0 }; 2]);
        }
        let (hidden, huber) = (&[16], &[0.05, 10.0]);
        let training = Training {
            hidden,
            huber,
            batch: 64,
            steps: 800,
            learning_rate: 0.02,
            weight_decay: 0.0,
            input_noise: 0.0,
            seed: 0,
        };
        let predicted = Network::fit(&table, &training, Control::default()).unwrap().predict(&[-0.8, 0.3]);
        for (predicted, expected) in predicted.iter().zip([0.8, 1.1, 0.3, 0.6]) {
            assert!((predicted - expected).abs() < 0.12, "{predicted} for {expected}");
        }
    }
}
