//! The [`Model`] of flat pieces in a quantile.
//!
//! Every stretch that the engine asks about gets a threshold of its own. Under one threshold for
//! all, a large change would take every exceedance to one side, and hide any change on the other.

use std::ops::Range;

use super::candidates;
use super::exceedances::Exceedances;
use super::position::{likeliest, positions};
use super::tail::Tail;
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::{
    Evidence, Fitted, Model, Penalties, Search, SeriesSummary, Settings, Shape,
};
use crate::{Monitor, Result};

/// Flat pieces with significant breaks.
pub(super) struct Stairs {
    pub shape: Shape,
    /// For each break.
    pub positions: Vec<Estimate<usize>>,
    pub evidence: Vec<Evidence>,
}

impl Stairs {
    pub(super) fn none(n: usize) -> Self {
        Self {
            shape: Shape::with_jumps(0..n, &[], false),
            positions: Vec::new(),
            evidence: Vec::new(),
        }
    }

    /// The best stairs with breaks anywhere.
    pub(super) fn search(tail: Tail<'_>, settings: Settings<'_>) -> Result<Self> {
        Self::near(tail, candidates::splits(tail), settings)
    }

    /// The best stairs with breaks near some of `splits`.
    pub(super) fn near(
        tail: Tail<'_>,
        mut splits: Vec<usize>,
        settings: Settings<'_>,
    ) -> Result<Self> {
        let n = tail.len();
        splits.sort_unstable();
        splits.retain(|split| (tail.shortest()..=n - tail.shortest()).contains(split));
        splits.dedup_by(|split, before| *split < *before + tail.shortest());
        if splits.is_empty() {
            return Ok(Self::none(n));
        }
        let null_fit = StairsFit { shape: Self::none(n).shape, deviance: 0.0 };
        let model = QuantileModel { tail, all: Exceedances::of(tail, 0..n), splits, null_fit };
        let search = Search::new(&model, 0.0, Settings { trend: false, ..settings });
        let outcome = search.run()?;
        let shape = &outcome.best.fit.shape;
        let evidence = (1..shape.len()).map(|at| search.evidence(&outcome, at - 1..at + 1));
        let positions = positions(tail, shape, settings.confidence_level);
        let jumps: Vec<usize> = positions.iter().map(|position| position.value).collect();
        Ok(Self {
            shape: Shape::with_jumps(0..n, &jumps, false),
            positions,
            evidence: evidence.collect(),
        })
    }
}

#[derive(Clone)]
struct StairsFit {
    shape: Shape,
    deviance: f64,
}

impl Fitted for StairsFit {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn deviance(&self) -> f64 {
        self.deviance
    }
}

struct QuantileModel<'a> {
    tail: Tail<'a>,
    /// Those of the whole series.
    all: Exceedances<'a>,
    splits: Vec<usize>,
    null_fit: StairsFit,
}

impl Model for QuantileModel<'_> {
    type Fit = StairsFit;

    fn null_fit(&self) -> &StairsFit {
        &self.null_fit
    }

    fn summary(&self) -> SeriesSummary {
        SeriesSummary { n: self.tail.len(), persistence: 0.0 }
    }

    fn start_with_many(&self) -> StairsFit {
        self.refit(&self.null_fit, Shape::with_jumps(0..self.tail.len(), &self.splits, false))
    }

    fn start_with_few(&self, _: &StairsFit) -> Option<StairsFit> {
        None
    }

    /// Gains under different thresholds do not add up, so the tests of the breaks alone thin them.
    fn propose(&self, fit: &StairsFit, _: &Penalties, _: bool, _: &Monitor) -> Result<Shape> {
        Ok(fit.shape.clone())
    }

    fn refit(&self, near: &StairsFit, shape: Shape) -> StairsFit {
        let mut bounds: Vec<usize> = shape.all_rows().map(|rows| rows.start).collect();
        bounds.push(shape.end);
        for number in 1..shape.len() {
            let [start, split, end] = [number - 1, number, number + 1].map(|at| bounds[at]);
            let is_known =
                |rows: Range<usize>| near.shape.rows(near.shape.piece_of(rows.start)) == rows;
            if !is_known(start..split) || !is_known(split..end) {
                bounds[number] = likeliest(self.tail, start..end, split);
            }
        }
        let shape = Shape::with_jumps(0..shape.end, &bounds[1..shape.len()], false);
        StairsFit { deviance: -self.all.gain(&shape), shape }
    }

    fn local_deviance(&self, _: &StairsFit, part: Shape, _: f64) -> f64 {
        match part.len() {
            1 => 0.0,
            pieces => -Exceedances::of(self.tail, part.span(0..pieces)).gain(&part),
        }
    }

    fn try_noise_of(&self, _: &mut StairsFit, _: &StairsFit) {}
}
