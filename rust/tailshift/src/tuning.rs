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

/// Whether a rule holds. With the feature `calibrate`, the variable `TAILSHIFT_rule=0` switches it
/// off.
#[cfg(feature = "calibrate")]
pub(crate) fn is_on(rule: &str) -> bool {
    static OFF: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| {
        let off = std::env::vars().filter(|(_, value)| value == "0");
        off.filter_map(|(name, _)| Some(name.strip_prefix("TAILSHIFT_")?.into())).collect()
    });
    !OFF.iter().any(|name| name == rule)
}

/// Whether a rule holds. They all do, but for the feature `calibrate`.
#[cfg(not(feature = "calibrate"))]
pub(crate) const fn is_on(_rule: &str) -> bool {
    true
}
