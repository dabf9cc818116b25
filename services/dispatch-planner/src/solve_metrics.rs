//! How long solves take, and how near they come to the best.

use std::time::Instant;

use cogen_dispatch::SitePlan;
use cogen_fleet::SiteFleetPlan;
use cogen_plant::Money;
use cogen_runtime::metrics::{Histogram, Metrics};

pub struct SolveMetrics {
    site_seconds: Histogram,
    site_gaps: Histogram,
    portfolio_seconds: Histogram,
    portfolio_gaps: Histogram,
}

impl SolveMetrics {
    pub fn new(metrics: &Metrics) -> Self {
        let register =
            |name, help, buckets: &[f64]| metrics.register(name, help, Histogram::new(buckets.iter().copied()));
        let gaps = &[1e-6, 1e-4, 1e-3, 5e-3, 0.02, 0.1];
        Self {
            site_seconds: register(
                "solve_duration_seconds",
                "Time to plan and check one site",
                &[1e-4, 1e-3, 1e-2, 0.1, 1.0, 3.0, 10.0, 30.0],
            ),
            site_gaps: register("solve_gap_ratio", "A proven bound less the profit, over the larger of the two", gaps),
            portfolio_seconds: register(
                "portfolio_solve_duration_seconds",
                "Time to plan and check a fleet under a cap or against a position",
                &[0.1, 1.0, 10.0, 60.0, 300.0, 900.0, 3600.0],
            ),
            portfolio_gaps: register(
                "portfolio_solve_gap_ratio",
                "Such a fleet's dual value less its profit, over the larger of the two",
                gaps,
            ),
        }
    }

    pub fn record_site(&self, plan: &SitePlan, began: Instant) {
        self.site_seconds.observe(began.elapsed().as_secs_f64());
        if let Some(bound) = plan.profit_bound {
            self.site_gaps.observe(gap(bound, plan.profit));
        }
    }

    pub fn record_portfolio(&self, plan: &SiteFleetPlan, began: Instant) {
        self.portfolio_seconds.observe(began.elapsed().as_secs_f64());
        self.portfolio_gaps.observe(gap(plan.dual_value, plan.profit));
    }
}

fn gap(bound: Money, profit: Money) -> f64 {
    (bound - profit).0 / bound.abs().max(profit.abs()).0.max(f64::MIN_POSITIVE)
}
