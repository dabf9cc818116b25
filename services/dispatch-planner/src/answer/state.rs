use cogen_proto::dispatch as proto;
use cogen_site::{AssetId, Site, SiteState};

use crate::read::Naming;

/// A state, as the changes that a request lays over a registered site.
pub fn site_state(site: &Site, naming: Naming, state: &SiteState) -> proto::Site {
    let mut changes = proto::Site { id: site.id.clone(), registered: true, ..proto::Site::default() };
    changes.units.extend(site.units.iter().zip(&state.units).map(|(unit, state)| proto::SiteUnit {
        id: unit.id.clone(),
        initial: Some(proto::UnitState {
            load: state.load.0,
            held_for: state.held_for.map(Into::into),
            starts_today: state.starts_today.try_into().unwrap_or(i32::MAX),
        }),
        ..proto::SiteUnit::default()
    }));
    // Rounding may leave a value a hair out of its range, where the next request would be refused for it.
    for (index, (converter, state)) in site.converters.iter().zip(&state.converters).enumerate() {
        if !naming.is_short_form(AssetId::Converter(index)) {
            let (output_kw, held_for) = (state.output.0.max(0.0), state.held_for.map(Into::into));
            let initial = Some(proto::ConverterState { output_kw, held_for });
            changes.converters.push(proto::Converter { id: converter.id.clone(), initial, ..Default::default() });
        }
    }
    for (index, (store, level)) in site.stores.iter().zip(&state.stores).enumerate() {
        let initial_kwh = Some(level.min(store.capacity).0.max(0.0));
        if naming.is_short_form(AssetId::Store(index)) {
            changes.heat_store = Some(proto::HeatStore { initial_kwh, ..Default::default() });
        } else {
            let discharged_today_kwh = state.discharged_today.get(&index).map(|energy| energy.0);
            changes.stores.push(proto::Store {
                id: store.id.clone(),
                initial_kwh,
                discharged_today_kwh,
                ..Default::default()
            });
        }
    }
    changes
}
