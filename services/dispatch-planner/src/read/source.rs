use cogen_proto::check::Field;
use cogen_proto::dispatch as proto;
use cogen_site::ProfileField::{Cost, MaxOutput, MinOutput};
use cogen_site::{AssetId, NetworkId, Owner, Source};

use super::profile::{Place, is_written};
use super::{Quantity, Reader};

impl Reader<'_> {
    pub(super) fn source(
        &mut self,
        field: Field<'_>,
        index: usize,
        given: &proto::Source,
        networks: &[proto::Network],
    ) -> Source {
        let (place, count_before) = (Place { field, owner: Owner::Asset(AssetId::Source(index)) }, self.bad.count());
        let network = self.network_id(field.dot("network"), &given.network, networks);
        let max_output = self.required_keyed(place, ("max_kw", MaxOutput), &given.max_kw, Quantity::SUPPLY);
        let mut source = Source::new(&given.id, network.unwrap_or(NetworkId::HEAT), max_output);
        source.min_output =
            self.keyed(place, ("min_kw", MinOutput), &given.min_kw, Quantity::SUPPLY).unwrap_or_default();
        source.cost =
            self.keyed(place, ("cost_per_mwh", Cost), &given.cost_per_mwh, Quantity::PRICE).unwrap_or_default();

        // Two forecasts may cross, and then the maximum wins. Two written columns that do are a slip.
        if self.bad.count() == count_before && is_written(&given.min_kw) && is_written(&given.max_kw) {
            let steps = given.min_kw.iter().chain(&given.max_kw).map(|it| it.values.len()).max().unwrap_or(1);
            let mut ranges = source.min_output.iter(steps).zip(source.max_output.iter(steps)).enumerate();
            if let Some((step, (least, most))) = ranges.find(|(_, (least, most))| *least > *most * (1.0 + 1e-9)) {
                let rule = format_args!("must not be above `max_kw` ({most} in step {step}), got {least}");
                self.bad.add(field.dot("min_kw"), rule);
            }
        }
        source
    }
}
