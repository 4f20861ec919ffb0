//! A shift test, an extremal index, and a bootstrap of a statistic of one's own.

use tailshift::extremes::{ExtremalOptions, extremal_index};
use tailshift::resample::{BootstrapOptions, Scheme, bootstrap};
use tailshift::shift::{ShiftOptions, shift_test};
use tailshift::simulate;

fn main() -> tailshift::Result<()> {
    let noise = simulate::ar1(1000, 0.4, 3.0, 1)?;
    let shifted: Vec<f64> = noise.iter().zip(0..).map(|(x, t)| x + f64::from(t >= 700)).collect();
    let test = shift_test(&shifted, &ShiftOptions::default())?;
    println!("shift of {:.2} at {:?}, p-value {:.1e}", test.shift, test.index, test.p_value);

    let index = extremal_index(&simulate::model_a(5000, 0.5, 1)?, &ExtremalOptions::default())?;
    println!("extremal index {:.2} [{:.2}, {:.2}]", index.theta, index.low, index.high);

    let mean_size = |x: &[f64]| x.iter().map(|value| value.abs()).sum::<f64>() / x.len() as f64;
    let options = BootstrapOptions::default().scheme(Scheme::Stationary).seed(1);
    let size = bootstrap(&noise, &mean_size, &options)?;
    println!("mean size {:.2} [{:.2}, {:.2}]", size.estimate, size.low, size.high);
    Ok(())
}
