//! A dimensionless problem, and the truth about it.
//!
//! Capital letters in its text are placeholders, which a `Frame` fills:
//!
//! | Written | Meaning |
//! | --- | --- |
//! | `X` | The variable |
//! | `U`, `V`, `G` | Two functions and a `let` name. Their primes are derivatives by `X` |
//! | `U'[1]`, `U[S]`, `G[inf]` | Values at a point |
//! | `S`, `E` | The free end and the eigenvalue |
//! | `L` | dx/dX, for `L*(…)'` and `integral(…)/abs(L)` |

/// The exact value of what grows without bound, in either direction.
pub const UNBOUNDED: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug)]
pub enum Function {
    U,
    V,
}

/// Something to read off a solution.
#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    End {
        function: Function,
        order: usize,
        at: f64,
    },
    FreeEnd,
    Eigenvalue,
    Report,
    /// `U` inside the interval. The slope says what rounding the position costs.
    Profile {
        at: f64,
        slope: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub quantity: Quantity,
    pub exact: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solutions {
    /// The only one, or the one that the documented order prefers.
    One,
    None,
    /// A continuum, of which no member is singled out.
    Many,
}

#[derive(Clone, Debug)]
pub struct Case {
    /// The equations and conditions, joined by `;`.
    pub text: String,
    pub definition: Option<String>,
    pub report: Option<String>,
    pub solutions: Solutions,
    pub known: Vec<Known>,
    /// A finite end, as it is written between square brackets.
    pub anchor: &'static str,
    /// Roughly where the free end is. Only a guess can put it to the left of a fixed end.
    pub free_guess: Option<f64>,
    /// How much the problem magnifies a rounding of its data or its variable.
    pub condition_number: f64,
    /// The one missing value `U'[0]`, where shooting for it is stable.
    pub shooting_slope: Option<f64>,
}

impl Case {
    pub fn new(solutions: Solutions, text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            definition: None,
            report: None,
            solutions,
            known: Vec::new(),
            anchor: "0",
            free_guess: None,
            condition_number: 1.0,
            shooting_slope: None,
        }
    }

    pub fn solvable(text: impl Into<String>) -> Self {
        Self::new(Solutions::One, text)
    }

    /// Gives `G` its meaning.
    pub fn defining(self, expression: impl Into<String>) -> Self {
        Self { definition: Some(expression.into()), ..self }
    }

    pub fn anchored(self, anchor: &'static str) -> Self {
        Self { anchor, ..self }
    }

    pub fn free_near(self, position: f64) -> Self {
        Self { free_guess: Some(super::draw::short(position)), ..self }
    }

    pub fn conditioned(self, condition_number: f64) -> Self {
        Self { condition_number, ..self }
    }

    pub fn knowing(mut self, quantity: Quantity, exact: f64) -> Self {
        self.known.push(Known { quantity, exact });
        self
    }

    pub fn derivative(self, function: Function, order: usize, at: f64, exact: f64) -> Self {
        self.knowing(Quantity::End { function, order, at }, exact)
    }

    pub fn value(self, at: f64, exact: f64) -> Self {
        self.derivative(Function::U, 0, at, exact)
    }

    pub fn slope(self, at: f64, exact: f64) -> Self {
        self.derivative(Function::U, 1, at, exact)
    }

    /// `U'[0]`, in a problem that the iterative transformation method is meant for.
    pub fn shooting_slope(self, exact: f64) -> Self {
        Self { shooting_slope: Some(exact), ..self.slope(0.0, exact) }
    }

    pub fn report(self, expression: impl Into<String>, exact: f64) -> Self {
        Self { report: Some(expression.into()), ..self.knowing(Quantity::Report, exact) }
    }

    pub fn integral(self, integrand: &str, exact: f64) -> Self {
        self.report(format!("integral({integrand})/abs(L)"), exact)
    }

    pub fn profile(self, at: f64, exact: impl Fn(f64) -> f64) -> Self {
        let step = 1e-6 * at;
        let slope = (exact(at + step) - exact(at)) / step;
        self.knowing(Quantity::Profile { at, slope }, exact(at))
    }
}
