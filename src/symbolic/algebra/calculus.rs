//! Substitution, differentiation and integration.

use super::atom::{Atom, Axes, Axis, Factor, Form, Letter, MAX_AXES, Operator, Orders, Term};
use crate::symbolic::{Exact, Function};

/// `None` leaves an atom to be rebuilt from the images of what it holds.
type Image<'a> = &'a mut dyn FnMut(&Atom) -> Option<Form>;

/// Which parts of a form a substitution looks at.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Varying,
    Everything,
}

impl Form {
    /// With an image for each atom that is not constant.
    pub fn map(&self, image: Image) -> Self {
        self.mapped(Reach::Varying, image)
    }

    /// The same for every atom, also in exponents, in places and in the limits of integrals.
    pub fn map_all(&self, image: Image) -> Self {
        self.mapped(Reach::Everything, image)
    }

    fn mapped(&self, reach: Reach, image: Image) -> Self {
        if !matches!(self, Self::Sum(_)) || reach == Reach::Varying && self.is_constant() {
            return self.clone();
        }
        let mut of_term = |term: &Term| {
            let (mut kept, mut changed) = (Term::number(term.coefficient.clone()), Vec::new());
            for factor in &term.factors {
                match factor.mapped(reach, image) {
                    Some(power) => changed.push(power),
                    None => kept.factors.push(factor.clone()),
                }
            }
            changed.into_iter().fold(Self::of_terms(vec![kept]), |product, power| &product * &power)
        };
        if let [only] = &self.terms()[..] { of_term(only) } else { Self::sum(self.terms().iter().map(of_term)) }
    }

    /// With a value for one atom, outside derivatives, values at a place and integrals.
    pub fn with_value(&self, target: &Atom, value: &Self) -> Self {
        self.map(&mut |atom| match atom.applied() {
            _ if atom == target => Some(value.clone()),
            Some((operator, _)) if operator.is_nonlocal() => Some(atom.clone().into()),
            _ => None,
        })
    }

    /// The derivative for these rates of the atoms. Those that have none are differentiated by the chain rule, if
    /// they are powers, exponentials or logarithms, and otherwise `other` gives their derivative.
    fn rate(&self, rate: &dyn Fn(&Atom) -> Option<Self>, other: &dyn Fn(&Atom) -> Self) -> Self {
        if !self.is_defined() {
            return self.clone();
        }
        let mut parts = Vec::new();
        for term in self.terms().iter() {
            for (index, Factor { atom, exponent }) in
                term.factors.iter().enumerate().filter(|entry| !entry.1.atom.is_constant())
            {
                let inner = rate(atom).unwrap_or_else(|| match (atom, atom.applied()) {
                    (Atom::Base(inner) | Atom::Exp(inner), _) => inner.rate(rate, other),
                    (_, Some((Operator::Function(Function::Ln), inner))) => &inner.rate(rate, other) / inner,
                    _ => other(atom),
                });
                if inner.is_zero() {
                    continue;
                }
                let mut lowered = term.clone();
                match (atom, (exponent - &Self::ONE).cancelled()) {
                    (Atom::Exp(_), _) => {}
                    (_, lower) if lower.is_zero() => drop(lowered.factors.remove(index)),
                    (_, lower) => lowered.factors[index].exponent = lower,
                }
                parts.push(&(&Self::from(lowered) * exponent) * &inner);
            }
        }
        Self::sum(parts)
    }

    /// The total derivative along an axis. That of any other function than exp and ln is left unevaluated, so none of
    /// the point sources that a step gives is lost.
    pub fn derivative(&self, axis: Axis) -> Self {
        let rate = |atom: &Atom| match atom {
            _ if !atom.axes().has(axis) => Some(Self::ZERO),
            Atom::Variable(_) => Some(Self::ONE),
            _ => None,
        };
        self.rate(&rate, &|atom| Self::from(atom.clone()).unevaluated_derivative(axis))
    }

    /// The same as one atom.
    pub fn unevaluated_derivative(&self, axis: Axis) -> Self {
        let raised = |mut orders: Orders| {
            orders[axis] = orders[axis].checked_add(1)?;
            Some(orders)
        };
        let derivative = match (self.as_atom(), self.as_atom().and_then(Atom::applied)) {
            _ if self.is_defined() && !self.axes().has(axis) => Some(Self::ZERO),
            (Some(Atom::Jet(letter, orders)), _) => {
                raised(*orders).map(|orders| Atom::Jet(letter.clone(), orders).into())
            }
            (_, Some((Operator::Derivative(orders), of))) => {
                raised(*orders).map(|orders| Self::unevaluated(Operator::Derivative(orders), vec![of.clone()]))
            }
            _ => {
                raised([0; MAX_AXES]).map(|orders| Self::unevaluated(Operator::Derivative(orders), vec![self.clone()]))
            }
        };
        derivative.unwrap_or(Self::TooLarge)
    }

    /// The derivative by one atom, with the others fixed. It is undefined if the atom stands inside a function.
    pub fn partial(&self, by: &Atom) -> Self {
        let rate = |atom: &Atom| match atom {
            _ if atom == by => Some(Self::ONE),
            _ => (!atom.arguments().iter().any(|argument| argument.holds(&|inner| inner == by))).then_some(Self::ZERO),
        };
        self.rate(&rate, &|_| Self::Undefined)
    }

    pub fn nth_derivative(&self, axis: Axis, order: usize) -> Self {
        (0..order).fold(self.clone(), |form, _| form.derivative(axis))
    }

    /// With a formula for a function of one variable, and for each of its derivatives that of the formula.
    pub fn with_function(&self, function: &Letter, formula: &Self) -> Self {
        self.map(&mut |atom| match atom {
            Atom::Jet(letter, orders) if letter == function => {
                Some(formula.nth_derivative(function.axis(), total(*orders)))
            }
            _ => None,
        })
    }

    /// With the unevaluated derivatives carried out, as far as `derivative` does that.
    pub fn expanded(&self) -> Self {
        self.map(&mut |atom| {
            let (Operator::Derivative(orders), of) = atom.applied()? else { return None };
            let steps = (0..MAX_AXES).flat_map(|axis| std::iter::repeat_n(axis, orders[axis].into()));
            Some(steps.fold(of.expanded(), |form, axis| form.derivative(axis)))
        })
    }

    /// The value of the atom at which the form is zero, if it is linear in that.
    pub fn solved_for(&self, atom: &Atom) -> Option<Self> {
        let is_held = |form: &Self| form.holds(&|inner| inner == atom);
        match &self.collected(|other| other == atom)[..] {
            [(only, slope)] if only.as_atom().is_some() && !is_held(slope) => Some(Self::ZERO),
            [(one, rest), (only, slope)]
                if *one == Self::ONE && only.as_atom().is_some() && !is_held(rest) && !is_held(slope) =>
            {
                Some((&-rest / &slope.cancelled()).tidied()).filter(Self::is_defined)
            }
            _ => None,
        }
    }

    /// The highest derivative of a function of one variable, with those that are unevaluated counted.
    pub fn order_in(&self, function: &Letter) -> Option<usize> {
        let of_atom = |atom: &Atom| match (atom, atom.applied()) {
            (Atom::Jet(letter, orders), _) => (letter == function).then(|| total(*orders)),
            (_, Some((Operator::Derivative(orders), of))) => Some(of.order_in(function)? + total(*orders)),
            (_, Some((Operator::At(_) | Operator::Integral(..), _))) => None,
            _ => atom.arguments().iter().filter_map(|argument| argument.order_in(function)).max(),
        };
        self.factors().filter_map(|factor| of_atom(&factor.atom)).max()
    }

    /// The form whose total derivative this is, in one function of one variable. Each step integrates the terms in the
    /// highest derivative by parts.
    pub fn antiderivative(&self, function: &Letter) -> Option<Self> {
        let (axis, mut rest, mut parts) = (function.axis(), self.clone(), Vec::new());
        for order in (1..=self.order_in(function)?).rev() {
            let [top, below] = [order, order - 1].map(|order| function.derivative(order));
            let integral = |(power, cofactor): (Self, Self)| {
                let exponent =
                    &power.factors().next().map_or(Self::ZERO, |factor| factor.exponent.clone()) + &Self::ONE;
                &(&power * &below.clone().into()) * &(&cofactor / &exponent.cancelled())
            };
            let part = Self::sum(rest.partial(&top).collected(|atom| *atom == below).into_iter().map(integral));
            rest = (&rest - &part.derivative(axis)).tidied();
            parts.push(part);
        }
        rest.vanishes().then(|| Self::sum(parts).tidied())
    }

    /// Whether it varies along any of these axes.
    pub fn varies_along(&self, axes: Axes) -> bool {
        self.axes().meets(axes)
    }

    pub fn halved(&self) -> Self {
        self.scaled(&Exact::ratio(1, 2))
    }
}

pub fn total(orders: Orders) -> usize {
    orders.into_iter().map(usize::from).sum()
}

impl Letter {
    /// Of a function of one variable.
    pub fn derivative(&self, order: usize) -> Atom {
        let mut orders = [0; MAX_AXES];
        orders[self.axis()] = order.try_into().unwrap_or(u8::MAX);
        Atom::Jet(self.clone(), orders)
    }
}

impl Factor {
    /// `None` if it stays as it is.
    fn mapped(&self, reach: Reach, image: Image) -> Option<Form> {
        if reach == Reach::Varying && self.atom.is_constant() {
            return None;
        }
        let exponent = self.exponent.mapped(reach, image);
        if let Some(base) = image(&self.atom) {
            return Some(base.pow(&exponent));
        }
        let mut arguments = Vec::from_iter(self.atom.arguments().iter().map(|argument| argument.mapped(reach, image)));
        if let Atom::Applied(application) = &self.atom
            && reach == Reach::Everything
        {
            let operator = application.0.with_positions(|at| at.mapped(reach, image));
            if operator != application.0 {
                return Some(Form::apply(operator, arguments).pow(&exponent));
            }
        }
        if exponent == self.exponent && arguments == self.atom.arguments() {
            return None;
        }
        Some(match &self.atom {
            Atom::Base(_) => arguments.pop()?.pow(&exponent),
            Atom::Exp(_) => (&arguments.pop()? * &exponent).exp(),
            Atom::Applied(application) => Form::apply(application.0.clone(), arguments).pow(&exponent),
            letter => Form::from(letter.clone()).pow(&exponent),
        })
    }
}
