//! Vectors and matrices that are nearly all zeros.

/// An entry below this is what is left of two that cancel.
pub const NEGLIGIBLE: f64 = 1e-13;

/// A vector with a bit for each place that may be other than zero, so that those are found in order without a search.
#[derive(Debug, Default)]
pub struct Vector {
    values: Vec<f64>,
    bits: Vec<u64>,
}

/// Rows or columns, one after another.
#[derive(Debug, Default)]
pub struct Lines {
    starts: Vec<u32>,
    pub entries: Vec<(u32, f64)>,
}

impl Vector {
    pub fn zeros(length: usize) -> Self {
        Self { values: vec![0.0; length], bits: vec![0; length.div_ceil(64)] }
    }

    #[inline]
    pub fn at(&self, place: usize) -> f64 {
        self.values[place]
    }

    #[inline]
    pub fn set(&mut self, place: usize, value: f64) {
        self.values[place] = value;
        self.bits[place / 64] |= 1 << (place % 64);
    }

    #[inline]
    pub fn add(&mut self, place: usize, value: f64) {
        self.set(place, self.values[place] + value);
    }

    /// Hands each entry to `take`, and leaves zeros.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        for (word, bits) in self.bits.iter_mut().enumerate().filter(|(_, bits)| **bits != 0) {
            while *bits != 0 {
                let place = word * 64 + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                let value = std::mem::take(&mut self.values[place]);
                if value.abs() > NEGLIGIBLE {
                    take(place, value);
                }
            }
        }
    }

    /// Solves a triangular system whose line for each place reaches only later places.
    pub fn substitute_forwards(&mut self, lines: &Lines, inverse_diagonal: impl Fn(usize) -> f64) {
        for word in 0..self.bits.len() {
            let mut left = self.bits[word];
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                self.eliminate(word * 64 + bit, lines, &inverse_diagonal);
                left = self.bits[word] & (!1 << bit);
            }
        }
    }

    /// The same, where each line reaches only earlier places.
    pub fn substitute_backwards(&mut self, lines: &Lines, inverse_diagonal: impl Fn(usize) -> f64) {
        for word in (0..self.bits.len()).rev() {
            let mut left = self.bits[word];
            while left != 0 {
                let bit = left.ilog2() as usize;
                self.eliminate(word * 64 + bit, lines, &inverse_diagonal);
                left = self.bits[word] & ((1 << bit) - 1);
            }
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, place: usize, lines: &Lines, inverse_diagonal: impl Fn(usize) -> f64) {
        let value = self.values[place] * inverse_diagonal(place);
        self.values[place] = value;
        if value.abs() > NEGLIGIBLE {
            lines.line(place).iter().for_each(|&(other, weight)| self.add(other as usize, -weight * value));
        }
    }
}

impl Lines {
    pub fn clear(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.entries.clear();
    }

    /// Ends a line with the entries that have been pushed since the last.
    #[inline]
    pub fn end_line(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    #[inline]
    pub fn line(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Becomes the rows of a matrix that is given by its columns, or the other way round.
    pub fn transpose(&mut self, from: &Self, count: usize) {
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        from.entries.iter().for_each(|&(other, _)| self.starts[other as usize + 2] += 1);
        (2..count + 2).for_each(|index| self.starts[index] += self.starts[index - 1]);
        self.entries.clear();
        self.entries.resize(from.entries.len(), (0, 0.0));
        for line in 0..from.starts.len() - 1 {
            for &(other, weight) in from.line(line) {
                let next = &mut self.starts[other as usize + 1];
                self.entries[*next as usize] = (line as u32, weight);
                *next += 1;
            }
        }
        self.starts.pop();
    }
}
