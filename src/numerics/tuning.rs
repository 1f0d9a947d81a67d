//! How a group of tuned numbers is declared.
//!
//! In a release build they are constants. With debug assertions they are read at run time, and
//! `FBPC_SCALE=MESH.passes=0.5,CUT.joint=2` multiplies them, for `benches/ablation.py` and the tests.

/// A struct and its one value, so that each number stands next to its reason.
macro_rules! settings {
    ($value:ident: $name:ident { $($(#[$reason:meta])* $field:ident: $kind:ty = $number:expr,)* }) => {
        pub struct $name {
            $($(#[$reason])* pub $field: $kind,)*
        }

        #[cfg(not(debug_assertions))]
        pub const $value: $name = $name { $($field: $number,)* };

        #[cfg(debug_assertions)]
        pub static $value: $crate::numerics::lazy::Lazy<$name> = $crate::numerics::lazy::Lazy::new(|| {
            use $crate::numerics::tuning::scaling::{Scale, factor};
            $name {
                $($field: <$kind>::scaled($number, factor(concat!(stringify!($value), ".", stringify!($field)))),)*
            }
        });
    };
}

pub(crate) use settings;

#[cfg(debug_assertions)]
pub mod scaling {
    pub trait Scale {
        fn scaled(self, factor: f64) -> Self;
    }

    pub fn factor(name: &str) -> f64 {
        let asked = std::env::var("FBPC_SCALE").unwrap_or_default();
        asked.split(',').find_map(|item| item.strip_prefix(name)?.strip_prefix('=')?.parse().ok()).unwrap_or(1.0)
    }

    impl Scale for f64 {
        fn scaled(self, factor: f64) -> Self {
            self * factor
        }
    }

    impl Scale for usize {
        fn scaled(self, factor: f64) -> Self {
            (self as f64 * factor).ceil() as Self
        }
    }

    impl<T: Scale, const N: usize> Scale for [T; N] {
        fn scaled(self, factor: f64) -> Self {
            self.map(|number| number.scaled(factor))
        }
    }
}
