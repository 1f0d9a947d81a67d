//! The coordinate that a group gives a marching variable.

use super::names::NameSupply;
use super::problem::{Annotation, Pde, places_in, position_on};
use crate::symbolic::algebra::{Atom, Axis, Form, Letter, Position, Range, Sign};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Motion {
    Scaling,
    Translation,
}

/// X = slope·x + offset. Under a scaling it is positive, and vanishes at the centre. Under a translation it is x.
#[derive(Clone, Debug)]
pub struct Marching {
    pub user: Letter,
    /// X. Its name is its formula, such as `(1 - c*t)`.
    pub letter: Letter,
    pub slope: Form,
    offset: Form,
    pub motion: Motion,
}

impl Marching {
    pub fn translation(user: &Letter) -> Self {
        Self {
            user: user.clone(),
            letter: user.clone(),
            slope: Form::ONE,
            offset: Form::ZERO,
            motion: Motion::Translation,
        }
    }

    /// The solution lies on one side of the centre: where the problem is defined, and where the file looks at it.
    pub fn scaling(pde: &Pde, user: &Letter, centre: &Form, supply: &mut NameSupply) -> Self {
        let (variable, axis) = (Atom::Variable(user.clone()), user.axis());
        let distance = (&Form::variable(user) - centre).cancelled();
        let line = if centre.is_zero() { distance } else { distance.factored().1 };
        let side_of = |at: &Form| line.with_value(&variable, at).cancelled().sign();
        let is_centre = |position: &Position| position.finite().is_some_and(|at| (at - centre).vanishes());
        let forwards = line.partial(&variable).sign();
        let by_range = || {
            let ends = pde
                .ranges
                .iter()
                .filter(|range| range.variable == *user)
                .flat_map(|range| range.ends.iter().zip([Sign::Positive, Sign::Negative]));
            Some(ends.into_iter().find(|(end, _)| end.as_ref().is_some_and(is_centre))?.1.times(forwards?))
        };
        let of_conditions = || {
            pde.conditions.iter().flat_map(|condition| condition.places()).filter_map(|place| position_on(place, axis))
        };
        let reports = pde
            .annotations
            .iter()
            .filter_map(|entry| if let Annotation::Report(_, value) = &entry.0 { Some(value) } else { None });
        let of_reports =
            reports.filter(|_| !centre.is_zero()).flat_map(places_in).filter_map(|place| position_on(place, axis));
        let origin = Form::ZERO;
        let side = by_range()
            .or_else(|| of_conditions().any(is_centre).then_some(forwards)?)
            .or_else(|| {
                of_conditions().chain(of_reports).filter_map(Position::finite).chain([&origin]).find_map(side_of)
            })
            .or(forwards)
            .unwrap_or(Sign::Positive);
        let mut on_side = |side: Sign| {
            let line = &line * &side.unit();
            let name =
                if line == Form::variable(user) { user.name.to_string() } else { format!("({})", pde.printed(&line)) };
            let (slope, offset) = (line.partial(&variable), line.with_value(&variable, &Form::ZERO));
            Self {
                user: user.clone(),
                letter: supply.letter(&name, user.axes, Range::POSITIVE),
                slope,
                offset,
                motion: Motion::Scaling,
            }
        };
        let preferred = on_side(side);
        let mut forms =
            pde.relations().map(|relation| &relation.residual).chain(pde.definitions.iter().map(|given| &given.value));
        let is_undefined = |form: &Form| {
            form.holds(&|atom| matches!(atom, Atom::Base(base) if base.axes().has(axis)))
                && !form.map(&mut |atom| preferred.image(atom)).is_defined()
        };
        if forms.any(is_undefined) { on_side(side.opposite()) } else { preferred }
    }

    pub fn axis(&self) -> Axis {
        self.user.axis()
    }

    /// The user's variable in terms of X.
    pub fn image(&self, atom: &Atom) -> Option<Form> {
        matches!(atom, Atom::Variable(letter) if *letter == self.user)
            .then(|| &(&Form::variable(&self.letter) - &self.offset) / &self.slope)
    }

    /// X where the user's variable has this value.
    pub fn at(&self, position: &Form) -> Form {
        (&(&self.slope * position) + &self.offset).cancelled()
    }

    /// The same in numbers.
    pub fn value(&self, position: f64, constants: &dyn Fn(&Atom) -> Option<f64>) -> f64 {
        self.slope.value(constants) * position + self.offset.value(constants)
    }

    /// `1 - c*t > 0`. `None` if there is no limit.
    pub fn region(&self) -> Option<String> {
        let name = &*self.letter.name;
        (self.motion == Motion::Scaling)
            .then(|| format!("{} > 0", name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(name)))
    }

    /// The parameter of the group: ln X, or x.
    pub fn parameter(&self) -> Form {
        let coordinate = Form::variable(&self.letter);
        if self.motion == Motion::Scaling { coordinate.ln() } else { coordinate }
    }

    /// The factor of what has this weight: Xʷ, or exp(w·x).
    pub fn power(&self, weight: &Form) -> Form {
        (weight * &self.parameter()).exp()
    }

    /// The derivative by the group's parameter.
    pub fn rate(&self, form: &Form) -> Form {
        let derivative = form.derivative(self.axis());
        if self.motion == Motion::Scaling { &derivative * &Form::variable(&self.letter) } else { derivative }
    }

    /// `None` unless the form is a `power` times something that does not depend on X.
    pub fn weight(&self, form: &Form) -> Option<Form> {
        Some((&self.rate(form) / form).cancelled()).filter(|weight| weight.is_defined() && weight.is_constant())
    }

    /// Whether the group's parameter tends to −∞ or to +∞ there. `None` at a regular position.
    pub fn limit(&self, position: &Position) -> Option<Sign> {
        match (position, self.motion) {
            (Position::Infinite(sign), Motion::Translation) => Some(*sign),
            (Position::Infinite(_), Motion::Scaling) => Some(Sign::Positive),
            (Position::Finite(at, _), motion) => {
                (motion == Motion::Scaling && self.at(at).is_zero()).then_some(Sign::Negative)
            }
        }
    }
}
