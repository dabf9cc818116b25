use cogen_plant::{Kw, PricePerMwh};
use cogen_proto::check::{Allowed, Field, quoted};
use cogen_proto::dispatch as proto;
use cogen_site::{Network, NetworkId, Owner, ProfileField, Purchase, SideFlow};

use super::profile::Place;
use super::{Quantity, Reader};

/// Lignite, the worst, has about 0.4. So a figure in kilograms is caught.
pub(super) const CO2: Allowed = Allowed::new(0.0, 5.0, "tonnes for each MWh");
const MAX_SIDE_FLOWS: usize = 10;
/// So many are named in a refusal, which must stay short.
const NETWORKS_SHOWN: usize = 8;

impl Reader<'_> {
    pub(super) fn network(&mut self, field: Field<'_>, id: NetworkId, given: &proto::Network) -> Network {
        let (mut network, place) = (Network::new(&given.id), Place { field, owner: Owner::Network(id) });
        let demand = self.keyed(place, ("demand_kw", ProfileField::Demand), &given.demand_kw, Quantity::DEMAND);
        let price = self.keyed(place, ("price_per_mwh", ProfileField::Price), &given.price_per_mwh, Quantity::PRICE);
        (network.demand, network.price) = (Some(demand.unwrap_or_default()), price.unwrap_or_default());
        let mut number = |name, value, allowed| self.bad.optional_number(field.dot(name), value, allowed);
        network.unmet_cost = number("unmet_cost_per_mwh", given.unmet_cost_per_mwh, Allowed::FEE)
            .map_or(network.unmet_cost, PricePerMwh);
        network.max_dump = number("max_dump_kw", given.max_dump_kw, Allowed::POWER).map_or(Kw::ZERO, Kw);
        let place = Place { field: field.dot("purchase"), ..place };
        network.purchase = given.purchase.as_ref().map(|purchase| self.purchase(place, purchase));
        network
    }

    fn purchase(&mut self, place: Place<'_>, given: &proto::Purchase) -> Purchase {
        let price = ("price_per_mwh", ProfileField::PurchasePrice);
        let mut purchase = Purchase::at(self.required_keyed(place, price, &given.price_per_mwh, Quantity::PRICE));
        let max = self.keyed(place, ("max_kw", ProfileField::MaxPurchase), &given.max_kw, Quantity::POWER_LIMIT);
        let co2 = self.bad.optional_number(place.field.dot("co2_tonnes_per_mwh"), given.co2_tonnes_per_mwh, CO2);
        (purchase.max, purchase.co2_tonnes_per_mwh) = (max.unwrap_or(purchase.max), co2.unwrap_or(0.0));
        purchase
    }

    /// The network that a required field names. `listed` are the site's own.
    pub(super) fn network_id(&mut self, field: Field<'_>, name: &str, listed: &[proto::Network]) -> Option<NetworkId> {
        self.bad.required(field, Some(name).filter(|name| !name.is_empty()))?;
        let names = || NetworkId::BUILT_IN.into_iter().chain(listed.iter().map(|network| &network.id[..]));
        let found = names().position(|known| known == name);
        if found.is_none() {
            let known = names().take(NETWORKS_SHOWN).map(quoted).collect::<Vec<_>>().join(", ");
            let more = if names().count() > NETWORKS_SHOWN { ", …" } else { "" };
            self.bad.add(field, format_args!("must name a network of the site ({known}{more}), got {}", quoted(name)));
        }
        found.map(NetworkId)
    }

    /// No share may exceed `most`, either way.
    pub(super) fn side_flows(
        &mut self,
        list: Field<'_>,
        given: &[proto::SideFlow],
        listed: &[proto::Network],
        most: f64,
    ) -> Vec<SideFlow> {
        let mut flows: Vec<SideFlow> = Vec::new();
        if given.is_empty() || !self.bad.length(list, given.len(), MAX_SIDE_FLOWS, None) {
            return flows;
        }
        for (index, flow) in given.iter().enumerate() {
            let (field, share) = (list.at(index), Allowed::new(-most, most, "a share of the input (20 % is 0.2)"));
            let network = self.network_id(field.dot("network"), &flow.network, listed);
            if flows.iter().any(|earlier| Some(earlier.network) == network) {
                let rule = format_args!("must differ from the other side flows', got {}", quoted(&flow.network));
                self.bad.add(field.dot("network"), rule);
            }
            let per_input = self.required_number(field.dot("per_input"), flow.per_input, share);
            flows.extend(network.map(|network| SideFlow { network, per_input }));
        }
        flows
    }
}
