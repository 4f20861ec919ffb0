//! What all option structs and named choices share.

/// A value that a builder method accepts for an option of type `T`: an optional setting takes
/// both `x` and `Some(x)`.
pub trait Setting<T> {
    /// The value as the option stores it.
    fn into_setting(self) -> T;
}

impl<T> Setting<T> for T {
    fn into_setting(self) -> T {
        self
    }
}

impl<T> Setting<Option<T>> for T {
    fn into_setting(self) -> Option<T> {
        Some(self)
    }
}

/// Declares an option struct with its defaults, a `monitor`, and a builder method per field.
macro_rules! options {
    ($(#[$doc:meta])* $name:ident {
        $($(#[doc = $field_doc:literal])* $(#[serde $stored:tt])? $field:ident: $type:ty = $default:expr,)*
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $field_doc])*
            $(#[cfg_attr(feature = "serde", serde $stored)])?
            pub $field: $type,)*
            /// Cancels the call, and shows its progress. It is neither compared nor stored.
            #[cfg_attr(feature = "serde", serde(skip))]
            pub monitor: $crate::Monitor,
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* monitor: $crate::Monitor::default() }
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                $(self.$field == other.$field)&&*
            }
        }

        impl $name {
            $($(#[doc = $field_doc])*
            #[must_use]
            pub fn $field(mut self, value: impl $crate::Setting<$type>) -> Self {
                self.$field = value.into_setting();
                self
            })*

            /// Cancels the call, and shows its progress.
            #[must_use]
            pub fn monitor(mut self, monitor: $crate::Monitor) -> Self {
                self.monitor = monitor;
                self
            }
        }
    };
}

/// Declares an enum whose variants have names, for the option `$option`.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident for $option:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)*
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[cfg_attr(feature = "serde", serde(rename = $text))] $variant,)*
        }

        impl $name {
            /// Every variant.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name. `Display` puts it in single quotes, and `parse` reads both forms.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "'{}'", self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match $crate::options::unquoted(text) {
                    $($text => Ok(Self::$variant),)*
                    _ => Err($crate::Error::option(
                        $option,
                        format!("'{text}'"),
                        format!("choose one of '{}'", [$($text),*].join("', '")),
                    )),
                }
            }
        }
    };
}

pub(crate) use {choices, options};

/// `text` without the single quotes around it, if it has them.
pub(crate) fn unquoted(text: &str) -> &str {
    text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(text)
}

choices! {
    /// The direction that a test looks for. For an interval, `Greater` gives a lower limit only
    /// and `Less` an upper limit only.
    Alternative for "alternative" {
        /// Either direction.
        TwoSided = "two-sided",
        /// A rise, or a value above the null.
        Greater = "greater",
        /// A fall, or a value below the null.
        Less = "less",
    }
}

impl Alternative {
    /// How far `value` lies from zero in the direction looked for.
    pub(crate) fn orient(self, value: f64) -> f64 {
        match self {
            Self::TwoSided => value.abs(),
            Self::Greater => value,
            Self::Less => -value,
        }
    }
}
