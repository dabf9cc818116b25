use fastrand::Rng;

/// Examples to learn from, oldest first.
#[derive(Default)]
pub(crate) struct Table {
    inputs: Vec<f32>,
    outputs: Vec<f32>,
    rows: usize,
    input_count: usize,
    output_count: usize,
}

impl Table {
    /// Every row must be as wide as the first.
    pub fn push(&mut self, inputs: &[f32], outputs: &[f32]) {
        self.inputs.extend_from_slice(inputs);
        self.outputs.extend_from_slice(outputs);
        (self.rows, self.input_count, self.output_count) = (self.rows + 1, inputs.len(), outputs.len());
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn input_count(&self) -> usize {
        self.input_count
    }

    pub fn output_count(&self) -> usize {
        self.output_count
    }

    pub fn inputs(&self, row: usize) -> &[f32] {
        let width = self.input_count();
        &self.inputs[row * width..][..width]
    }

    pub fn outputs(&self, row: usize) -> &[f32] {
        let width = self.output_count();
        &self.outputs[row * width..][..width]
    }

    /// A row at random. The newest is about three times as likely as the oldest.
    pub fn draw(&self, random: &mut Rng) -> usize {
        let (first, second) = (random.usize(..self.rows), random.usize(..self.rows));
        if random.bool() { first } else { first.max(second) }
    }
}
