//! IEEE 754 floats as sorts.

use std::cmp::Ordering;
use std::fmt;

macro_rules! float {
    ($(#[$doc:meta])* $Name:ident($primitive:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
        pub struct $Name(pub $primitive);

        impl $Name {
            /// The same number as an `f64`.
            #[must_use]
            pub fn to_f64(&self) -> f64 {
                self.0.into()
            }
        }

        impl From<$primitive> for $Name {
            fn from(float: $primitive) -> Self {
                Self(float)
            }
        }

        impl From<$Name> for $primitive {
            fn from(float: $Name) -> Self {
                float.0
            }
        }

        impl PartialEq<$primitive> for $Name {
            fn eq(&self, other: &$primitive) -> bool {
                self.0 == *other
            }
        }

        impl PartialOrd<$primitive> for $Name {
            fn partial_cmp(&self, other: &$primitive) -> Option<Ordering> {
                self.0.partial_cmp(other)
            }
        }

        impl fmt::Display for $Name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, f)
            }
        }

        impl fmt::Debug for $Name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, f)
            }
        }
    };
}

float! {
    /// An IEEE 754 single, whose arithmetic rounds to nearest even as an `f32`'s does.
    Float32(f32)
}

float! {
    /// An IEEE 754 double, whose arithmetic rounds to nearest even as an `f64`'s does.
    Float64(f64)
}

impl Float32 {
    /// The same number as an `f32`.
    #[must_use]
    pub fn to_f32(&self) -> f32 {
        self.0
    }
}
