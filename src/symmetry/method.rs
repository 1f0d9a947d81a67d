//! The ways to solve a problem.

use std::fmt;
use std::str::FromStr;

/// How a problem is solved. The non-iterative methods come first, in order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Method {
    /// One end gives a whole initial state.
    Direct,
    /// Variables shift, and none scales.
    Translation,
    /// One variable shifts while another scales.
    Spiral,
    /// Variables scale, about any centre.
    Scaling,
    /// Any other group of point transformations.
    Lie,
    /// The iterative transformation method.
    Itm,
    /// Gauss collocation.
    Collocation,
    /// Shooting in 32 digits, where double precision has too few.
    Shooting,
}

impl Method {
    pub(crate) const CLASSICAL: [Self; 3] = [Self::Translation, Self::Spiral, Self::Scaling];
    /// The methods that can be asked for.
    pub(crate) const FORCEABLE: [Self; 6] =
        [Self::Translation, Self::Spiral, Self::Scaling, Self::Lie, Self::Itm, Self::Collocation];

    /// The name used on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Translation => "translation",
            Self::Spiral => "spiral",
            Self::Scaling => "scaling",
            Self::Lie => "lie",
            Self::Itm => "itm",
            Self::Collocation => "collocation",
            Self::Shooting => "shooting",
        }
    }

    /// Whether the method searches for the missing values.
    pub fn is_iterative(self) -> bool {
        matches!(self, Self::Itm | Self::Collocation | Self::Shooting)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::FORCEABLE.into_iter().find(|method| method.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("choose one of {}", Self::FORCEABLE.map(Self::name).join(", ")))
    }
}
