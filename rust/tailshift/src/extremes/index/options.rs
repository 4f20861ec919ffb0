//! The options of the extremal index.

use crate::error::{refuse_unused, require_between, require_probability};
use crate::extremes::record::{Tail, Threshold};
use crate::limits::MAX_LENGTH;
use crate::options::{choices, options};
use crate::{Cycles, Result};

choices! {
    /// The estimator.
    ExtremalMethod for "method" {
        /// A bias-corrected runs estimator with its own run length, over several thresholds.
        Auto = "auto",
        /// Up-crossings over exceedances (Nandagopalan); by default at the one-pass threshold.
        Upcrossings = "upcrossings",
        /// Clusters over exceedances, for a run length r.
        Runs = "runs",
        /// The moments of the gaps (Ferro and Segers 2003).
        Intervals = "intervals",
        /// The likelihood of the gaps shortened by K (Süveges and Davison 2010).
        KGaps = "k_gaps",
        /// The likelihood of the gaps censored at D (Holešovský and Fusek 2020).
        DGaps = "d_gaps",
        /// Iterated weighted least squares on the gaps (Süveges 2007).
        Iwls = "iwls",
        /// Block maxima under -b log F.
        Northrop = "northrop",
        /// Block maxima under b (1 - F).
        BerghausBuecher = "berghaus_buecher",
    }
}

impl ExtremalMethod {
    /// Whether it works on block maxima, and so has no threshold.
    pub fn uses_blocks(self) -> bool {
        matches!(self, Self::Northrop | Self::BerghausBuecher)
    }
}

options! {
    /// Options of [`extremal_index`](super::extremal_index).
    ExtremalOptions {
        /// The estimator.
        method: ExtremalMethod = ExtremalMethod::Auto,
        /// The threshold. Unless the method has its own rule, the default is the top
        /// min(n/10, n^(2/3)) values.
        threshold: Option<Threshold> = None,
        /// r, K or D for runs, K-gaps and D-gaps; by default chosen from the gaps.
        run_length: Option<usize> = None,
        /// The length b of the blocks behind maxima; by default √n.
        block_length: Option<usize> = None,
        /// Whether those blocks slide, as by default, or are disjoint.
        sliding: Option<bool> = None,
        /// Which extremes are studied.
        tail: Tail = Tail::Upper,
        /// The cycles to remove first. The extremes are then those of the anomalies, and a
        /// threshold is a distance from the usual value for the time.
        cycles: Cycles = Cycles::None,
        /// The level of the interval.
        confidence_level: f64 = 0.95,
        /// The seed, for the methods whose interval comes from resampling.
        seed: u64 = 0,
    }
}

impl ExtremalOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        use ExtremalMethod::{DGaps, KGaps, Runs};
        self.cycles.validate()?;
        let (method, uses_blocks) = (format!("method={}", self.method), self.method.uses_blocks());
        match self.threshold {
            Some(Threshold::Value(value)) => {
                refuse_unused("threshold", Some(value), !uses_blocks, &method)?
            }
            Some(Threshold::Quantile(p)) => {
                refuse_unused("quantile", Some(p), !uses_blocks, &method)?
            }
            Some(Threshold::Top(k)) => refuse_unused("k", Some(k), !uses_blocks, &method)?,
            None => (),
        }
        self.threshold.map_or(Ok(()), Threshold::validate)?;
        refuse_unused(
            "run_length",
            self.run_length,
            matches!(self.method, Runs | KGaps | DGaps),
            &method,
        )?;
        refuse_unused("block_length", self.block_length, uses_blocks, &method)?;
        refuse_unused("sliding", self.sliding, uses_blocks, &method)?;
        require_between("run_length", self.run_length, 1, MAX_LENGTH)?;
        require_between("block_length", self.block_length, 2, MAX_LENGTH)?;
        require_probability("confidence_level", self.confidence_level)
    }
}
