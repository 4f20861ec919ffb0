//! What a statistic is computed from.

/// What a statistic is computed from. A slice converts to one column. NaN marks a missing value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Data<'a> {
    /// Columns of one length, resampled by rows. A row with any missing value is skipped.
    Columns(Vec<&'a [f64]>),
    /// Two independent samples, resampled apart. The estimate is the statistic of the second minus
    /// that of the first.
    TwoSamples(&'a [f64], &'a [f64]),
    /// Independent samples of any lengths, resampled apart. The statistic gets one column for each.
    /// Only the bootstraps take them.
    Independent(Vec<&'a [f64]>),
    /// Columns or independent samples with labels, as [`Data::strata`] and [`Data::cluster`] make them.
    #[non_exhaustive]
    Grouped {
        /// The values.
        data: Box<Data<'a>>,
        /// Each row's stratum.
        strata: Option<&'a [u64]>,
        /// Each row's cluster within its stratum.
        cluster: Option<&'a [u64]>,
    },
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Data<'a> {
    fn from(column: &'a T) -> Self {
        Self::Columns(vec![column.as_ref()])
    }
}

impl<'a> Data<'a> {
    /// Has the bootstraps resample within each stratum. There is a label for each row, and those of
    /// independent samples follow one another. The statistic gets the rows in no particular order.
    #[must_use]
    pub fn strata(self, labels: &'a [u64]) -> Self {
        let (data, [_, cluster]) = self.without_labels();
        Self::Grouped { data: Box::new(data), strata: Some(labels), cluster }
    }

    /// Has the bootstraps resample whole clusters. The labels are as for [`strata`](Self::strata).
    ///
    /// ```
    /// use tailshift::resample::{BootstrapOptions, Builtin, Data, bootstrap};
    ///
    /// let tasks: Vec<u64> = (0..200).map(|run| run / 10).collect();
    /// let scores: Vec<f64> = tasks.iter().map(|&task| (task % 7) as f64).collect();
    /// let options = BootstrapOptions::default();
    /// let by_task = bootstrap(Data::from(&scores).cluster(&tasks), &Builtin::Mean, &options)?;
    /// let by_run = bootstrap(&scores, &Builtin::Mean, &options)?;
    /// assert!(by_task.standard_error > 3.0 * by_run.standard_error);
    /// # Ok::<(), tailshift::Error>(())
    /// ```
    #[must_use]
    pub fn cluster(self, labels: &'a [u64]) -> Self {
        let (data, [strata, _]) = self.without_labels();
        Self::Grouped { data: Box::new(data), strata, cluster: Some(labels) }
    }

    /// The values, and the labels of strata and of clusters.
    pub(super) fn without_labels(self) -> (Self, [Option<&'a [u64]>; 2]) {
        match self {
            Self::Grouped { data, strata, cluster } => (*data, [strata, cluster]),
            plain => (plain, [None; 2]),
        }
    }
}
