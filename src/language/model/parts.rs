//! What a problem is made of.

use std::ops::Range;

use super::{Layout, Place, PointId};
use crate::language::syntax::{Extreme, Name, Span};
use crate::symbolic::{Expr, Graph, Jet, Symbol, Tape};

#[derive(Clone, Debug)]
pub struct UnknownFunction {
    pub name: String,
    pub order: usize,
    /// The highest derivative, in terms of the state.
    pub highest: Expr,
    /// The equation that gives it.
    pub span: Span,
    pub origin: Origin,
}

/// Where a function comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    Written,
    /// A continuous quantity that an equation differentiates across a jump, such as k·u′ in (k·u′)′.
    Flux,
    /// T, with T′ = f and T = 0 at the left end, which stands for `integral(f)`.
    RunningIntegral,
    /// One piece of a function that was folded. Those of one function are in order from left to right.
    Folded {
        /// The function's index, if it is written and this is its value.
        written: Option<usize>,
        is_running_integral: bool,
        is_reversed: bool,
        /// The number of the piece, from the left.
        piece: usize,
        /// A jump may part it from the piece before, so their sizes have nothing in common.
        may_jump: bool,
        /// The user's points at its two ends.
        labels: [String; 2],
    },
}

impl UnknownFunction {
    pub fn is_running_integral(&self) -> bool {
        matches!(self.origin, Origin::RunningIntegral | Origin::Folded { is_running_integral: true, .. })
    }

    /// Whether t runs against the user's variable.
    pub fn is_reversed(&self) -> bool {
        matches!(self.origin, Origin::Folded { is_reversed: true, .. })
    }

    /// The index of the user's function that it is, or is a piece of.
    pub fn written(&self, index: usize) -> Option<usize> {
        match self.origin {
            Origin::Written => Some(index),
            Origin::Folded { written, .. } => written,
            Origin::Flux | Origin::RunningIntegral => None,
        }
    }
}

/// As written, the equation of one function holds `factor` times the highest derivative of another:
/// w = factor·w_other + the rest.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub function: usize,
    pub other: usize,
    pub factor: Expr,
}

/// A stretch of the domain with equations of its own, and the functions that stand for the user's on it.
#[derive(Clone, Debug)]
pub struct LayerExtent {
    pub ends: [PointId; 2],
    pub functions: Range<usize>,
}

/// `margin >= 0`, which chooses among solutions. It holds everywhere if the margin varies. Its `Auxiliary` symbols are
/// samples, as those of a report are.
#[derive(Clone, Debug)]
pub struct Bound {
    pub margin: Expr,
    pub is_strict: bool,
    /// As the user spelled it.
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Unknown,
    /// The position of a free point.
    Position,
    /// The position of a free end that stands in for an infinite one.
    Cut,
    /// A value that is carried from one point to another, or into the equations.
    Link,
    /// An unfolding parameter: the factor of a term added to take up a surplus condition. It must come out as zero.
    Damping,
    /// A swept parameter that a group is allowed to scale.
    Promoted,
    /// The parameter of a fold.
    Parameter,
    /// The rate at which a sought constant changes with a parameter, or along a null function.
    Variation,
    /// A parameter that is given anew for each solve, with the value used for checks.
    Input(f64),
}

/// No name of a file begins like that of an increment.
pub(super) const INCREMENT: &str = "δ ";

impl Constant {
    /// See `Input::Increment`.
    pub fn is_increment(&self) -> bool {
        !self.is_sought() && self.name.starts_with(INCREMENT)
    }

    pub fn is_sought(&self) -> bool {
        !matches!(self.role, Role::Input(_))
    }
}

/// `residual = 0`, in the state at one point.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub residual: Expr,
    pub at: PointId,
    pub span: Span,
    pub force: Force,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Force {
    Imposed,
    /// It holds by itself at infinity, if at all. No method imposes it, and the verifier tests it like any other.
    Implied,
}

impl Condition {
    pub fn new(residual: Expr, at: PointId, span: Span) -> Self {
        Self { residual, at, span, force: Force::Imposed }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub name: String,
    pub value: Expr,
    pub span: Span,
    /// A condition states its value explicitly.
    pub is_given: bool,
    /// If it holds derivatives by parameters, its value in terms of `Study::derivatives`. Until they are known, it is not a number.
    pub formula: Option<Expr>,
}

impl Report {
    pub fn new(name: String, value: Expr, span: Span) -> Self {
        Self { name, value, span, is_given: false, formula: None }
    }
}

/// What the file asks for beyond one solution.
#[derive(Clone, Debug, Default)]
pub struct Study {
    pub derivatives: Vec<Derivative>,
    pub objective: Option<Objective>,
    /// The parameter of a `fold` line.
    pub fold: Option<Name>,
}

/// `diff(of, parameter, order)`. Its operand is like the value of a report, and may hold earlier derivatives.
#[derive(Clone, Debug)]
pub struct Derivative {
    pub of: Expr,
    /// `None` stands for the operand itself.
    pub by: Option<(String, usize)>,
    pub span: Span,
}

impl Derivative {
    /// The index of the `Auxiliary` symbol of the first, above that of any sample.
    const FIRST: usize = 1 << 30;

    pub fn symbol(index: usize) -> Symbol {
        Symbol::Auxiliary(Self::FIRST + index)
    }

    pub fn of_symbol(symbol: Symbol) -> Option<usize> {
        if let Symbol::Auxiliary(index) = symbol { index.checked_sub(Self::FIRST) } else { None }
    }

    pub fn is_in(graph: &Graph, expr: Expr) -> bool {
        !Self::held_by(graph, expr).is_empty()
    }

    /// The indices of those in an expression.
    pub fn held_by(graph: &Graph, expr: Expr) -> Vec<usize> {
        graph.symbols(&[expr]).into_iter().filter_map(Self::of_symbol).collect()
    }

    /// That of the one with this index, with those in its operand.
    fn order(graph: &Graph, derivatives: &[Self], index: usize) -> usize {
        let Self { of, by, .. } = &derivatives[index];
        by.as_ref().map_or(0, |by| by.1) + Self::order_in(graph, derivatives, *of)
    }

    /// The most derivatives that anything in the expression stands under.
    pub fn order_in(graph: &Graph, derivatives: &[Self], expr: Expr) -> usize {
        Self::held_by(graph, expr).into_iter().map(|index| Self::order(graph, derivatives, index)).max().unwrap_or(0)
    }

    /// The expression in terms of `derivatives` alone, to which each of its other symbols is added as an operand.
    pub fn with_operands(graph: &mut Graph, expr: Expr, derivatives: &mut Vec<Self>, span: Span) -> Expr {
        graph.substitute(expr, |graph, symbol| {
            Self::of_symbol(symbol).is_none().then(|| {
                derivatives.push(Self { of: graph.symbol(symbol), by: None, span });
                graph.symbol(Self::symbol(derivatives.len() - 1))
            })
        })
    }
}

/// `maximize Q over t, b`
#[derive(Clone, Debug)]
pub struct Objective {
    pub extreme: Extreme,
    /// The index of the `Derivative` whose operand it is.
    pub operand: usize,
    pub over: Vec<String>,
    /// The reports with a derivative that follows the optimum as that moves.
    pub following: Vec<String>,
    pub name: String,
    pub span: Span,
}

/// The value of an expression at a point, or its integral over the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sample {
    Point(Place, Expr),
    Integral(Expr),
}

impl Sample {
    /// Its expression, and a place that is one.
    pub fn expressions(self) -> impl Iterator<Item = Expr> {
        match self {
            Self::Integral(of) => [None, Some(of)],
            Self::Point(place, of) => [place.fixed(), Some(of)],
        }
        .into_iter()
        .flatten()
    }

    /// With an image for its expression, and for a place that is one.
    pub fn map(self, mut image: impl FnMut(Expr) -> Expr) -> Self {
        match self {
            Self::Integral(of) => Self::Integral(image(of)),
            Self::Point(Place::Fixed(at), of) => Self::Point(Place::Fixed(image(at)), image(of)),
            Self::Point(place, of) => Self::Point(place, image(of)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guess {
    Constant(usize, Expr),
    /// A function of the variable.
    Profile(Jet, Expr),
    AtPoint(PointId, Jet, Expr),
    /// At a position that is no point of the domain.
    Inside {
        at: Expr,
        jet: Jet,
        value: Expr,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum ModeLine {
    /// `mode n`, in terms of the inputs.
    Written(Expr, Span),
    /// No `mode` line, but no normalisation either, so the file can only mean a search for modes.
    Implied,
}

/// `by largest im(c)`
#[derive(Clone, Debug)]
pub struct ModeOrder {
    /// In terms of the constants.
    pub key: Expr,
    pub extreme: Extreme,
    pub span: Span,
}

/// A vector field: the rate of each symbol that it moves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Generator(pub Vec<(Symbol, Expr)>);

impl Generator {
    pub fn rate(&self, symbol: Symbol) -> Expr {
        self.0.iter().find(|part| part.0 == symbol).map_or(Expr::ZERO, |part| part.1)
    }
}

/// One piece of the domain, as a part of the standard problem's state.
#[derive(Clone, Debug)]
pub struct PieceView {
    /// x = origin + rate·t: those two, and the positions of the piece's ends where they are finite.
    pub geometry: Tape,
    pub is_endless: [bool; 2],
    /// Two layers meet at its left end.
    pub begins_at_joint: bool,
    /// The user's components.
    pub components: Tape,
    /// For each component of the unfolded state, the slot that stands for it, and the power of the rate that it holds.
    pub slots: Vec<(usize, i32)>,
    /// What `geometry` and `components` compute.
    pub placement: [Expr; 4],
    pub shown: Vec<Expr>,
}

impl PieceView {
    /// The same piece of a problem that has more unknowns.
    pub fn showing(&self, layout: &Layout, graph: &Graph, placement: [Expr; 4], shown: Vec<Expr>) -> Self {
        let (geometry, components) = (layout.tape(graph, &placement), layout.tape(graph, &shown));
        Self { geometry, components, placement, shown, ..self.clone() }
    }
}

/// What a problem has beyond two ends with conditions of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    InnerPoint,
    /// A point where two layers meet.
    Joint,
    /// A condition that couples two points, as a periodic one does.
    Join,
    Integral,
    /// A value at a point, inside an equation.
    Load,
}
