//! A partial differential equation with its conditions, as forms.

use std::sync::Arc;

use super::names::Names;
use super::parameters::{Parameter, as_printed};
use crate::language::syntax::{InequalityForm, Placement, Span, Text};
use crate::symbolic::algebra::{Atom, Axis, Form, Letter, Operator, Place, Position, Sign};

#[derive(Clone, Debug)]
pub struct Pde {
    pub text: Text,
    pub names: Arc<Names>,
    pub parameters: Vec<Parameter>,
    /// The parameters whose values have taken the place of their names.
    pub expanded: Vec<String>,
    pub equations: Vec<Relation>,
    pub conditions: Vec<Relation>,
    pub ranges: Vec<Range>,
    pub annotations: Vec<(Annotation, Span)>,
    /// The `let` names that vary.
    pub abbreviations: Vec<(String, Form)>,
    /// The user's similarity variables.
    pub definitions: Vec<Definition>,
}

/// `residual = 0`, everywhere or at a place.
#[derive(Clone, Debug)]
pub struct Relation {
    /// If all of its values are taken at one place, that stands apart in `place`.
    pub residual: Form,
    pub place: Place,
    /// It holds on a line or a plane, and so a group must keep it. One at a single point only picks a solution.
    pub is_extended: bool,
    /// The terms of its sides, as written.
    pub terms: Vec<(Span, Form)>,
    pub span: Span,
}

/// The lower and the upper one. An end that is not written is that of the domain.
pub type Ends = [Option<Position>; 2];

/// `0 < x < s(t)`
#[derive(Clone, Debug)]
pub struct Range {
    pub variable: Letter,
    pub ends: Ends,
    pub placement: Placement,
}

#[derive(Clone, Debug)]
pub enum Annotation {
    Report(String, Form),
    Guess(Form, Form),
    /// A margin that must not be negative, and whether it may be zero.
    Bound(Form, Strictness),
    Bounded(Form),
    /// The name of a parameter.
    Setting(String),
    /// The text of a report that holds no variable and no function of them, and so needs no reduction.
    PlainReport(String),
    /// The same for any other statement.
    Other(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strictness {
    Strict,
    Weak,
}

/// `target = value` in a `similarity` line.
#[derive(Clone, Debug)]
pub struct Definition {
    pub target: Form,
    pub value: Form,
    pub span: Span,
}

impl Pde {
    /// `None` if it has none.
    pub fn without_reports(&self) -> Option<Self> {
        let is_report =
            |annotation: &Annotation| matches!(annotation, Annotation::Report(..) | Annotation::PlainReport(_));
        let annotations = Vec::from_iter(self.annotations.iter().filter(|entry| !is_report(&entry.0)).cloned());
        (annotations.len() < self.annotations.len()).then(|| Self { annotations, ..self.clone() })
    }

    pub fn variables(&self) -> &[Letter] {
        &self.names.variables
    }

    /// The functions, and then the fronts.
    pub fn dependents(&self) -> &[Letter] {
        &self.names.dependents
    }

    pub fn is_front(&self, dependent: &Letter) -> bool {
        dependent.axes != self.names.all_axes()
    }

    pub fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.equations.iter().chain(&self.conditions)
    }

    /// The highest derivative of a function along an axis that the equations hold.
    pub fn order(&self, function: &Letter, axis: Axis) -> usize {
        fn order(form: &Form, function: &Letter, axis: Axis) -> Option<usize> {
            let of_atom = |atom: &Atom| match (atom, atom.applied()) {
                (Atom::Jet(letter, orders), _) => (letter == function).then(|| orders[axis].into()),
                (_, Some((Operator::Derivative(orders), of))) => {
                    Some(order(of, function, axis)? + usize::from(orders[axis]))
                }
                _ => atom.arguments().iter().filter_map(|argument| order(argument, function, axis)).max(),
            };
            form.factors().filter_map(|factor| of_atom(&factor.atom)).max()
        }
        self.equations.iter().filter_map(|equation| order(&equation.residual, function, axis)).max().unwrap_or(0)
    }

    /// The range of one variable that stands beside a statement.
    pub fn range_beside(&self, statement: Span, axis: Axis) -> Option<&Range> {
        let ranges = || self.ranges.iter().filter(move |range| range.variable.axis() == axis);
        ranges().nth(Placement::covering(ranges().map(|range| range.placement), statement)?)
    }

    /// For a variable at this position, how far inside each end of its ranges it is.
    pub fn margins(&self, variable: &Letter, position: &Form) -> Vec<Form> {
        let ends = self.ranges.iter().filter(|range| range.variable == *variable).flat_map(Range::finite_ends);
        ends.filter(|end| end.0.is_constant()).map(|(end, inward)| &(position - end) * &inward.unit()).collect()
    }

    /// Whether equations hold on ranges of their own, or a condition names a side of a point.
    pub fn is_layered(&self, axis: Axis) -> bool {
        let ranges =
            Vec::from_iter(self.equations.iter().filter_map(|equation| self.range_beside(equation.span, axis)));
        let has_side = |condition: &Relation| {
            condition
                .places()
                .iter()
                .flat_map(|place| *place)
                .any(|entry| matches!(entry.1, Position::Finite(_, Some(_))))
        };
        ranges.iter().any(|range| {
            range.ends != ranges[0].ends
                || range.placement.form != InequalityForm::Alone && ranges.len() < self.equations.len()
        }) || self.conditions.iter().any(has_side)
    }

    pub fn as_printed(&self, form: &Form) -> Form {
        as_printed(&self.parameters, form)
    }

    pub fn printed(&self, form: &Form) -> String {
        self.as_printed(form).to_string()
    }
}

impl Range {
    /// Each finite end, with the sign of the direction into the range.
    pub fn finite_ends(&self) -> impl Iterator<Item = (&Form, Sign)> {
        let ends = self.ends.iter().zip([Sign::Positive, Sign::Negative]);
        ends.filter_map(|(end, inward)| Some((end.as_ref()?.finite()?, inward)))
    }
}

impl Relation {
    /// All at which it takes values.
    pub fn places(&self) -> Vec<&Place> {
        let mut places = vec![&self.place];
        places.extend(places_in(&self.residual));
        places
    }
}

pub fn places_in(form: &Form) -> Vec<&Place> {
    let mut places = Vec::new();
    form.visit(&mut |factor| {
        if let Some((Operator::At(place), _)) = factor.atom.applied() {
            places.push(place);
        }
        true
    });
    places
}

pub fn position_on(place: &Place, axis: Axis) -> Option<&Position> {
    place.iter().find(|entry| entry.0.axis() == axis).map(|entry| &entry.1)
}

/// If all the values at a place that `is_wanted` share it, that place and the form without it.
pub fn hoisted(form: &Form, is_wanted: impl Fn(&Place) -> bool) -> Option<(Form, Place)> {
    let (mut shared, mut is_shared) = (None::<Place>, true);
    let inner = form.map(&mut |atom| match atom.applied() {
        Some((Operator::At(place), of)) if is_wanted(place) => {
            is_shared &= shared.get_or_insert_with(|| place.clone()) == place;
            Some(of.clone())
        }
        Some((Operator::At(_) | Operator::Integral(..) | Operator::Derivative(_), _)) => Some(atom.clone().into()),
        _ => None,
    });
    is_shared.then_some((inner, shared?))
}
