//! Puts the similarity variables into a form.
//!
//! With u = U(X, η), the chain rule gives ∂/∂x = X′·∂/∂X + η_x·∂/∂η for a marching variable, and ∂/∂y = η_y·∂/∂η.

use rustc_hash::FxHashMap;

use super::ansatz::Ansatz;
use super::coordinates::{Marching, Motion};
use super::problem::{Pde, position_on};
use crate::symbolic::Function;
use crate::symbolic::algebra::{Atom, Axis, Form, Letter, MAX_AXES, Operator, Orders, Place, Position, Sign};

pub struct Substitution<'a> {
    pub pde: &'a Pde,
    pub ansatz: &'a Ansatz,
    /// ∂η/∂x for each variable.
    eta_rates: Vec<Form>,
    is_layered: bool,
    /// The η at which ∂η/∂y is zero or infinite, as it is for η = y². A slope there is a limit, such as that of √η·f′.
    singular_point: Option<Form>,
    derivatives: FxHashMap<(u32, Orders), Form>,
    /// Constants that must be positive for the result to hold, and whose signs are not known yet.
    pub assumptions: Vec<Form>,
    /// Why a result is undefined, if that is known: a message and a help.
    pub fault: Option<[String; 2]>,
}

/// Whether a derivative of it may hold a point source.
fn is_rough(form: &Form) -> bool {
    form.holds(&|atom| {
        !atom.is_constant()
            && atom.applied().is_some_and(|(operator, _)| operator.degree().is_some() || *operator == Operator::Table)
    })
}

impl<'a> Substitution<'a> {
    pub fn new(pde: &'a Pde, ansatz: &'a Ansatz) -> Self {
        let rate = |variable: &Letter| {
            let slope = ansatz
                .marching
                .iter()
                .find(|marching| marching.user == *variable)
                .map_or(Form::ONE, |marching| marching.slope.clone());
            let rate = &slope * &ansatz.eta_formula.derivative(variable.axis());
            rate.with_value(&Atom::Variable(ansatz.transverse.clone()), &ansatz.transverse_formula).cancelled()
        };
        let (eta_rates, is_layered) = (pde.variables().iter().map(rate).collect(), pde.is_layered(ansatz.axis()));
        let transverse = Atom::Variable(ansatz.transverse.clone());

        Self {
            pde,
            ansatz,
            eta_rates,
            is_layered,
            singular_point: (!ansatz.is_linear())
                .then(|| ansatz.eta_formula.with_value(&transverse, &Form::ZERO).cancelled()),
            derivatives: FxHashMap::default(),
            assumptions: Vec::new(),
            fault: None,
        }
    }

    pub fn of(&mut self, form: &Form) -> Form {
        form.map(&mut |atom| self.image(atom))
    }

    fn image(&mut self, atom: &Atom) -> Option<Form> {
        let ansatz = self.ansatz;
        Some(match (atom, atom.applied()) {
            (Atom::Variable(letter), _) if *letter == ansatz.transverse => ansatz.transverse_formula.clone(),
            (Atom::Variable(_), _) => ansatz.marching.iter().find_map(|marching| marching.image(atom))?,
            (Atom::Jet(letter, orders), _) => self.jet(letter, *orders),
            (_, Some((Operator::Derivative(orders), of))) => self.of_bracket(of, *orders),
            (_, Some((Operator::At(place), of))) => {
                let inner = self.of(of);
                self.at(inner, place, self.is_weighted(of))
            }
            (_, Some((Operator::Integral(axis, limits), of))) => self.integral(of, *axis, limits.as_ref()),
            _ => return None,
        })
    }

    pub fn refuse(&mut self, message: String, help: impl Into<String>) -> Form {
        self.fault.get_or_insert([message, help.into()]);
        Form::Undefined
    }

    /// Whether a constant is positive. One whose sign is not known is taken to be, and is checked in the solution.
    pub fn assume_positive(&mut self, constant: &Form) -> bool {
        let constant = constant.cancelled();
        if constant.sign().is_none() && !constant.is_zero() && !self.assumptions.contains(&constant) {
            self.assumptions.push(constant.clone());
        }
        !constant.is_zero() && constant.sign() != Some(Sign::Negative)
    }

    pub fn jet(&mut self, letter: &Letter, orders: Orders) -> Form {
        let Some(index) = self.pde.dependents().iter().position(|own| own == letter) else {
            // The names of a `similarity` line.
            let profile = self.ansatz.profiles.iter().find(|own| *own == letter);
            return profile
                .map_or_else(|| self.ansatz.eta_atom(), |profile| profile.derivative(orders[0].into()))
                .into();
        };
        let Some(axis) = (0..MAX_AXES).find(|&axis| orders[axis] > 0) else {
            return self.ansatz.formulas[index].clone();
        };
        if let Some(known) = self.derivatives.get(&(letter.index, orders)) {
            return known.clone();
        }
        let mut lower = orders;
        lower[axis] -= 1;
        let before = self.jet(letter, lower);
        let derivative = self.differentiated(&before, axis, before.derivative(self.ansatz.axis()));
        self.derivatives.insert((letter.index, orders), derivative.clone());
        derivative
    }

    fn differentiated(&self, form: &Form, axis: Axis, by_eta: Form) -> Form {
        let marching = self.ansatz.marching.iter().find(|marching| marching.axis() == axis);
        let along = marching.map_or(Form::ZERO, |marching| &marching.slope * &form.derivative(axis));
        (&along + &(&self.eta_rates[axis] * &by_eta)).tidied()
    }

    /// A flux stays under its prime. That reads better, and says what is continuous across a step or a joint.
    fn of_bracket(&mut self, bracket: &Form, orders: Orders) -> Form {
        let (across, mut form) = (self.ansatz.axis(), self.of(bracket));
        let is_flux = bracket.highest_order() > 0 || self.is_layered;
        let is_marching = |atom: &Atom| matches!(atom, Atom::Variable(letter) if letter.axis() != across);
        if self.is_layered
            && orders[across] > 0
            && (bracket.holds(&is_marching) || self.ansatz.separated(&form).len() > 1)
        {
            // Each equation is divided by its own factor, so such a flux would no longer meet that of the next layer.
            let message = "a flux in a layer holds a variable, or has terms that scale differently".to_owned();
            return self.refuse(message, "take that part out of the bracket, and state the conditions at the joint");
        }
        let mut unit = self.is_layered.then(|| self.unit_of(bracket));
        for axis in (0..MAX_AXES).flat_map(|axis| std::iter::repeat_n(axis, orders[axis].into())) {
            let by_eta = |(outer, inner): (Form, Form)| {
                let (factor, flux) = match &unit {
                    Some(unit) => (unit.clone(), (&inner / unit).tidied()),
                    None => inner.content(&Atom::is_constant),
                };
                let slope =
                    if flux.holds_function() { flux.unevaluated_derivative(across) } else { flux.derivative(across) };
                &(&outer.derivative(across) * &inner) + &(&(&outer * &factor) * &slope)
            };
            let is_kept = form.is_defined() && (is_flux && axis == across || is_rough(&form));
            let by_eta = if is_kept {
                Form::sum(self.ansatz.separated(&form).into_iter().map(by_eta))
            } else {
                form.derivative(across)
            };
            (form, unit) = (self.differentiated(&form, axis, by_eta), None);
        }
        form
    }

    /// The constant factor that the variables give the highest derivative in a bracket. It is the same in every layer,
    /// so k·u_y on one side of a joint still meets a bare u_y on the other.
    fn unit_of(&mut self, bracket: &Form) -> Form {
        let mut jets = Vec::new();
        bracket.visit(&mut |factor| {
            jets.extend(matches!(factor.atom, Atom::Jet(..)).then(|| Form::from(factor.atom.clone())));
            true
        });
        let highest = jets.into_iter().max_by_key(Form::highest_order).map_or(Form::ONE, |jet| self.of(&jet));
        let parts = highest.collected(|atom| !atom.is_constant()).into_iter();
        parts.max_by_key(|part| part.0.highest_order()).map_or(Form::ONE, |part| part.1)
    }

    /// Whether the transverse variable is a factor, as in r·u_r, whose value on the axis is a limit.
    pub fn is_weighted(&self, form: &Form) -> bool {
        form.holds(&|atom| matches!(atom, Atom::Variable(letter) if *letter == self.ansatz.transverse))
    }

    /// The value of η. It may depend on the marching coordinates.
    pub fn eta_at(&mut self, position: &Position) -> Position {
        let Ansatz { orientation, eta_formula, transverse, .. } = self.ansatz;
        let sign = match position {
            Position::Infinite(sign) => Some(*sign),
            Position::Finite(at, _) => at.sign(),
        };
        match position {
            _ if self.singular_point.is_some() && sign == Some(Sign::Negative) => {
                let message =
                    format!("this is outside the domain of the similarity variable, which is {} > 0", transverse.name);
                Position::Finite(
                    self.refuse(message, format!("use a variable that is linear in {}", transverse.name)),
                    None,
                )
            }
            Position::Infinite(sign) => Position::Infinite(sign.times(*orientation)),
            Position::Finite(at, side) => {
                let eta = eta_formula.with_value(&Atom::Variable(transverse.clone()), &self.of(at));
                Position::Finite(eta.cancelled(), side.map(|side| side.times(*orientation)))
            }
        }
    }

    /// The value at a place, of a form that is in the similarity variables already.
    fn at(&mut self, form: Form, place: &Place, is_weighted: bool) -> Form {
        let eta = position_on(place, self.ansatz.axis()).map(|position| self.eta_at(position));
        let (form, eta) = self.at_station(form, eta, place);
        match eta {
            Some(eta) => self.sampled(&form, eta, is_weighted),
            None if form.axes().has(self.ansatz.axis()) => {
                let variable = &self.ansatz.transverse.name;
                self.refuse(
                    format!("this has no one value, since it varies with {variable}"),
                    format!("give {variable} a value too, or integrate over it"),
                )
            }
            None => form,
        }
    }

    /// A form and a value of η, with the marching variables of a place put in.
    pub fn at_station(&mut self, mut form: Form, mut eta: Option<Position>, place: &Place) -> (Form, Option<Position>) {
        for marching in &self.ansatz.marching {
            let Some(position) = position_on(place, marching.axis()) else { continue };
            let Position::Finite(at, _) = position else {
                (form, eta) = self.in_the_end(&form, eta, marching, position);
                continue;
            };
            let coordinate = marching.at(&self.of(at));
            let margins = self.pde.margins(&marching.user, &self.of(at));
            if margins.iter().any(|margin| margin.cancelled().sign() == Some(Sign::Negative)) {
                let name = &marching.user.name;
                form = self.refuse(
                    format!("this is outside a range that the file gives {name}"),
                    format!("choose another value of {name}"),
                );
            }
            let is_inside = marching.motion == Motion::Translation
                || self.extends_past_centre(marching)
                || coordinate.is_zero()
                || self.assume_positive(&coordinate);
            form = fixed(&form, marching, &coordinate);
            if let Some(Position::Finite(eta, _)) = &mut eta {
                *eta = fixed(eta, marching, &coordinate);
            }
            if !is_inside
                || !coordinate.is_constant()
                || !form.is_defined()
                || eta.as_ref().and_then(Position::finite).is_some_and(|eta| !eta.is_defined())
            {
                let message = marching.region().map_or_else(
                    || "the similarity solution has no value here".to_owned(),
                    |region| format!("this is outside the domain of the similarity solution, which is {region}"),
                );
                form = self.refuse(message, format!("choose another value of {}", marching.user.name));
            }
        }
        (form, eta)
    }

    /// Whether the formulas hold on both sides of the centre, as u = a·x·f′(y) does.
    pub fn extends_past_centre(&self, marching: &Marching) -> bool {
        let is_polynomial = |form: &Form| {
            let mut is_whole = !is_rough(form);
            form.visit(&mut |factor| {
                let is_logarithm = matches!(factor.atom.applied(), Some((Operator::Function(Function::Ln), _)));
                is_whole &= factor.atom.is_constant() || factor.exponent.whole_number().is_some() && !is_logarithm;
                true
            });
            is_whole
        };
        let has_pole = |form: &Form| {
            form.factors()
                .any(|factor| factor.atom.axes().has(marching.axis()) && factor.exponent.sign() == Some(Sign::Negative))
        };
        !self.ansatz.eta_formula.axes().has(marching.axis())
            && !self.ansatz.formulas.iter().any(has_pole)
            && self
                .ansatz
                .formulas
                .iter()
                .chain(self.pde.relations().map(|relation| &relation.residual))
                .all(is_polynomial)
    }

    /// The same where a marching variable is infinite, if what grows with it has settled or died away.
    fn in_the_end(
        &mut self,
        form: &Form,
        eta: Option<Position>,
        marching: &Marching,
        position: &Position,
    ) -> (Form, Option<Position>) {
        let direction = marching.limit(position).unwrap_or(Sign::Positive).unit();
        let limit = |form: &Form| {
            let part = |(outer, inner): (Form, Form)| match marching.weight(&outer).map(|weight| &weight * &direction) {
                Some(weight) if weight.is_zero() => &outer * &inner,
                Some(weight) if weight.sign() == Some(Sign::Negative) => Form::ZERO,
                _ => Form::Undefined,
            };
            Form::sum(form.collected(|atom| atom.axes().has(marching.axis())).into_iter().map(part))
        };
        let eta =
            eta.map(|eta| if let Position::Finite(at, side) = eta { Position::Finite(limit(&at), side) } else { eta });
        let form = Some(limit(form))
            .filter(|form| form.is_defined() && eta.as_ref().and_then(Position::finite).is_none_or(Form::is_defined));
        let name = &marching.user.name;
        (
            form.unwrap_or_else(|| {
                self.refuse(
                    format!("the limit for infinite {name} is not known from the group"),
                    format!("choose a finite {name}"),
                )
            }),
            eta,
        )
    }

    /// The value at this η. At infinity, and on the axis, only the whole may have a limit.
    pub fn sampled(&self, form: &Form, eta: Position, is_weighted: bool) -> Form {
        if !form.is_defined() || eta.finite().is_some_and(|at| !at.is_defined()) {
            return form.max(eta.finite().unwrap_or(form)).clone();
        }
        let (across, operator) = (self.ansatz.axis(), Operator::At(vec![(self.ansatz.eta.clone(), eta.clone())]));
        let at = |of: Form| Form::unevaluated(operator.clone(), vec![of]);
        let part = |(outer, inner): (Form, Form)| {
            let inner = self.with_position(&inner, &eta, is_weighted);
            let is_plain = eta.finite().is_some()
                && !inner.holds(&|atom| {
                    *atom == self.ansatz.eta_atom() || matches!(atom.applied(), Some((Operator::Derivative(_), _)))
                });
            let (varying, constant) =
                inner.partitioned(|term| term.factors.iter().any(|factor| factor.atom.axes().has(across)));
            let value = if is_plain || varying.is_zero() {
                varying.map(&mut |atom| match atom {
                    Atom::Jet(..) => Some(at(atom.clone().into())),
                    _ => (!atom.axes().has(across)).then(|| atom.clone().into()),
                })
            } else {
                let (factor, rest) = varying.content(&Atom::is_constant);
                let sign = if rest.terms().iter().all(|term| term.coefficient.is_negative()) {
                    Sign::Negative
                } else {
                    Sign::Positive
                }
                .unit();
                &(&factor * &sign) * &at(&rest * &sign)
            };
            let outer = if outer.axes().has(across) { at(outer) } else { outer };
            &outer * &(&value + &constant)
        };
        Form::sum(self.ansatz.separated(form).into_iter().map(part))
    }

    /// With a finite value for η where it stands on its own, unless that would hide a limit.
    pub fn with_position(&self, form: &Form, eta: &Position, is_weighted: bool) -> Form {
        let at = eta.finite().filter(|&at| !(is_weighted && at.is_zero()) && Some(at) != self.singular_point.as_ref());
        at.map(|at| form.with_value(&self.ansatz.eta_atom(), at))
            .filter(Form::is_defined)
            .unwrap_or_else(|| form.clone())
    }

    /// ∫ g dy = ∫ g·|∂y/∂η| dη
    fn integral(&mut self, integrand: &Form, axis: Axis, limits: Option<&[Position; 2]>) -> Form {
        let Ansatz { transverse, transverse_formula, orientation, .. } = self.ansatz;
        if axis != transverse.axis() {
            let name = &transverse.name;
            return self.refuse(
                format!("an integral can only be taken over {name}, across the similarity profile"),
                format!("write `integral(…, {name})`"),
            );
        }
        let mut limits = limits.map(|limits| limits.each_ref().map(|limit| self.eta_at(limit)));
        if let Some(limits) = limits.as_mut().filter(|_| *orientation == Sign::Negative) {
            limits.reverse();
        }
        if limits.iter().flatten().filter_map(Position::finite).any(|limit| !limit.is_constant()) {
            return self.refuse(
                "a limit of this integral does not move with the similarity variable".to_owned(),
                "integrate over the whole domain",
            );
        }
        let weighted = &self.of(integrand) * &(&transverse_formula.derivative(axis) * &orientation.unit());
        let whole = |form: Form| Form::unevaluated(Operator::Integral(axis, limits.clone()), vec![form]);
        let part = |(outer, inner): (Form, Form)| {
            let (factor, rest) = inner.content(&Atom::is_constant);
            if outer.axes().has(axis) { whole(&outer * &inner) } else { &(&outer * &factor) * &whole(rest) }
        };
        if weighted.is_defined() { Form::sum(self.ansatz.separated(&weighted).into_iter().map(part)) } else { weighted }
    }
}

/// With a value for a marching coordinate.
fn fixed(form: &Form, marching: &Marching, coordinate: &Form) -> Form {
    form.map(&mut |atom| match (atom, atom.applied()) {
        (Atom::Variable(letter), _) if *letter == marching.letter => Some(coordinate.clone()),
        (_, Some((Operator::Derivative(orders), _))) if orders[marching.axis()] > 0 => Some(Form::Undefined),
        (_, Some((at @ Operator::At(_), of))) => Some(Form::unevaluated(
            at.with_positions(|position| fixed(position, marching, coordinate)),
            vec![fixed(of, marching, coordinate)],
        )),
        _ => None,
    })
}
