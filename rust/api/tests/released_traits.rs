//! A list of signatures does not show whether a method has a default. This file stops compiling
//! if a released trait gains a method that its implementors must write.

use tailshift::resample::{Resampler, Statistic};
use tailshift::shift::Kernel;
use tailshift::{Setting, Stream};

#[derive(Debug)]
struct Least;

impl Statistic for Least {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        columns[0][0]
    }
}

impl Resampler for Least {
    fn draw(&self, n: usize, _: &mut Stream, rows: &mut Vec<u32>) {
        rows.extend(0..n as u32);
    }
}

impl Kernel for Least {
    fn value(&self, x: f64, y: f64) -> f64 {
        y - x
    }
}

impl Setting<usize> for Least {
    fn into_setting(self) -> usize {
        2
    }
}

#[test]
fn the_traits_keep_their_defaults_and_can_be_objects() {
    let (statistic, _, kernel): (&dyn Statistic, &dyn Resampler, &dyn Kernel) =
        (&Least, &Least, &Least);
    assert_eq!(statistic.columns(), None);
    assert!(!kernel.is_difference());
}
