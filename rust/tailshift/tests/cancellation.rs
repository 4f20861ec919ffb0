//! A cancelled monitor stops every analysis.

use tailshift::extremes::{
    DeclusterOptions, ExtremalOptions, ThresholdOptions, decluster, extremal_index,
    select_threshold,
};
use tailshift::resample::{
    BlockOptions, BootstrapOptions, Builtin, SubsampleOptions, block_length, bootstrap,
    subsample_test,
};
use tailshift::shift::{ChangeOptions, ShiftOptions, change_points, shift_test};
use tailshift::{Error, Monitor};

#[test]
fn every_analysis_reports_cancellation() {
    let x = tailshift::simulate::ar1(500, 0.0, 3.0, 1).unwrap();
    let cancelled = || {
        let monitor = Monitor::default();
        monitor.cancel();
        monitor
    };
    for error in [
        shift_test(&x, &ShiftOptions::default().monitor(cancelled())).err(),
        change_points(&x, &ChangeOptions::default().monitor(cancelled())).err(),
        extremal_index(&x, &ExtremalOptions::default().monitor(cancelled())).err(),
        select_threshold(&x, &ThresholdOptions::default().monitor(cancelled())).err(),
        decluster(&x, &DeclusterOptions::default().monitor(cancelled())).err(),
        block_length(&x, &Builtin::Mean, &BlockOptions::default().monitor(cancelled())).err(),
        bootstrap(&x, &Builtin::Mean, &BootstrapOptions::default().monitor(cancelled())).err(),
        subsample_test(&x, &Builtin::Mean, &SubsampleOptions::default().monitor(cancelled())).err(),
    ] {
        assert_eq!(error, Some(Error::Cancelled));
    }
}

#[test]
fn progress_ends_complete() {
    let monitor = Monitor::default();
    let options = BootstrapOptions::default().n_resamples(300).monitor(monitor.clone());
    bootstrap(&tailshift::simulate::model_c(100, 1).unwrap(), &Builtin::Median, &options).unwrap();
    assert_eq!(monitor.progress(), (300, 300));
}
