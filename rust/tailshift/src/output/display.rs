//! Results as a few lines for a person to read. The layout may change; the fields are for programs.

use std::fmt::{Display, Formatter, Result};

use crate::Note;
use crate::extremes::{Clusters, DurationLevels, ExtremalIndex, ReturnLevels, ThresholdChoice};
use crate::resample::{BlockLength, Bootstrap, BootstrapMany, SubsampleTest};
use crate::shift::{
    Alarm, Alarms, ChangePoints, Instant, JointChanges, JointTest, Latest, Ratio, ShiftTest,
};
use crate::trend::Trend;

const DIGITS: f64 = 4.0;

/// Four significant digits, or as many as show a difference of size `precision`.
fn figure(value: f64, precision: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let magnitude = value.abs().log10().floor();
    let needed = if precision > 0.0 { magnitude - precision.log10().floor() + 2.0 } else { 0.0 };
    let digits = needed.clamp(DIGITS, 16.0);
    match (-3.0..7.0).contains(&magnitude) {
        true => format!("{value:.*}", (digits - 1.0 - magnitude) as usize),
        false => format!("{value:.*e}", digits as usize - 1),
    }
}

fn number(value: f64) -> String {
    figure(value, 0.0)
}

fn with_limits(value: f64, low: f64, high: f64) -> String {
    let precision = (value - low).abs().min((high - value).abs());
    let [value, low, high] = [value, low, high].map(|value| figure(value, precision));
    format!("{value} [{low}, {high}]")
}

/// The size of a change: its `ratio` if it is one in scale, and otherwise its `shift`.
fn size(ratio: Option<Ratio>, shift: String) -> String {
    let as_ratio = |Ratio { value, low, high }| format!("ratio {}", with_limits(value, low, high));
    ratio.map_or(format!("shift {shift}"), as_ratio)
}

fn place([index, low, high]: [usize; 3]) -> String {
    format!("at row {index} [{low}, {high}]")
}

/// A title, and then the `lines`, the number of values and of missing ones, and the `notes`.
fn write(
    f: &mut Formatter<'_>,
    title: &str,
    lines: impl IntoIterator<Item = String>,
    [n, n_missing]: [usize; 2],
    notes: &[Note],
) -> Result {
    f.write_str(title)?;
    let missing = if n_missing > 0 { format!(" ({n_missing} missing)") } else { String::new() };
    let label = |note: &Note| if note.is_warning { "warning" } else { "note" };
    let notes = notes.iter().map(|note| format!("{}: {note}", label(note)));
    let mut lines = lines.into_iter().chain([format!("n {n}{missing}")]).chain(notes);
    lines.try_for_each(|line| write!(f, "\n  {line}"))
}

impl Display for ShiftTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let test = format!("p-value {}, method {}", number(self.p_value), self.method);
        let limits = self.shift_low.zip(self.shift_high);
        let shift =
            limits.map_or(number(self.shift), |(low, high)| with_limits(self.shift, low, high));
        let likeliest = |row| format!("{} at row {row}", size(self.ratio, shift));
        let lines = [test].into_iter().chain(self.index.map(likeliest));
        write(f, "Test for one shift", lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for Trend {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = [
            format!("slope {} per {}", with_limits(self.slope, self.low, self.high), self.per),
            format!("p-value {}, method {}", number(self.p_value), self.method),
        ];
        write(f, "Trend", lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for ChangePoints {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let changes = self.changes.iter().map(|change| {
            let shift = with_limits(change.shift, change.shift_low, change.shift_high);
            let place = place([change.index, change.index_low, change.index_high]);
            format!("{} {place}, p-value {}", size(change.ratio, shift), number(change.p_value))
        });
        let bends = self.bends.iter().map(|bend| {
            let [before, after] = [bend.slope_before, bend.slope_after].map(number);
            let place = place([bend.index, bend.index_low, bend.index_high]);
            format!("bend from slope {before} to {after} {place}")
        });
        let title = format!("Changes: {}", self.changes.len());
        write(f, &title, changes.chain(bends), [self.n, self.n_missing], &self.notes)
    }
}

impl JointChanges {
    fn write(&self, f: &mut Formatter<'_>, title: &str) -> Result {
        let lines = self.changes.iter().map(|change| {
            let place = place([change.index, change.index_low, change.index_high]);
            format!("columns {:?} {place}, p-value {}", change.columns, number(change.p_value))
        });
        write(f, title, lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for JointChanges {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.write(f, &format!("Changes in {} columns: {}", self.columns.len(), self.changes.len()))
    }
}

impl Display for JointTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let title = format!("Test for one shift in any column: p-value {}", number(self.p_value));
        self.likeliest.write(f, &title)
    }
}

impl Display for ReturnLevels {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let levels = self.levels.iter().map(|at| {
            format!("{} years: {}", at.return_period, with_limits(at.level, at.low, at.high))
        });
        let (years, events) = (number(self.years), self.events.len());
        let fit = format!("shape {:.2}, from {events} events in {years} years", self.shape);
        let drift = self.drift.as_ref().map(|drift| {
            format!(
                "at the covariates {:?}; drift {}, p-value {}",
                drift.last(),
                drift.form,
                number(drift.p_value)
            )
        });
        write(
            f,
            "Return levels",
            levels.chain([fit]).chain(drift),
            [self.n, self.n_missing],
            &self.notes,
        )
    }
}

impl Display for DurationLevels {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = self.durations.iter().zip(&self.fits).flat_map(|(duration, fit)| {
            fit.levels.iter().map(move |at| {
                let level = with_limits(at.level, at.low, at.high);
                format!("{duration}, {} years: {level}", at.return_period)
            })
        });
        let counts = self.fits.first().map_or([0; 2], |fit| [fit.n, fit.n_missing]);
        write(f, "Return levels by duration", lines, counts, &self.notes)
    }
}

impl Display for ExtremalIndex {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let theta = format!("theta {}", with_limits(self.theta, self.low, self.high));
        let threshold = self.threshold.map(|level| format!("threshold {}", number(level)));
        let lines = [theta].into_iter().chain(threshold);
        write(f, "Extremal index", lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for ThresholdChoice {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let [threshold, theta] = [self.threshold, self.theta].map(number);
        let line = format!("threshold {threshold} with k {}, where theta is {theta}", self.k);
        write(f, "Threshold choice", [line], [self.n, self.n_missing], &self.notes)
    }
}

impl Display for Clusters {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let line = format!("{} values beyond {}", self.exceedances.len(), number(self.threshold));
        let title = format!("Clusters: {}", self.clusters.len());
        write(f, &title, [line], [self.n, self.n_missing], &self.notes)
    }
}

impl Display for Bootstrap {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = [
            format!("estimate {}", with_limits(self.estimate, self.low, self.high)),
            format!("standard error {}", number(self.standard_error)),
            format!("interval {}, from {} resamples", self.interval, self.n_resamples),
        ];
        write(f, "Bootstrap", lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for BootstrapMany {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = self.estimates.iter().map(|each| {
            let Bootstrap { estimate, low, high, standard_error, .. } = each.alone;
            let joint = [each.joint_low, each.joint_high].map(|end| figure(end, standard_error));
            let own = with_limits(estimate, low, high);
            format!("{}: {own}, jointly [{}]", each.name, joint.join(", "))
        });
        let counts = self.estimates.first().map_or([0; 2], |of| [of.alone.n, of.alone.n_missing]);
        write(f, "Bootstrap of several statistics", lines, counts, &self.notes)
    }
}

impl Display for SubsampleTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = [
            format!("p-value {}, estimate {}", number(self.p_value), number(self.estimate)),
            format!("{} resamples of {} rows", self.n_resamples, self.size),
        ];
        write(f, "Subsampling test", lines, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for Alarm {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let place = |row: u64, time: Option<Instant>| {
            time.map_or(format!("row {row}"), |time| format!("{time} (row {row})"))
        };
        let (now, since) = (place(self.index, self.time), place(self.since, self.since_time));
        let size = self.ratio.map_or(format!("by {}", number(self.shift)), |ratio| {
            format!("times {}", number(ratio))
        });
        write!(f, "{now}: {} {size} since {since}", self.of.name())
    }
}

impl Display for Alarms {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (title, lines) = (format!("Alarms: {}", self.alarms.len()), self.alarms.iter());
        write(f, &title, lines.map(Alarm::to_string), [self.n, self.n_missing], &self.notes)
    }
}

impl Display for Latest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let since = self.since.map(|row| format!(" since row {row}")).unwrap_or_default();
        let title = format!("The newest results: {}{since}", self.status.name());
        let sizes = self.shift.zip(self.baseline).zip(self.p_value);
        let line = sizes.map(|((shift, baseline), p_value)| {
            format!(
                "shift {} from {}, p-value {}",
                number(shift),
                number(baseline),
                number(p_value)
            )
        });
        write(f, &title, line, [self.n, self.n_missing], &self.notes)
    }
}

impl Display for BlockLength {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let title = format!("Block length: {}", number(self.length));
        write(f, &title, [], [self.n, self.n_missing], &self.notes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_the_digits_that_matter() {
        assert_eq!(with_limits(-260.04, -329.0, -181.0), "-260.0 [-329.0, -181.0]");
        assert_eq!(
            with_limits(1e6 + 0.5, 1e6 + 0.25, f64::INFINITY),
            "1000000.50 [1000000.25, inf]"
        );
        assert_eq!([3.94e-5, 0.0, 2e300].map(number), ["3.940e-5", "0", "2.000e300"]);
    }
}
