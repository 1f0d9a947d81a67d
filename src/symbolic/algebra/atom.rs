//! The atoms of a form, and the containers that hold a form's terms.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::symbolic::{Exact, Function, Special};

pub const MAX_AXES: usize = 3;

/// The index of an independent variable.
pub type Axis = usize;

/// How often something is differentiated along each axis.
pub type Orders = [u8; MAX_AXES];

/// A set of axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Axes(u8);

impl Axes {
    pub const NONE: Self = Self(0);

    pub fn only(axis: Axis) -> Self {
        Self(1 << axis)
    }

    pub fn first(count: usize) -> Self {
        Self((1 << count) - 1)
    }

    pub fn has(self, axis: Axis) -> bool {
        self.0 & 1 << axis != 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Axis> {
        (0..MAX_AXES).filter(move |&axis| self.has(axis))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    Negative,
    Positive,
}

impl Sign {
    pub const BOTH: [Self; 2] = [Self::Negative, Self::Positive];

    pub fn times(self, other: Self) -> Self {
        if self == other { Self::Positive } else { Self::Negative }
    }

    pub fn opposite(self) -> Self {
        self.times(Self::Negative)
    }

    pub fn unit(self) -> Form {
        Form::Number(Exact::integer(if self == Self::Positive { 1 } else { -1 }))
    }
}

/// A named constant, variable or function. Letters are told apart, and ordered, by their `index` alone.
#[derive(Clone, Debug)]
pub struct Letter {
    pub index: u32,
    /// Those that it depends on.
    pub axes: Axes,
    /// Its least and its greatest value.
    pub range: [f64; 2],
    pub name: Arc<str>,
}

impl PartialEq for Letter {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Letter {}

impl Ord for Letter {
    fn cmp(&self, other: &Self) -> Ordering {
        self.index.cmp(&other.index)
    }
}

impl PartialOrd for Letter {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Letter {
    // The indices of letters that no file declares. They are listed together so that no two coincide.
    pub const PI: u32 = u32::MAX - 1;
    pub const DISTANCE: u32 = u32::MAX - 2;
    pub const GROUP_PARAMETER: u32 = u32::MAX - 3;
    pub const AMPLITUDE: u32 = u32::MAX - 4;
    pub const INCREMENT: u32 = u32::MAX - 5;
    /// The others count down from it.
    pub const LAST_TRIAL_FACTOR: u32 = u32::MAX - 8;

    /// The axis of a variable.
    pub fn axis(&self) -> Axis {
        self.axes.iter().next().unwrap_or(0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    /// With the side from which it is approached, if that matters.
    Finite(Form, Option<Sign>),
    Infinite(Sign),
}

impl Position {
    pub fn finite(&self) -> Option<&Form> {
        if let Self::Finite(form, _) = self { Some(form) } else { None }
    }
}

/// Some of the variables, in the order of their axes, each with its position.
pub type Place = Vec<(Letter, Position)>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    Function(Function),
    Special(Special),
    /// max(a, 0)
    Ramp,
    Delta,
    /// Of its first argument. The others are the table's places, and then its values.
    Table,
    /// One that is not carried out.
    Derivative(Orders),
    At(Place),
    Integral(Axis, Option<[Position; 2]>),
}

impl Operator {
    /// With an image for each finite position of its place or its limits.
    pub fn with_positions(&self, mut image: impl FnMut(&Form) -> Form) -> Self {
        let mut moved = |position: &Position| match position {
            Position::Finite(at, side) => Position::Finite(image(at), *side),
            Position::Infinite(_) => position.clone(),
        };
        match self {
            Self::At(place) => Self::At(place.iter().map(|(variable, at)| (variable.clone(), moved(at))).collect()),
            Self::Integral(axis, Some(limits)) => Self::Integral(*axis, Some(limits.each_ref().map(moved))),
            _ => self.clone(),
        }
    }

    /// The k with op(λ·a) = λᵏ·op(a) for all λ > 0, if there is one.
    pub fn degree(&self) -> Option<i64> {
        match self {
            Self::Function(Function::Abs) | Self::Ramp => Some(1),
            Self::Function(Function::Sign | Function::Step) => Some(0),
            Self::Delta => Some(-1),
            _ => None,
        }
    }

    /// Whether it reads its argument at other points too, so that no variable in that can be given a value.
    pub fn is_nonlocal(&self) -> bool {
        matches!(self, Self::Derivative(_) | Self::At(_) | Self::Integral(..))
    }
}

/// Their order is that of the factors in print.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Constant(Letter),
    /// A prime, a sum, or a product of unknown sign, under a power that cannot be multiplied out.
    Base(Form),
    Variable(Letter),
    /// exp(m) of a product m. Its power c is exp(c·m).
    Exp(Form),
    /// A function, or a derivative of one.
    Jet(Letter, Orders),
    Applied(Arc<(Operator, Vec<Form>)>),
}

impl Atom {
    pub fn applied(&self) -> Option<(&Operator, &Form)> {
        if let Self::Applied(application) = self { Some((&application.0, &application.1[0])) } else { None }
    }

    /// The forms inside it, but for the positions of a place.
    pub fn arguments(&self) -> &[Form] {
        match self {
            Self::Base(inner) | Self::Exp(inner) => std::slice::from_ref(inner),
            Self::Applied(application) => &application.1,
            Self::Constant(_) | Self::Variable(_) | Self::Jet(..) => &[],
        }
    }

    pub(super) fn summary(&self) -> Summary {
        let mut summary = Summary::default();
        self.arguments().iter().for_each(|argument| summary.add(argument.summary()));
        match self {
            Self::Variable(letter) => summary.axes = letter.axes,
            Self::Jet(letter, _) => (summary.axes, summary.holds_function) = (letter.axes, true),
            Self::Base(_) => summary.holds_base = true,
            Self::Applied(application) if let Operator::At(place) = &application.0 => {
                place.iter().filter_map(|entry| entry.1.finite()).for_each(|at| summary.add(at.summary()));
                summary.axes = place.iter().fold(summary.axes, |axes, entry| axes.without(entry.0.axes));
            }
            Self::Applied(application) if let Operator::Integral(axis, _) = application.0 => {
                summary.axes = summary.axes.without(Axes::only(axis));
            }
            _ => {}
        }
        Summary { size: summary.size + 1, depth: summary.depth + 1, ..summary }
    }

    pub fn axes(&self) -> Axes {
        self.summary().axes
    }

    pub fn holds_function(&self) -> bool {
        self.summary().holds_function
    }

    pub fn is_constant(&self) -> bool {
        self.summary().is_constant()
    }
}

/// What is known of a form without a walk through it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Summary {
    pub axes: Axes,
    pub holds_function: bool,
    pub holds_base: bool,
    /// The number of atoms and terms, written out.
    pub size: u32,
    pub depth: u32,
}

impl Summary {
    pub fn add(&mut self, other: Self) {
        self.axes = self.axes.with(other.axes);
        self.holds_function |= other.holds_function;
        self.holds_base |= other.holds_base;
        (self.size, self.depth) = (self.size.saturating_add(other.size), self.depth.max(other.depth));
    }

    pub fn is_constant(self) -> bool {
        self.axes == Axes::NONE && !self.holds_function
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Factor {
    pub atom: Atom,
    /// A constant other than zero.
    pub exponent: Form,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    /// In the order of their atoms.
    pub factors: Vec<Factor>,
    pub coefficient: Exact,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum {
    /// In the order of their factors.
    pub(super) terms: Vec<Term>,
    pub(super) summary: Summary,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Number(Exact),
    Sum(Arc<Sum>),
    /// Such as 1/0. Like the next, it spreads to whatever is made from it.
    Undefined,
    TooLarge,
}

impl Form {
    pub(super) fn summary(&self) -> Summary {
        if let Self::Sum(sum) = self { sum.summary } else { Summary::default() }
    }
}
