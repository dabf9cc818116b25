//! Converters and sources stay within their limits.

use cogen_plant::Kw;
use cogen_site::{AssetId, Owner};

use super::{Case, Findings};
use crate::violation::Rule;

pub fn check(case: Case<'_>, findings: &mut Findings) {
    let site = case.problem.site;
    for (index, (converter, outputs)) in site.converters.iter().zip(&case.schedule.converters).enumerate() {
        for (step, &output) in outputs.iter().enumerate() {
            let holds =
                output == Kw::ZERO || case.is_within(output, converter.min_output, converter.max_output.at(step));
            findings.require(holds, Rule::OutputLimits, Owner::Asset(AssetId::Converter(index)), step);
        }
    }
    for (index, (source, outputs)) in site.sources.iter().zip(&case.schedule.sources).enumerate() {
        for (step, &output) in outputs.iter().enumerate() {
            let (least, most) = source.range(step);
            let owner = Owner::Asset(AssetId::Source(index));
            findings.require(case.is_within(output, least, most), Rule::OutputLimits, owner, step);
        }
    }
}
