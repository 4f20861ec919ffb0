//! The numbers that seasons were tuned with, and the reason for each.
//!
//! `benches/calibrate/ablation.md` says what each buys.

crate::tuning::tuning! {
    // The fit.

    /// Residuals are cut off at this many standard deviations, which loses 0.2% on normal noise.
    reach = 2.5;
    /// The smoothness is chosen again when the scale has fallen to this share.
    retune = 0.8;
    /// From this many turns on, too little of a jump passes into the season to matter.
    many_turns = 12.0;
    /// A series has no noise if most anomalies are within this share of the season of the one
    /// before.
    noiseless = 1e-3;
    /// If they then keep within this share, what moves them is the error of the fit.
    misfit = 0.02;
    /// In a yearly cycle of this many standard deviations, the day by which the calendar can lag
    /// behind the sun makes a quarter of one.
    sun_matters = 15.0;
    /// The deviance that a step around the season must gain, so that noise seldom gets one.
    step_penalty = 16.0;
    /// The same for a line or a parabola.
    curve_penalty = 10.0;

    // Finding cycles.

    /// Cells are cut off at this many mean absolute deviations: 4 standard deviations of normal
    /// noise.
    cell_reach = 5.0;
    /// This share of the values is drawn in at each end, so that outliers do not hide a cycle.
    trimmed = 0.01;
    /// Stairs are flat if they keep less than this share of the variance of the teeth.
    flat_stairs = 0.4;
    /// Few turns cannot give the p-value that a warning asks for. So less is asked of a wave that
    /// holds this share of the variance, and far more than one in white noise could.
    dominant = 0.5;
    /// The chance of taking a multiple of a cycle's length for its true length.
    multiple_alpha = 0.003;
    /// A cycle is clear if one wave holds this share of the variance at its time scale: a sine whose
    /// amplitude is 0.7 times the noise, or a working day that is as large as it.
    clear = 0.2;
    /// A day or a year that is not clear still makes slow noise, if its share times its rows comes
    /// to this.
    faint_rows = 4.0;

}
