//! The curve of a combined heat and power unit: what it makes and burns at each load.
//!
//! A unit is described in the paper's form ([`Curves`]) or a manufacturer's ([`Datasheet`]). [`UnitShape::build`] checks
//! either and turns it into a [`Curve`], which is all that the rest of Cogen sees. A [`Region`] is a third form.

mod curve;
mod datasheet;
mod fit;
mod fuel;
mod limits;
mod paper_form;
mod quantity;
mod region;
mod remark;
mod shape;

pub use curve::{Curve, CurveError, Interval, OperatingPoint, Segment};
pub use datasheet::{Datasheet, DatasheetPoint};
pub use fit::{EfficiencyFit, fit_efficiency};
pub use fuel::{Basis, DEFAULT_NET_HEATING_VALUE, FuelQuantity, Gas};
pub use limits::OutputLimits;
pub use paper_form::{Curves, EfficiencyPoint, RatioBand};
pub use quantity::{Hours, Kw, Kwh, Load, Money, PricePerMwh};
pub use region::{Region, RegionCorner};
pub use remark::Remark;
pub use shape::{BuiltCurve, Form, MAX_EFFICIENCY, UnitShape};
