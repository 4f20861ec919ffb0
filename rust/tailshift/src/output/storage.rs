//! The form of options and results under serde. It is a stored format: `rust/api/tests/stored` holds
//! samples that every later version must read, so a new field needs `#[serde(default)]`.

use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serializer};
use serde_with::{DeserializeAs, SerializeAs};

/// Derives both traits for a type, with its numbers as [`Float`]s.
macro_rules! stored {
    ($($item:tt)*) => {
        #[serde_with::apply(
            f64 => #[serde(with = "serde_with::As::<crate::output::storage::Float>")],
            // TOML has no null, and leaves such a field out.
            Option<f64> => #[serde(default, with = "serde_with::As::<Option<crate::output::storage::Float>>")],
            Vec<f64> => #[serde(with = "serde_with::As::<Vec<crate::output::storage::Float>>")],
            Vec<Vec<f64>> => #[serde(with = "serde_with::As::<Vec<Vec<crate::output::storage::Float>>>")],
            Vec<(usize, f64)> =>
                #[serde(with = "serde_with::As::<Vec<(serde_with::Same, crate::output::storage::Float)>>")],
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
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(Self),
            false => f64::deserialize(deserializer),
        }
    }
}

impl<'de> Visitor<'de> for Float {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a number, \"inf\", \"-inf\" or \"NaN\"")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        text.parse().map_err(E::custom)
    }

    /// With serde_json's `arbitrary_precision`, a number comes as a map with its digits.
    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<f64, M::Error> {
        match map.next_entry::<String, String>()? {
            Some((key, digits)) if key.starts_with("$serde_json") => self.visit_str(&digits),
            _ => Err(de::Error::invalid_type(de::Unexpected::Map, &self)),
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
            None => to.serialize_none(),
        }
    }

    pub(crate) fn deserialize<'de, T, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<T>, D::Error> {
        Option::<()>::deserialize(from).map(|_| None)
    }
}
