//! The form of options and results under serde. It is a stored format: `rust/api/tests/stored` holds
//! samples that every later version must read, so a new field needs `#[serde(default)]`.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serializer};
use serde_with::{DeserializeAs, SerializeAs};

/// Derives both traits for a type, with its numbers as [`Float`]s.
macro_rules! stored {
    ($($item:tt)*) => {
        #[serde_with::apply(
            f64 => #[serde(with = "serde_with::As::<crate::storage::Float>")],
            Option<f64> => #[serde(with = "serde_with::As::<Option<crate::storage::Float>>")],
            Vec<f64> => #[serde(with = "serde_with::As::<Vec<crate::storage::Float>>")],
            Vec<Vec<f64>> => #[serde(with = "serde_with::As::<Vec<Vec<crate::storage::Float>>>")],
            Vec<(usize, f64)> =>
                #[serde(with = "serde_with::As::<Vec<(serde_with::Same, crate::storage::Float)>>")],
        )]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        $($item)*
    };
}
pub(crate) use stored;

/// JSON has no number for an open limit, so text formats get "inf", "-inf" and "NaN".
pub(crate) struct Float;

impl SerializeAs<f64> for Float {
    fn serialize_as<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        match value.is_finite() || !serializer.is_human_readable() {
            true => serializer.serialize_f64(*value),
            false => serializer.collect_str(value),
        }
    }
}

impl<'de> DeserializeAs<'de, f64> for Float {
    fn deserialize_as<D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number, \"inf\", \"-inf\" or \"NaN\"")]
        enum Written {
            Number(f64),
            Text(String),
        }
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer);
        }
        match Written::deserialize(deserializer)? {
            Written::Number(value) => Ok(value),
            Written::Text(text) => text.parse().map_err(D::Error::custom),
        }
    }
}

/// For a caller's own resampler. Leaving it out in silence would store other options.
pub(crate) mod only_none {
    use serde::ser::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(crate) fn serialize<T, S: Serializer>(value: &Option<T>, to: S) -> Result<S::Ok, S::Error> {
        match value {
            Some(_) => Err(Error::custom("a resampler cannot be stored; set it after loading")),
            None => to.serialize_unit(),
        }
    }

    pub(crate) fn deserialize<'de, T, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<T>, D::Error> {
        <()>::deserialize(from).map(|()| None)
    }
}
