//! What holds for all options, results and enums: they compare, print, parse, and are stored.
//!
//! Users keep what serde wrote, so the files in `stored` are only ever added to. `make pin` writes
//! those that are missing.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tailshift::extremes::*;
use tailshift::resample::*;
use tailshift::shift::*;
use tailshift::trend::*;
use tailshift::{Alternative, At, Cycle, Cycles, Monitor, NoteKind, Record, Span, Stream};

/// Whether `now` has everything that `then` has. It may have further fields.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| holds(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

/// Asserts that `value` comes back from JSON, TOML and bytes, and that the stored file opens whole.
fn assert_is_stored<T: Serialize + DeserializeOwned + Debug>(name: &str, value: &T) -> T {
    let text = serde_json::to_string(value).unwrap();
    let bytes = postcard::to_allocvec(value).unwrap();
    // A TOML document is a table.
    let table = toml::to_string(&BTreeMap::from([(name, value)])).unwrap();
    let copies: [T; 4] = [
        serde_json::from_str(&text).unwrap(),
        serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap(),
        toml::from_str::<BTreeMap<String, T>>(&table).unwrap().remove(name).unwrap(),
        postcard::from_bytes(&bytes).unwrap(),
    ];
    // NaN equals nothing, but prints alike.
    copies.iter().for_each(|copy| assert_eq!(format!("{copy:?}"), format!("{value:?}")));
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stored/{name}.json"));
    if std::env::var_os("PIN").is_some() && !path.exists() {
        std::fs::write(&path, text + "\n").unwrap();
    }
    let then = std::fs::read_to_string(path).expect("`make pin` writes new files");
    let opened: T = serde_json::from_str(&then).unwrap();
    let now = serde_json::to_value(&opened).unwrap();
    assert!(holds(&now, &serde_json::from_str(&then).unwrap()), "{name} lost something");
    opened
}

fn assert_result<T>(name: &str, result: tailshift::Result<T>, shows: &str) -> T
where
    T: Serialize + DeserializeOwned + Debug + Display,
{
    let result = result.unwrap();
    assert!(result.to_string().contains(shows), "{result}");
    assert_is_stored(name, &result)
}

fn noise() -> Vec<f64> {
    tailshift::simulate::ar1(60, 0.0, 5.0, 1).unwrap()
}

#[test]
fn results_of_shifts_print_and_are_stored() {
    let mut x = noise();
    x[30..].iter_mut().for_each(|value| *value += 20.0);
    x[3] = f64::NAN;
    let (quiet, test, search) = (noise(), ShiftOptions::default(), ChangeOptions::default());
    assert_result("shift_test", shift_test(&x, &test), "at row 30\n  n 59 (1 missing)");
    assert_result("change_points", change_points(&x, &search), "at row 30 [30, 30]");
    let columns = [("quiet", Record::from(&quiet[..])), ("x", Record::from(&x[..]))];
    assert_result("joint_shift_test", joint_shift_test(&columns, &test), "columns [1] at row 30");
    assert_result("joint_change_points", joint_change_points(&columns, &search), "2 columns: 1");
    assert_result("scale_test", shift_test(&x, &test.clone().of(Aspect::Scale)), "ratio ");
    assert_is_stored("shift_trace", &shift_trace(&x, &test, 0.05).unwrap());
}

#[test]
fn results_on_tails_print_and_are_stored() {
    let mut x = tailshift::simulate::ar1(200, 0.5, 5.0, 1).unwrap();
    x[120..].iter_mut().for_each(|value| *value += 20.0);
    let search = |of| change_points(&x, &ChangeOptions::default().of(of).quantile(0.8));
    let test = |of| shift_test(&x, &ShiftOptions::default().of(of).quantile(0.8));
    assert_result("quantile_changes", search(Aspect::Quantile), "at row 120");
    assert_result("quantile_test", test(Aspect::Quantile), "at row 120");
    assert_result("clustering_changes", search(Aspect::Clustering), "Changes: 0");
    assert_result("clustering_test", test(Aspect::Clustering), "method 'gaps'");
}

#[test]
fn results_of_extremes_print_and_are_stored() {
    let x = &tailshift::simulate::model_a(300, 0.5, 1).unwrap()[..];
    assert_result("extremal_index", extremal_index(x, &Default::default()), "theta 0.");
    assert_result("select_threshold", select_threshold(x, &Default::default()), " with k ");
    assert_result("decluster", decluster(x, &Default::default()), "15 values beyond");
    let plain = LevelOptions::default().rows_per_year(10.0);
    let resampled = plain.clone().interval(LevelInterval::Bootstrap).n_resamples(100);
    let durations = duration_levels(x, &[Window::Rows(1), Window::Span(Span::YEAR)], &plain);
    assert_result("duration_levels", durations, "1y, 100 years: ");
    let bounded = plain.clone().tail(Tail::Lower).bound(0.0).duration(Window::Rows(2));
    for (name, options) in [
        ("return_level", plain),
        ("return_level_bootstrap", resampled),
        ("return_level_bounded", bounded),
    ] {
        let opened = assert_result(name, return_level(x, &options), "100 years: ");
        let longest = opened.levels[5];
        let period = opened.return_period_of(longest.level).unwrap().return_period;
        assert!((period / longest.return_period - 1.0).abs() < 1e-3, "{period}");
    }
}

#[test]
fn results_on_trends_and_known_times_print_and_are_stored() {
    let years: Vec<f64> = (1961..2021).map(f64::from).collect();
    let x: Vec<f64> = noise().iter().zip(&years).map(|(own, year)| own + 0.1 * year).collect();
    let record = Record::with_times(&x, &years);
    let slope =
        TrendOptions::default().per(Per::Span(Span::YEAR)).alternative(Alternative::Greater);
    assert_result("trend", trend_of(record, &slope), ", inf] per 1y");
    let known = ShiftOptions::default().at(At::Time(1990.0)).window(Window::Rows(4));
    assert_result("known_time_test", shift_test_of(record, &known), "] at row 29");
    let plain = LevelOptions::default().method(LevelMethod::Gev).drift(DriftForm::Scale);
    assert_is_stored("trend_options", &(slope, known, plain.clone()));
    for (name, options) in [("drift", LevelOptions::default()), ("drift_gev", plain)] {
        let found = return_level_along(record, &[("year", &years)], &options);
        let opened = assert_result(name, found, "at the covariates [2020.0]");
        assert!(
            (opened.level_at(&[2020.0], 100.0).unwrap().level / opened.levels[5].level - 1.0).abs()
                < 1e-9
        );
        let compared = opened.compare(&[1961.0], &[2020.0], None, 100.0).unwrap();
        assert!(compared.change_low < 5.9 && 5.9 < compared.change_high, "{compared:?}");
        assert_is_stored(&format!("{name}_comparison"), &compared);
    }
}

#[test]
fn results_on_streams_print_and_are_stored() {
    let x: Vec<f64> =
        (0..).zip(noise()).map(|(row, own)| own + 50.0 + 40.0 * f64::from(row >= 55)).collect();
    let seconds: Vec<f64> = (0..60).map(|row| 1.7e9 + 0.5 * f64::from(row)).collect();
    let watching = DetectorOptions::default().of(Watched::Level).min_shift(MinShift::Absolute(1.0));
    let found = alarms_of(Record::with_seconds(&x, &seconds), &watching);
    assert_result("alarms", found, "since 2023-11-14 22:13:47.5 (row 55)");
    let (commits, checking) = (Vec::from_iter(0..60), LatestOptions::default().alpha(0.01));
    let verdict = check_latest(&[Benchmark::new(&x, &commits)], &checking).unwrap().remove(0);
    assert_result("latest", verdict, "worse since row 55");
    assert_is_stored("stream_options", &(watching.period(Cycle::Rows(7.0)), checking));
}

#[test]
fn a_saved_detector_opens_whole_and_goes_on() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/detector_state.json");
    let hour = |row: usize| Instant::seconds(1_700_000_000 + 3600 * row as i64);
    if std::env::var_os("PIN").is_some() && !path.exists() {
        let options = DetectorOptions::default().period(Cycle::Span(Span::DAY));
        let mut detector = ChangeDetector::new(options.min_shift(MinShift::Relative(0.5))).unwrap();
        for (row, noise) in tailshift::simulate::ar1(300, 0.2, 9.0, 1).unwrap().iter().enumerate() {
            let level = 100.0 + (row % 24) as f64 + 20.0 * f64::from(row >= 200);
            detector
                .update_at(if row == 150 { f64::NAN } else { level + noise }, hour(row))
                .unwrap();
        }
        detector.save(&path).unwrap();
    }
    let mut detector = ChangeDetector::load(&path).expect("`make pin` writes new files");
    let [now, then] = [detector.to_json(), std::fs::read_to_string(path).unwrap()]
        .map(|text| serde_json::from_str::<Value>(&text).unwrap());
    assert!(holds(&now, &then), "the state lost something");
    // This step reaches `min_shift` only with the earlier one, which the state must remember.
    let value = |row: usize| 165.0 + (row % 24) as f64;
    let alarm =
        (300..310).find_map(|row| detector.update_at(value(row), hour(row)).unwrap()).unwrap();
    assert_eq!((alarm.since_time, alarm.of), (Some(hour(300)), AlarmKind::Level));
    assert!((alarm.shift - 65.0).abs() < 3.0, "{alarm}");
}

#[test]
fn results_of_resampling_print_and_are_stored() {
    let (x, mean) = (noise(), Builtin::Mean);
    let one_sided = BootstrapOptions::default().n_resamples(99).alternative(Alternative::Greater);
    let opened = assert_result("bootstrap", bootstrap(&x, &mean, &one_sided), ", inf]");
    assert_eq!(opened.high, f64::INFINITY);
    let many = bootstrap_many(&x, &vec![&mean as &dyn Statistic, &Builtin::Median], &one_sided);
    assert_result("bootstrap_many", many, "jointly [");
    let test = subsample_test(&x, &mean, &SubsampleOptions::default().n_resamples(99));
    assert_result("subsample_test", test, "99 resamples of");
    assert_result("block_length", block_length(&x, &mean, &Default::default()), "Block length: ");
}

#[test]
fn options_are_stored() {
    let cycles = Cycles::Given(vec![Span::YEAR.into(), Cycle::Rows(7.5), Cycle::Time(2.0)]);
    let shifts = (
        UQuantileOptions::default().p(0.25),
        ShiftOptions::default().block_length(BlockRule::Length(4)).cycles(cycles),
        ChangeOptions::default().min_shift(MinShift::Relative(0.05)).cycles(Cycles::Auto),
    );
    let extremes = (
        LevelOptions::default().run_length(Separation::Span(Span::days(3))),
        DeclusterOptions::default().threshold(Threshold::Top(9)).tail(Tail::Lower),
        ThresholdOptions::default().seed(u64::MAX),
        ExtremalOptions::default().method(ExtremalMethod::KGaps),
    );
    let resampling = (
        BootstrapOptions::default().scheme(Scheme::MOutOfN).rate(Rate::Estimated),
        SubsampleOptions::default().size(tailshift::resample::Size::Given(9)),
        BlockOptions::default().pilot(3),
        Builtin::Quantile(0.9),
    );
    assert_is_stored("options", &(shifts, extremes, resampling));
    let by_duration = LevelOptions::default().duration(Window::Span(Span::days(3)));
    assert_is_stored("level_options", &by_duration.aggregate(Aggregate::Sum).bound(0.0));
}

#[test]
fn stored_options_may_leave_fields_out_but_not_misspell_them() {
    let read = serde_json::from_str::<ChangeOptions>;
    let expected = ChangeOptions::default().of(Aspect::Scale).monitor(Monitor::default());
    assert_eq!(read(r#"{"of": "scale"}"#).unwrap(), expected);
    assert_ne!(read("{}").unwrap(), expected);
    assert!(read(r#"{"alfa": 0.01}"#).unwrap_err().to_string().contains("unknown field `alfa`"));
}

#[test]
fn a_resampler_equals_only_itself_and_is_not_stored() {
    #[derive(Debug)]
    struct First;
    impl Resampler for First {
        fn draw(&self, _: usize, _: &mut Stream, rows: &mut Vec<u32>) {
            rows.push(0);
        }
    }
    let new = || BootstrapOptions::default().resampler(Arc::new(First) as Arc<dyn Resampler>);
    let options = new();
    assert_eq!(options, options.clone());
    assert_ne!(options, new());
    assert!(serde_json::to_string(&options).unwrap_err().to_string().contains("resampler"));
}

#[test]
fn what_is_displayed_parses_back() {
    fn assert_all<T: Display + FromStr + PartialEq + Debug>(values: &[T]) {
        for value in values {
            assert_eq!(value.to_string().parse().ok().as_ref(), Some(value));
        }
    }
    assert_all(Scheme::ALL);
    assert_all(Alternative::ALL);
    assert_all(NoteKind::ALL);
    assert_all(&[Span::YEAR.into(), Cycle::Rows(365.25), Cycle::Time(0.5)]);
    assert_all(&[MinShift::Absolute(2.5), MinShift::Relative(0.07), MinShift::Relative(0.011)]);
    assert_eq!("iid".parse(), Ok(Scheme::Iid));
    assert!("'iid".parse::<Scheme>().is_err() && "5 %%".parse::<MinShift>().is_err());
}

#[test]
fn errors_speak_of_the_crate_and_notes_have_kinds() {
    let error = return_level(&noise().repeat(20)[..], &Default::default()).unwrap_err();
    assert!(error.to_string().contains("pass a Record with dates"), "{error}");
    let test = shift_test(&[1.0; 20], &Default::default()).unwrap();
    assert_eq!(test.notes[0].kind, NoteKind::Constant);
}
