//! P-values adjusted for the number of tests.

use crate::Result;
use crate::error::require;
use crate::options::choices;

choices! {
    /// What the adjusted p-values control.
    Adjustment for "adjust" {
        /// The expected share of false alarms among the alarms (Benjamini and Hochberg 1995).
        BenjaminiHochberg = "benjamini_hochberg",
        /// The chance of any false alarm (Holm 1979).
        Holm = "holm",
    }
}

/// Adjusts `p_values` as one family. A NaN stands for a test that was not made: it stays NaN and
/// is not counted.
pub fn adjust_p_values(p_values: &[f64], adjustment: Adjustment) -> Result<Vec<f64>> {
    let mut order: Vec<usize> = (0..p_values.len()).filter(|&i| !p_values[i].is_nan()).collect();
    for p in order.iter().map(|&i| p_values[i]) {
        require((0.0..=1.0).contains(&p), "p_value", p, "it must lie between 0 and 1")?;
    }
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let tests = order.len() as f64;
    let mut adjusted = p_values.to_vec();
    match adjustment {
        Adjustment::BenjaminiHochberg => {
            let mut least = 1.0_f64;
            for (rank, &i) in order.iter().enumerate().rev() {
                least = least.min(p_values[i] * tests / (rank + 1) as f64);
                adjusted[i] = least;
            }
        }
        Adjustment::Holm => {
            let mut most = 0.0_f64;
            for (rank, &i) in order.iter().enumerate() {
                most = most.max(p_values[i] * (tests - rank as f64));
                adjusted[i] = most.min(1.0);
            }
        }
    }
    Ok(adjusted)
}
