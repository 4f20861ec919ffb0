//! What notes can be about.

use crate::options::choices;

choices! {
    /// What a [`Note`](super::Note) is about. Test this, not the text, which may be reworded.
    NoteKind for "kind" {
        /// A note from [`Note::info`](super::Note::info) or [`Note::warning`](super::Note::warning).
        Other = "other",
        /// The values are all the same.
        Constant = "constant",
        /// The series, or a stretch of it, has no noise.
        NoNoise = "no_noise",
        /// Tied values changed the method, or bias it.
        Ties = "ties",
        /// Many values equal one number, as dry days do.
        Atom = "atom",
        /// A number such as -999 may mark missing values.
        MissingCode = "missing_code",
        /// Missing values or holes in the times affect the result.
        Gaps = "gaps",
        /// The times give an order and no distances.
        OrderOnly = "order_only",
        /// Several rows have one time.
        RepeatedTimes = "repeated_times",
        /// Times in text were read as dates. The Python package says this.
        TextTimes = "text_times",
        /// The step between the times changes within the record.
        StepChanges = "step_changes",
        /// Which cycles were found and removed, if any.
        SeasonRemoved = "season_removed",
        /// The series still has a season.
        SeasonLeft = "season_left",
        /// The record is short for its season.
        FewCycles = "few_cycles",
        /// Gaps put a period that counts rows out of phase.
        OutOfPhase = "out_of_phase",
        /// The series has a trend.
        Trend = "trend",
        /// A trend explains the series nearly as well as the changes do.
        NearlyTrend = "nearly_trend",
        /// The series has no steady level.
        Wanders = "wanders",
        /// The level stays, and the spread changes.
        SpreadChanges = "spread_changes",
        /// The test's process peaks at an end of the series.
        PeakAtEnd = "peak_at_end",
        /// An excursion is shorter than `min_size`, or that may have kept a change from its place; or
        /// a window was cut short.
        ShortSegment = "short_segment",
        /// `min_shift` or `max_changes` left out some changes.
        ChangesLeftOut = "changes_left_out",
        /// One of several columns could not be analysed.
        ColumnLeftOut = "column_left_out",
        /// The rows were taken for a list of events.
        EventList = "event_list",
        /// The record has one value a year.
        AnnualValues = "annual_values",
        /// The years observed differ from the span of the dates.
        RecordLength = "record_length",
        /// The month in which years start.
        YearStart = "year_start",
        /// The values are in order of size.
        Sorted = "sorted",
        /// The series or its extremes shift, trend or keep a season, and the method assumes not.
        NotStationary = "not_stationary",
        /// Extremes may have been recorded because they were extreme.
        SelectiveRecord = "selective_record",
        /// The result rests on few events, or none.
        FewEvents = "few_events",
        /// A return period lies far beyond the length of the record, or a covariate beyond its range.
        Extrapolation = "extrapolation",
        /// The most extreme value lies far beyond the fit.
        Outlier = "outlier",
        /// The most extreme values tie, as at the limit of a gauge.
        Capped = "capped",
        /// The shape of the tail lies where the fit or its interval fails.
        IrregularShape = "irregular_shape",
        /// The data set no limit to a level.
        OpenInterval = "open_interval",
        /// A return period is too short to have a level.
        NoLevel = "no_level",
        /// Too many values lie beyond the threshold.
        ThresholdNotExtreme = "threshold_not_extreme",
        /// The estimate changes with the threshold.
        ThresholdSensitive = "threshold_sensitive",
        /// The run length does not suit the times.
        RunLength = "run_length",
        /// The method's model does not fit the data.
        Misfit = "misfit",
        /// The scheme ignores a dependence that the data have.
        Autocorrelated = "autocorrelated",
        /// The resamples' bias exceeds their spread.
        Biased = "biased",
        /// All possible resamples were taken.
        Exhaustive = "exhaustive",
        /// A limit lies at the edge of the resamples.
        FewResamples = "few_resamples",
        /// Some resamples gave no value, and were left out.
        UndefinedResamples = "undefined_resamples",
        /// The statistic rests on few rows or clusters, or a stratum has only one.
        FewUnits = "few_units",
        /// A cluster's label occurs in several strata.
        NestedClusters = "nested_clusters",
        /// Another interval or variance took the place of one that fails on these data.
        Fallback = "fallback",
        /// The interval is an exact one for a proportion.
        Proportion = "proportion",
        /// The statistic is the same on every resample.
        PointInterval = "point_interval",
        /// An interval or a level reaches beyond the range of the statistic or the data.
        BeyondRange = "beyond_range",
        /// The statistic lies at or beyond the edge of the data, where resampling fails.
        ExtremeStatistic = "extreme_statistic",
        /// A step explains the series nearly as well as its trend does.
        NearlyStep = "nearly_step",
        /// A high or a low quantile changes, and that is not what was asked about.
        TailChanges = "tail_changes",
    }
}
