//! Changes of one column's gain, for parametric programming.

use super::{NONBASIC, Simplex};

impl Simplex<'_> {
    pub fn set_gain(&mut self, column: usize, gain: f64) {
        let variable = &mut self.variables[column];
        let change = -gain / self.model.gain_unit - variable.cost;
        variable.cost += change;
        self.cost += change * variable.value;
        self.find_dependents(column);
        for entry in 0..self.pivot_row.len() {
            let (index, weight) = self.pivot_row[entry];
            let dependent = &mut self.variables[index as usize];
            dependent.reduced_cost -= change * weight;
            let value = dependent.preferred_bound();
            self.move_nonbasic(index as usize, value);
        }
    }

    /// How far a column's gain can move in a direction before the solution changes. May be infinite.
    pub fn gain_slack(&mut self, column: usize, direction: f64) -> f64 {
        self.find_dependents(column);
        let slacks = self.pivot_row.iter().filter_map(|&(index, weight)| {
            let (dependent, rate) = (&self.variables[index as usize], weight * direction);
            let room = if rate < 0.0 { dependent.most - dependent.value } else { dependent.value - dependent.least };
            (room > 0.0).then(|| (-dependent.reduced_cost / rate).max(0.0))
        });
        slacks.fold(f64::INFINITY, f64::min) * self.model.gain_unit
    }

    /// The nonbasic variables whose reduced costs fall as the column's cost rises, and how fast.
    fn find_dependents(&mut self, column: usize) {
        match self.variables[column].place {
            NONBASIC => self.pivot_row.splice(.., [(column as u32, -1.0)]).for_each(drop),
            place => drop(self.find_pivot_row(place as usize)),
        }
    }
}
