//! The form of a level: pieces that are flat or sloping, joined by jumps or bends.

use std::ops::Range;

use super::calibration::tuning;

/// How a piece meets the one before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BreakKind {
    /// It starts at a level of its own. So does the first piece.
    Jump,
    /// It starts where the other ends. At least one of the two slopes.
    Bend,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Piece {
    pub start: usize,
    pub kind: BreakKind,
    pub sloped: bool,
    /// If its jump takes several rows, the number of its first rows that are still on the way.
    pub ramp: usize,
}

impl Piece {
    pub(crate) fn new(start: usize, kind: BreakKind, sloped: bool) -> Self {
        Self { start, kind, sloped, ramp: 0 }
    }

    /// The first row that lies on its own line.
    pub(crate) fn arrival(self) -> usize {
        self.start + self.ramp
    }

    /// How much of the way from the line before to its own the level has made at `row`.
    pub(crate) fn share(self, row: usize) -> f64 {
        ((row + 1).saturating_sub(self.start) as f64 / (self.ramp + 1) as f64).min(1.0)
    }
}

/// The longest ramp that a reader takes for one change between flanks of so many `rows` in all.
pub(crate) fn longest_ramp(rows: usize) -> usize {
    (rows as f64).powf(tuning().ramp_power) as usize
}

/// Pieces that cover the rows from the first one's start to `end`. Rows here are positions among
/// the present values. Break number `k`, from 1 on, is the start of piece `k`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Shape {
    pub pieces: Vec<Piece>,
    pub end: usize,
}

impl Shape {
    /// Pieces over `rows` that start anew at each of `jumps`.
    pub(crate) fn with_jumps(rows: Range<usize>, jumps: &[usize], sloped: bool) -> Self {
        let starts = [rows.start].into_iter().chain(jumps.iter().copied());
        Self::new(starts.map(|start| Piece::new(start, BreakKind::Jump, sloped)), rows.end)
    }

    /// A bend between two flat pieces is no break, and is left out. So is a ramp up to the first.
    pub(crate) fn new(pieces: impl IntoIterator<Item = Piece>, end: usize) -> Self {
        let mut pieces: Vec<Piece> = pieces.into_iter().collect();
        pieces.dedup_by(|next, last| next.kind == BreakKind::Bend && !next.sloped && !last.sloped);
        pieces[0] = Piece::new(pieces[0].arrival(), BreakKind::Jump, pieces[0].sloped);
        Self { pieces, end }
    }

    pub(crate) fn len(&self) -> usize {
        self.pieces.len()
    }

    pub(crate) fn rows(&self, piece: usize) -> Range<usize> {
        self.span(piece..piece + 1)
    }

    /// The rows of `piece` after its ramp.
    pub(crate) fn settled(&self, piece: usize) -> Range<usize> {
        self.pieces[piece].arrival()..self.rows(piece).end
    }

    pub(crate) fn span(&self, pieces: Range<usize>) -> Range<usize> {
        let end = self.pieces.get(pieces.end).map_or(self.end, |next| next.start);
        self.pieces[pieces.start].start..end
    }

    /// The piece that holds `row`, or the nearest.
    pub(crate) fn piece_of(&self, row: usize) -> usize {
        self.pieces.partition_point(|piece| piece.start <= row).saturating_sub(1)
    }

    /// The same, found by stepping from a `piece` near it.
    #[inline(always)]
    pub(crate) fn piece_near(&self, mut piece: usize, row: usize) -> usize {
        while piece > 0 && row < self.pieces[piece].start {
            piece -= 1;
        }
        while self.pieces.get(piece + 1).is_some_and(|next| next.start <= row) {
            piece += 1;
        }
        piece
    }

    /// Those of each piece in turn.
    pub(crate) fn all_rows(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.len()).map(|piece| self.rows(piece))
    }

    /// The start of each piece, and the end of the last.
    pub(crate) fn bounds(&self) -> Vec<usize> {
        self.pieces.iter().map(|piece| piece.start).chain([self.end]).collect()
    }

    pub(crate) fn has_slope(&self) -> bool {
        self.pieces.iter().any(|piece| piece.sloped)
    }

    pub(crate) fn is_bend(&self, number: usize) -> bool {
        self.pieces.get(number).is_some_and(|piece| piece.kind == BreakKind::Bend)
    }

    /// `pieces`, and on each side the neighbour that a bend ties them to.
    pub(crate) fn with_tied(&self, pieces: Range<usize>) -> Range<usize> {
        let tied = |number| usize::from(self.is_bend(number));
        pieces.start - tied(pieces.start)..pieces.end + tied(pieces.end)
    }

    /// The pieces `window` alone.
    pub(crate) fn part(&self, window: Range<usize>) -> Self {
        Self::new(self.pieces[window.clone()].iter().copied(), self.span(window).end)
    }

    /// The pieces `window`, with `new` in the place of those numbered `old`.
    pub(crate) fn edited(&self, window: Range<usize>, old: &Range<usize>, new: &[Piece]) -> Self {
        let parts = [&self.pieces[window.start..old.start], new, &self.pieces[old.end..window.end]];
        Self::new(parts.into_iter().flatten().copied(), self.span(window).end)
    }
}
