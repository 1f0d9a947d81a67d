//! The syntax tree.

use super::Span;
use crate::symbolic::Exact;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparator {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// How a factor is attached to the one before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Join {
    Times,
    Over,
    /// `2 f`
    Spaced,
    /// `2f`
    Glued,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(Exact),
    Infinity,
    Name(String),
    Bracket(Box<Expression>),
    Sum(Vec<(Sign, Expression)>),
    Product(Vec<(Join, Expression)>),
    Power(Box<Expression>, Box<Expression>),
    /// `[0, 1, 2]`
    List(Vec<Expression>),
    /// `a < x <= b`
    Comparison(Box<Expression>, Vec<(Comparator, Expression)>),
    /// `1-` or `s+`: one side of a point.
    Beside(Box<Expression>, Sign),
    /// `variable` is given in Leibniz's notation.
    Derivative {
        of: Box<Expression>,
        order: usize,
        variable: Option<Name>,
    },
    /// `diff(of, parameter, order)`
    Sensitivity {
        of: Box<Expression>,
        order: usize,
        parameter: Name,
    },
    /// The derivative by the `Increment` of this level, where that is zero.
    Slope {
        of: Box<Expression>,
        order: usize,
        level: usize,
    },
    Increment(usize),
    /// `head(arguments)`: a call, a value at a point or a product. The model decides which.
    /// `variable` is the x of `f(x -> inf)`.
    Apply {
        head: Box<Expression>,
        arguments: Vec<Expression>,
        variable: Option<Name>,
    },
    /// `of at variable = point`
    At {
        of: Box<Expression>,
        point: Box<Expression>,
        variable: Option<Name>,
    },
}

/// The operands of a node, by shared or by mutable reference.
macro_rules! children {
    ($kind:expr, $iter:ident, $borrow:ident) => {
        match $kind {
            Kind::Number(_) | Kind::Infinity | Kind::Name(_) | Kind::Increment(_) => Vec::new(),
            Kind::Bracket(of)
            | Kind::Beside(of, _)
            | Kind::Derivative { of, .. }
            | Kind::Sensitivity { of, .. }
            | Kind::Slope { of, .. } => vec![of.$borrow()],
            Kind::Sum(terms) => terms.$iter().map(|(_, term)| term).collect(),
            Kind::Product(factors) => factors.$iter().map(|(_, factor)| factor).collect(),
            Kind::Power(first, second) | Kind::At { of: first, point: second, .. } => {
                vec![first.$borrow(), second.$borrow()]
            }
            Kind::List(entries) => entries.$iter().collect(),
            Kind::Comparison(first, rest) => {
                [first.$borrow()].into_iter().chain(rest.$iter().map(|(_, side)| side)).collect()
            }
            Kind::Apply { head, arguments, .. } => [head.$borrow()].into_iter().chain(arguments).collect(),
        }
    };
}

impl Expression {
    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn children(&self) -> Vec<&Self> {
        children!(&self.kind, iter, as_ref)
    }

    pub fn children_mut(&mut self) -> Vec<&mut Self> {
        children!(&mut self.kind, iter_mut, as_mut)
    }

    /// This node and all below it, in the order written.
    pub fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Var,
    Param,
    Free,
    Unknown,
    Let,
    Report,
    Guess,
    Symmetry,
    Iterate,
    Domain,
    Function,
    Bounded,
    Mode,
    Similarity,
    Complex,
    Real,
    Minimize,
    Maximize,
    Fold,
}

impl Keyword {
    /// Each keyword with its spelling and an example of its use.
    pub const ALL: [(Self, &str, &str); 19] = [
        (Self::Var, "var", "var eta"),
        (Self::Param, "param", "param P = 1"),
        (Self::Free, "free", "free s"),
        (Self::Unknown, "unknown", "unknown c"),
        (Self::Let, "let", "let k = 1 + b*T"),
        (Self::Report, "report", "report mid = u(0.5)"),
        (Self::Guess, "guess", "guess u = 1 - exp(-x)"),
        (Self::Symmetry, "symmetry", "symmetry x: x^2, u: x*u"),
        (Self::Iterate, "iterate", "iterate"),
        (Self::Domain, "domain", "domain 0, 1"),
        (Self::Function, "function", "function j"),
        (Self::Bounded, "bounded", "bounded u(0)"),
        (Self::Mode, "mode", "mode 3"),
        (Self::Similarity, "similarity", "similarity eta = y/sqrt(x), u = f(eta)"),
        (Self::Complex, "complex", "complex s"),
        (Self::Real, "real", "real Re"),
        (Self::Minimize, "minimize", "minimize Ra over a"),
        (Self::Maximize, "maximize", "maximize Q over t"),
        (Self::Fold, "fold", "fold lam"),
    ];

    pub fn named(word: &str) -> Option<Self> {
        let word = word.to_ascii_lowercase().replace("imise", "imize");
        Self::ALL.iter().find(|entry| entry.1 == word).map(|entry| entry.0)
    }

    /// Whether a misspelling of it is worth suspecting before an `=`.
    pub fn may_have_equals(self) -> bool {
        !matches!(self, Self::Minimize | Self::Maximize | Self::Fold)
    }

    pub fn example(self) -> &'static str {
        Self::ALL[self as usize].2
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// `var`, `free`, `unknown`, `complex`, `real` or `function`.
    Declare(Keyword, Name),
    /// `param`, `let` or `report`.
    Define(Keyword, Name, Expression),
    Guess(Expression, Expression),
    Symmetry(Vec<(Name, Expression)>),
    Iterate,
    /// One end of the interval.
    Domain(Expression),
    Bounded(Expression),
    /// Its number, and the order in which modes are counted.
    Mode(Expression, Option<(Extreme, Expression)>),
    /// One of the user's similarity variables: `eta = y/sqrt(x)`, or `theta(eta) = T/Tw`.
    Similarity(Expression, Expression),
    /// Its calls are written out, so it stands only for its text.
    Formula(Formula),
    Optimum(Optimum),
    /// The parameter whose fold is asked for.
    Fold(Name),
    /// Two or more sides joined by `=`.
    Relation(Vec<Expression>),
    /// A bound, the domain, or the range of the equations beside it. The model decides which.
    Inequality(Inequality),
}

/// `let k(T) = 1 + T^2`
#[derive(Clone, Debug)]
pub struct Formula {
    pub name: Name,
    pub arguments: Vec<Name>,
    pub value: Expression,
    /// From the name to the end of the value.
    pub span: Span,
}

/// `maximize Q over t, b`
#[derive(Clone, Debug)]
pub struct Optimum {
    pub extreme: Extreme,
    pub objective: Expression,
    pub over: Vec<Name>,
}

/// The value of an expression that comes first, in `mode 0 by largest im(c)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extreme {
    Largest,
    Smallest,
}

impl Extreme {
    pub fn word(self) -> &'static str {
        if self == Self::Largest { "largest" } else { "smallest" }
    }
}

#[derive(Clone, Debug)]
pub struct Inequality {
    /// A `Kind::Comparison`.
    pub comparison: Expression,
    pub form: InequalityForm,
    /// The statements of its line.
    pub line: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InequalityForm {
    /// `0 < x < 1`
    Alone,
    /// `u'' = 1 for 0 < x < 1`
    AfterEquations,
    /// `for 0 < x < 1: u'' = 1`
    BeforeEquations,
}

/// Where a range stands in the text.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub span: Span,
    pub form: InequalityForm,
    pub line: Span,
}

impl Inequality {
    pub fn placement(&self) -> Placement {
        Placement { span: self.comparison.span, form: self.form, line: self.line }
    }

    pub fn links(&self) -> Vec<Ordered<'_>> {
        let Kind::Comparison(first, rest) = &self.comparison.kind else { return Vec::new() };
        let befores = std::iter::once(&**first).chain(rest.iter().map(|(_, side)| side));
        let links = befores.zip(rest).map(|(before, (comparator, after))| {
            let rises = matches!(comparator, Comparator::Less | Comparator::AtMost);
            let (smaller, larger) = if rises { (before, after) } else { (after, before) };
            Ordered { smaller, larger, is_strict: matches!(comparator, Comparator::Less | Comparator::Greater) }
        });
        links.collect()
    }
}

/// `smaller < larger`
pub struct Ordered<'a> {
    pub smaller: &'a Expression,
    pub larger: &'a Expression,
    pub is_strict: bool,
}

impl Placement {
    pub fn is_beside(&self, statement: Span) -> bool {
        self.line.start <= statement.start && statement.start < self.line.end
    }

    /// The index of the range that leads the statement, or else of the next one on its line, or else of the only one there.
    pub fn covering(ranges: impl Iterator<Item = Self>, statement: Span) -> Option<usize> {
        let on_line = Vec::from_iter(ranges.enumerate().filter(|(_, range)| range.is_beside(statement)));
        let (before, after) = on_line.split_at(on_line.partition_point(|(_, range)| range.span < statement));
        let leads = |(_, range): &&(usize, Self)| range.form == InequalityForm::BeforeEquations;
        let only = on_line.first().filter(|_| on_line.len() == 1);
        before.last().filter(leads).or(after.first().filter(|range| !leads(range))).or(only).map(|range| range.0)
    }
}

/// The expressions of a statement, by shared or by mutable reference.
macro_rules! expressions {
    ($statement:expr, $iter:ident) => {
        match $statement {
            // The names in a similarity variable are those of the reduced problem, and those in a formula its arguments.
            Self::Declare(..) | Self::Iterate | Self::Similarity(..) | Self::Formula(_) | Self::Fold(_) => Vec::new(),
            Self::Define(_, _, value)
            | Self::Domain(value)
            | Self::Bounded(value)
            | Self::Optimum(Optimum { objective: value, .. })
            | Self::Inequality(Inequality { comparison: value, .. }) => vec![value],
            Self::Mode(number, order) => [number].into_iter().chain(order.$iter().map(|(_, key)| key)).collect(),
            Self::Guess(target, value) => vec![target, value],
            Self::Symmetry(parts) => parts.$iter().map(|(_, rate)| rate).collect(),
            Self::Relation(sides) => sides.$iter().collect(),
        }
    };
}

impl Statement {
    pub fn expressions(&self) -> Vec<&Expression> {
        expressions!(self, iter)
    }

    /// With the formula of a similarity variable.
    pub fn expressions_mut(&mut self) -> Vec<&mut Expression> {
        if let Self::Similarity(_, value) = self { vec![value] } else { expressions!(self, iter_mut) }
    }

    /// Those of an optimum or a fold.
    pub fn moved_parameters(&self) -> &[Name] {
        match self {
            Self::Optimum(optimum) => &optimum.over,
            Self::Fold(name) => std::slice::from_ref(name),
            _ => &[],
        }
    }

    /// With the value of a formula.
    pub fn written(&self) -> Vec<&Expression> {
        if let Self::Formula(formula) = self { vec![&formula.value] } else { self.expressions() }
    }
}
