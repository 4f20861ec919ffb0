//! The [`Model`] of flat pieces in a quantile.
//!
//! Every stretch that the engine asks about gets a threshold of its own. Under one threshold for
//! all, a large change would take every exceedance to one side, and hide any change on the other.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::candidates;
use super::exceedances::Exceedances;
use super::position::{positions, relocated};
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

    pub(super) fn search(tail: Tail<'_>, settings: Settings<'_>) -> Result<Self> {
        let n = tail.len();
        let splits = candidates::splits(tail);
        if splits.is_empty() {
            return Ok(Self::none(n));
        }
        let null_fit = StairsFit { shape: Self::none(n).shape, deviance: 0.0 };
        let all = Exceedances::of(tail, 0..n);
        let model = QuantileModel { tail, all, splits, null_fit, gains: Mutex::default() };
        let search = Search::new(&model, 0.0, Settings { trend: false, ..settings });
        let outcome = search.run()?;
        let shape = &outcome.best.fit.shape;
        let evidence = (1..shape.len()).map(|at| search.evidence(&outcome, at - 1..at + 1));
        Ok(Self::placed(tail, shape, evidence.collect(), settings))
    }

    /// Those with a break near each of the `jumps`, which were judged elsewhere. Any that leaves too
    /// short a segment is dropped.
    pub(super) fn near(
        tail: Tail<'_>,
        jumps: &[(usize, Evidence)],
        settings: Settings<'_>,
    ) -> Self {
        let room = tail.shortest()..=tail.len() - tail.shortest();
        let mut jumps: Vec<_> = jumps.iter().copied().filter(|(at, _)| room.contains(at)).collect();
        jumps.dedup_by(|(at, _), (before, _)| *at < *before + tail.shortest());
        let (splits, evidence): (Vec<usize>, _) = jumps.into_iter().unzip();
        let rough = Shape::with_jumps(0..tail.len(), &splits, false);
        Self::placed(tail, &relocated(tail, &rough, |_| true), evidence, settings)
    }

    fn placed(
        tail: Tail<'_>,
        shape: &Shape,
        evidence: Vec<Evidence>,
        settings: Settings<'_>,
    ) -> Self {
        let each = positions(tail, shape, settings.confidence_level).into_iter().zip(evidence);
        let mut placed: Vec<_> =
            each.filter_map(|(own, evidence)| Some((tail.between_times(own)?, evidence))).collect();
        placed.dedup_by(|(own, _), (before, _)| own.value <= before.value);
        let (positions, evidence): (Vec<Estimate<usize>>, _) = placed.into_iter().unzip();
        let jumps: Vec<usize> = positions.iter().map(|position| position.value).collect();
        Self { shape: Shape::with_jumps(0..shape.end, &jumps, false), positions, evidence }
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
    /// Those of the parts that were tested, by their bounds. Most stay from one round to the next.
    gains: Mutex<HashMap<Vec<usize>, f64>>,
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
        let is_new = |rows: Range<usize>| near.shape.rows(near.shape.piece_of(rows.start)) != rows;
        let shape = relocated(self.tail, &shape, is_new);
        StairsFit { deviance: -self.all.gain(&shape), shape }
    }

    fn local_deviance(&self, _: &StairsFit, part: Shape, _: f64) -> f64 {
        if part.len() == 1 {
            return 0.0;
        }
        let bounds = part.bounds();
        let gains = || self.gains.lock().unwrap_or_else(PoisonError::into_inner);
        let known = gains().get(&bounds).copied();
        let gain = known
            .unwrap_or_else(|| Exceedances::of(self.tail, part.span(0..part.len())).gain(&part));
        gains().insert(bounds, gain);
        -gain
    }

    fn try_noise_of(&self, _: &mut StairsFit, _: &StairsFit) {}
}
