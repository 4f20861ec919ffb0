//! Tuned constants that the scripts in `benches/calibrate` can vary.

#[cfg(feature = "calibrate")]
pub(crate) fn read(name: &str) -> Option<f64> {
    std::env::var(format!("TAILSHIFT_{name}")).ok()?.parse().ok()
}

/// Declares `Tuning`. With the feature `calibrate`, the variable `TAILSHIFT_name` sets `name`.
macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident = $value:literal;)*) => {
        /// The constants whose values are a compromise between kinds of series.
        pub(crate) struct Tuning { $($(#[$doc])* pub $name: f64,)* }

        #[cfg(not(feature = "calibrate"))]
        pub(crate) const fn tuning() -> &'static Tuning {
            &Tuning { $($name: $value,)* }
        }

        #[cfg(feature = "calibrate")]
        pub(crate) fn tuning() -> &'static Tuning {
            static TUNING: std::sync::LazyLock<Tuning> = std::sync::LazyLock::new(|| Tuning {
                $($name: $crate::tuning::read(stringify!($name)).unwrap_or($value),)*
            });
            &TUNING
        }
    };
}

pub(crate) use tuning;
