//! The balance of electricity, the trade that closes it, and what a fleet charges on that.

use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::NetworkId;

use super::builder::Builder;
use super::network::{Balance, Margin};
use crate::failure::SiteLimit;
use crate::guidance::Coupling;
use crate::linear::{DecisionKind, Switch, Term};

const ELECTRICITY: NetworkId = NetworkId::ELECTRICITY;

/// Their sum is the net export in a step.
pub type Trade = [Term; 4];

impl Builder<'_, '_> {
    pub fn add_grid(&mut self) -> (Vec<Balance>, Vec<Trade>) {
        let (balances, trades, on): (Vec<_>, Vec<Trade>, Vec<_>) = self.by_step(Self::add_trade).into_iter().collect();
        let (site, starts) = (self.model.sites, vec![Term::ZERO; on.len()]);
        self.model.switches.push(Switch {
            site,
            networks: vec![ELECTRICITY],
            on,
            starts,
            was_on: false,
            min_up: 1,
            min_down: 1,
            is_grid: true,
        });
        let charge = self.problem.site.grid.peak_charge;
        if charge.cost_per_kw > 0.0 {
            let imports = || trades.iter().map(|&[_, import, _, shortage]| [-import, -shortage]);
            let highest = imports().map(|import| self.model.range(&import).1).fold(0.0, f64::max);
            let unpaid = self.power(0.0, self.beyond(highest - charge.paid.0));
            self.earn(unpaid, Money(-charge.cost_per_kw));
            let imports: Vec<_> = imports().collect();
            self.by_step(|builder, step| {
                builder.model.at_most(imports[step].into_iter().chain([-unpaid]), charge.paid.0)
            });
        }
        (balances, trades)
    }

    fn add_trade(&mut self, step: usize) -> (Balance, Trade, Term) {
        let (problem, fed) = (self.problem, self.take_feeds(ELECTRICITY, step));
        let (grid, demand) = (&problem.site.grid, problem.site.network(ELECTRICITY).demand_at(step).0 + self.trace());
        let (least_fed, most_fed) = self.model.range(&fed);
        let (least, most) = (least_fed - demand, most_fed - demand);
        let cap = self.scope.guidance.coupling.map_or(f64::INFINITY, |coupling| coupling.max_export(step));
        let (max_export, max_import) = (grid.max_export.at(step).0.min(cap), grid.max_import.at(step).0);
        let export = self.power(0.0, max_export.min(self.beyond(most)));
        // A cap below zero asks the site to import.
        let import = self.power((-max_export).max(0.0), max_import.min(self.beyond(-least)));
        self.model.is_contradictory |= -max_export > max_import;
        let surplus = self.slack(SiteLimit::Surplus(ELECTRICITY), step, most - max_export, 1.0);
        let shortage = self.slack(SiteLimit::Shortage(ELECTRICITY), step, -least - max_import, 1.0);
        let (export_price, import_price) = (problem.export_price(step), problem.import_price(step));
        self.sell(export, export_price);
        self.sell(import, -import_price);
        let exports = if export_price > import_price { self.direction(export, import, step) } else { Term::ZERO };
        let trade = [export, -import, surplus, -shortage];
        if let Some(coupling) = self.scope.guidance.coupling {
            self.add_charge(coupling, step, [export, -import]);
        }
        let row = self.model.equal(fed.into_iter().chain(trade.map(|term| -term)), demand);
        (Balance::at(row.map_or(Margin::Price(import_price), Margin::Dual)), trade, exports)
    }

    /// Where export pays more than import costs, the site must choose between them. One if it exports.
    fn direction(&mut self, export: Term, import: Term, step: usize) -> Term {
        if export.index().is_none() || import.index().is_none() {
            return Term::ZERO;
        }
        let hint = self.scope.start_in(step).map(|start| start.export[step] > Kw(self.trace()));
        let exports = self.model.binary(DecisionKind::Running, step, hint);
        let [most_export, most_import] = [export, import].map(|power| self.model.range(&[power]).1);
        self.model.at_most([export, exports * -most_export], 0.0);
        self.model.at_most([import, exports * most_import], most_import);
        exports
    }

    /// The charge is convex, so its chords on either side of its bend fill up in order by themselves.
    fn add_charge(&mut self, coupling: &dyn Coupling, step: usize, net: [Term; 2]) {
        let (least, most) = self.model.range(&net);
        let chord =
            |from: f64, to: f64| PricePerMwh((coupling.charge(step, to) - coupling.charge(step, from)) / (to - from));
        self.sell(true.into(), PricePerMwh(-coupling.charge(step, least)));
        if most - least <= cogen_site::tolerance::DUST * self.size {
            return;
        }
        let bend = coupling.bend(step).filter(|&bend| least < bend && bend < most);
        let Some(bend) = bend else {
            return net
                .into_iter()
                .chain([Term::constant(-least)])
                .for_each(|power| self.sell(power, -chord(least, most)));
        };
        let corners = [least, (least + bend) / 2.0, bend, (bend + most) / 2.0, most];
        let pieces = corners.windows(2).filter(|ends| ends[0] < ends[1]).map(|ends| {
            let piece = self.power(0.0, ends[1] - ends[0]);
            self.sell(piece, -chord(ends[0], ends[1]));
            -piece
        });
        let pieces: Vec<_> = pieces.collect();
        self.model.equal(net.into_iter().chain(pieces), least);
    }
}
