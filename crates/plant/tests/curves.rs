use cogen_plant::*;

fn paper(limits: OutputLimits) -> UnitShape {
    UnitShape { form: Form::Curves(Curves::paper_unit()), limits }
}

fn datasheet(points: &[(f64, f64, f64)]) -> UnitShape {
    let points = points.iter().map(|&(e, h, f)| DatasheetPoint { electric: Kw(e), heat: Kw(h), fuel: Kw(f) }).collect();
    UnitShape { form: Form::Datasheet(Datasheet { points }), limits: OutputLimits::default() }
}

fn refused_fields(shape: &UnitShape) -> Vec<String> {
    shape.build().unwrap_err().into_iter().map(|fault| fault.field).collect()
}

fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-9, "{actual} is not {expected}");
}

#[test]
fn the_papers_unit_has_the_six_running_intervals_of_table_2() {
    let built = paper(OutputLimits::default()).build().unwrap();
    let table_2 =
        [(0.4, 0.6, 2.83), (0.6, 0.65, 2.2), (0.65, 0.78, 2.2), (0.78, 0.8, 2.2), (0.8, 0.9, 1.4), (0.9, 1.0, 0.8)];
    assert_eq!(built.curve.segments().len(), table_2.len());
    for (segment, (from, to, ratio)) in built.curve.segments().iter().zip(table_2) {
        assert_eq!((segment.from.load, segment.to.load), (Load(from), Load(to)));
        assert_close(segment.from.heat_to_power(), ratio);
        assert_close(segment.to.heat_to_power(), ratio);
    }
    assert_eq!(built.warnings, []);

    let intervals = built.curve.intervals();
    assert_eq!((intervals.len(), intervals[0]), (7, Interval { from: Load(0.0), to: Load(0.4), running: None }));
}

#[test]
fn the_curve_passes_through_the_efficiencies_of_table_a1() {
    let curve = paper(OutputLimits::default()).build().unwrap().curve;
    for test_point in Curves::paper_unit().efficiency {
        assert_close(curve.points_at(test_point.load).next().unwrap().efficiency(), test_point.efficiency);
    }
    assert_close(curve.lowest().gas_m3_per_hour(DEFAULT_NET_HEATING_VALUE), 50.0);
    assert_eq!(curve.points_at(Load(0.39)).count(), 0);
}

#[test]
fn a_load_on_a_border_may_use_either_ratio() {
    let curve = paper(OutputLimits::default()).build().unwrap().curve;
    let electric: Vec<_> = curve.points_at(Load(0.8)).map(|point| point.electric.0.round()).collect();
    assert_eq!(electric, [250.0, 333.0]);
    assert_eq!([0.8, 0.78].map(|load| curve.distinct_points_at(Load(load)).len()), [2, 1]);
}

#[test]
fn the_limits_of_table_a1_cut_off_everything_below_90_percent() {
    let limits = OutputLimits {
        min_electric: Some(Kw(400.0)),
        max_electric: Some(Kw(700.0)),
        min_heat: Some(Kw(300.0)),
        max_heat: Some(Kw(600.0)),
    };
    let built = paper(limits).build().unwrap();
    assert_eq!(built.curve.lowest().load, Load(0.9));
    assert_eq!(built.warnings[0].message, "they cut off every load from 40 % to 90 %");
}

#[test]
fn a_limit_cuts_a_segment_on_which_heat_falls() {
    let mut turbine = datasheet(&[(500.0, 800.0, 1600.0), (1000.0, 400.0, 2000.0)]);
    turbine.limits.max_heat = Some(Kw(600.0));
    let curve = turbine.build().unwrap().curve;
    assert_eq!((curve.lowest().load, curve.highest().load), (Load(0.75), Load(1.0)));
}

#[test]
fn limits_that_leave_nothing_are_refused() {
    assert_eq!(
        refused_fields(&paper(OutputLimits { min_electric: Some(Kw(900.0)), ..Default::default() })),
        ["limits"]
    );
}

#[test]
fn datasheet_points_may_come_in_any_order_and_one_is_an_on_off_unit() {
    let (low, high) = ((500.0, 400.0, 1250.0), (1000.0, 800.0, 2500.0));
    assert_eq!(datasheet(&[high, low]).build(), datasheet(&[low, high]).build());
    let curve = datasheet(&[high]).build().unwrap().curve;
    assert_eq!((curve.lowest().load, curve.highest().load), (Load(1.0), Load(1.0)));
}

#[test]
fn a_condensing_plant_is_accepted_up_to_115_percent_with_a_warning() {
    assert!(datasheet(&[(400.0, 750.0, 1000.0)]).build().unwrap().warnings[0].message.contains("115 %"));
    assert_eq!(refused_fields(&datasheet(&[(400.0, 760.0, 1000.0)])), ["datasheet.points[0].fuel_kw"]);
}

#[test]
fn every_bad_field_is_named() {
    let mut curves = Curves::paper_unit();
    curves.rated_output = Kw(f64::NAN);
    curves.efficiency[1].efficiency = 85.0;
    curves.heat_to_power[2].from_load = Load(0.7);
    curves.heat_to_power[3].ratio = f64::INFINITY;
    assert_eq!(
        refused_fields(&UnitShape { form: Form::Curves(curves), limits: OutputLimits::default() }),
        [
            "curves.rated_output_kw",
            "curves.efficiency[1].efficiency",
            "curves.heat_to_power[2].from_load",
            "curves.heat_to_power[3].ratio"
        ]
    );
}

#[test]
fn a_fit_recovers_the_curve_that_the_test_points_lie_on() {
    let curve = paper(OutputLimits::default()).build().unwrap().curve;
    let on_curve = |load| EfficiencyPoint { load, efficiency: curve.points_at(load).next().unwrap().efficiency() };
    let measured: Vec<_> = (40..=100).step_by(3).map(|percent| on_curve(Load(f64::from(percent) / 100.0))).collect();
    let truth = Curves::paper_unit().efficiency;
    let fit = fit_efficiency(&measured, &truth.iter().map(|point| point.load).collect::<Vec<_>>()).unwrap();
    for (fitted, truth) in fit.curve.iter().zip(truth) {
        assert_close(fitted.efficiency, truth.efficiency);
    }
    assert_close(fit.largest_error(), 0.0);
}

#[test]
fn a_fit_reports_the_scatter_of_its_test_points() {
    let measured = [(0.5, 0.79), (0.5, 0.81), (1.0, 0.87), (1.0, 0.89)]
        .map(|(load, efficiency)| EfficiencyPoint { load: Load(load), efficiency });
    let fit = fit_efficiency(&measured, &[]).unwrap();
    assert!((fit.curve[0].efficiency - 0.8).abs() < 1e-3 && (fit.curve[1].efficiency - 0.88).abs() < 1e-3);
    assert!((fit.root_mean_square_error() - 0.01).abs() < 1e-4);
    let unsupported = fit_efficiency(&measured, &[Load(0.5), Load(0.7), Load(1.0)]).unwrap_err();
    assert_eq!(unsupported[0].field, "knot_loads[1]");
}
