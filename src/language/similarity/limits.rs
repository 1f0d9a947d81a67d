//! A condition at the centre of a scaling, such as u(x, 0) = 0, or where a marching variable is infinite.
//!
//! Its residual is Xᵏ·G(η), and η ∝ (y/Xᵃ)ᵖ. At a fixed y, it is the limit of η^(−k/(a·p))·G(η) at one end of the profile.
//! If a = 0, or G holds no η, it only asks that Xᵏ vanish.

use super::coordinates::Marching;
use super::problem::{Ends, Relation, position_on};
use super::reduced::{Condition, Reduced};
use super::substitution::Substitution;
use crate::language::syntax::Diagnostic;
use crate::symbolic::Exact;
use crate::symbolic::algebra::{Atom, Axes, Form, Letter, Operator, Position, Range, Sign};

/// `residual = 0` at one value of η.
pub struct Limit {
    pub residual: Form,
    pub at: Option<Position>,
    /// The function that it divides by a negative power of η, and that so tends to zero.
    pub decaying: Option<Form>,
    /// The residual need only grow more slowly than this power of η. That it vanishes is enough, but may be too much.
    pub growth: Option<Form>,
}

impl Limit {
    pub fn new(residual: Form, at: Option<Position>) -> Self {
        Self { residual, at, decaying: None, growth: None }
    }
}

impl Substitution<'_> {
    /// The infinite ends of the transverse variable that a condition reaches.
    fn open_sides(&self, condition: &Relation) -> Vec<Sign> {
        let (pde, axis) = (self.pde, self.ansatz.axis());
        let is_open = |ends: &Ends, side: Sign| ends[side as usize].as_ref().is_none_or(|end| end.finite().is_none());
        if let Some(range) = pde.range_beside(condition.span, axis) {
            return Sign::BOTH.into_iter().filter(|&side| is_open(&range.ends, side)).collect();
        }
        let ranges = Vec::from_iter(pde.ranges.iter().filter(|range| range.variable.axis() == axis));
        let named = pde
            .conditions
            .iter()
            .filter(|other| other.is_extended)
            .flat_map(Relation::places)
            .filter_map(|place| position_on(place, axis));
        let named = Vec::from_iter(named);
        let finite = Vec::from_iter(named.iter().filter_map(|position| position.finite()));
        let has = |side: Sign| named.contains(&&Position::Infinite(side));
        let is_implied = |side: Sign| match &ranges[..] {
            [] if side == Sign::Negative => finite.is_empty(),
            [] => finite.is_empty() || finite.iter().all(|at| *at == finite[0]) && !has(Sign::Negative),
            // `x < s` leaves the other end to the conditions.
            _ => ranges.iter().any(|range| match (&range.ends[side as usize], &range.ends[side.opposite() as usize]) {
                (Some(end), _) => end.finite().is_none(),
                (None, other) => {
                    let is_elsewhere = |at: &&&Form| Some(**at) != other.as_ref().and_then(Position::finite);
                    side == Sign::Positive && (ranges.len() > 1 || finite.len() < 2)
                        || finite.iter().filter(is_elsewhere).count() == 0
                }
            }),
        };
        Sign::BOTH.into_iter().filter(|&side| has(side) || is_implied(side)).collect()
    }

    /// What the condition asks of the profiles. `direction` is that of the group's parameter.
    pub fn limits(
        &mut self,
        form: &Form,
        condition: &Relation,
        (marching, direction): (&Marching, Sign),
        reduced: &mut Reduced,
    ) -> Result<Vec<Limit>, Diagnostic> {
        let (ansatz, span, name) = (self.ansatz, condition.span, &marching.user.name);
        let unmet = || {
            Diagnostic::at(span, format!("no similarity solution meets this condition in the limit of {name}"))
                .help(format!("remove it, or state it as a limit of {}", ansatz.transverse.name))
        };
        if form.holds(&|atom| matches!(atom.applied(), Some((Operator::Delta, _)))) {
            let help = format!(
                "give its amount instead, as in `integral(u, {}) = 1`, and the values at infinity",
                ansatz.transverse.name
            );
            return Err(Diagnostic::at(span, "a point source cannot be a condition").help(help));
        }
        let (outer, inner) = match &ansatz.separated(form)[..] {
            [] => return Ok(Vec::new()),
            [only] => only.clone(),
            _ if form.axes().has(ansatz.axis()) => return Err(self.left_over(condition)),
            _ => return Err(unmet()),
        };
        let growth = &marching.weight(&outer).ok_or_else(|| self.left_over(condition))? * &direction.unit();
        let width = marching
            .weight(&ansatz.transverse_formula.derivative(ansatz.axis()))
            .filter(|_| inner.axes().has(ansatz.axis()));
        let widening = &width.unwrap_or(Form::ZERO) * &direction.unit();
        let drifts =
            widening.is_zero() && inner.axes().has(ansatz.axis()) && ansatz.eta_formula.axes().has(marching.axis());
        if drifts {
            return Err(unmet());
        } else if widening.is_zero() || widening.sign().map_or(direction, |sign| sign) == Sign::Positive {
            // A fixed y keeps its η, or moves to that of the centre.
            let centre = || ansatz.eta_formula.with_value(&Atom::Variable(ansatz.transverse.clone()), &Form::ZERO);
            return match inner.axes().has(ansatz.axis()) {
                false if growth.is_zero() => Ok(vec![Limit::new(inner, None)]),
                true if growth.is_zero()
                    && !widening.is_zero()
                    && centre().is_constant()
                    && self.assume_positive(&widening) =>
                {
                    Ok(vec![Limit::new(inner, Some(Position::Finite(centre(), None)))])
                }
                _ if inner.terms().iter().all(|term| {
                    term.holds_function() || !term.factors.iter().any(|factor| factor.atom == ansatz.eta_atom())
                }) && self.assume_positive(&-&growth) =>
                {
                    Ok(Vec::new())
                }
                _ => Err(unmet()),
            };
        }
        self.assume_positive(&-&widening);
        let variable = Atom::Variable(ansatz.transverse.clone());
        let power = ansatz
            .eta_formula
            .terms()
            .iter()
            .map(|term| term.exponent_of(&variable).clone())
            .find(|power| !power.is_zero());
        let exponent = (&-&growth / &(&widening * &power.unwrap_or(Form::ONE))).cancelled();
        let at_side =
            |side: Sign| self.far_limit(&inner, &exponent, side.times(ansatz.orientation), condition, reduced);
        let limits = Vec::from_iter(self.open_sides(condition).into_iter().map(at_side));
        if limits.is_empty() && !self.holds_on_front(condition) {
            return Err(Diagnostic::at(span, "this holds only outside the range of the equations").help(
                "remove it, or give the other side of a moving boundary an equation, as in `v_t = v_xx for x > s(t)`",
            ));
        }
        Ok(limits)
    }

    /// Whether a front has the same condition, so that this one only says what the front runs into.
    fn holds_on_front(&self, condition: &Relation) -> bool {
        let is_on_front = |other: &&Relation| {
            position_on(&other.place, self.ansatz.axis()).and_then(Position::finite).is_some_and(Form::holds_function)
        };
        let is_same = |other: &Relation| {
            [&other.residual - &condition.residual, &other.residual + &condition.residual].iter().any(Form::vanishes)
        };
        self.pde.conditions.iter().filter(is_on_front).any(is_same)
    }

    /// A far condition for a profile that must grow more slowly than η^growth. Sources in the equations may drive it to a
    /// constant or to a power of η, as uniform heating does. Without any it tends to zero.
    pub fn driven(&self, residual: Form, growth: &Form, reduced: &Reduced) -> Form {
        let (axis, value) = (self.ansatz.axis(), residual.content(&Atom::is_constant).1);
        let value = if value.as_atom().is_some() { value } else { -&value };
        let Some(Atom::Jet(profile, [0, 0, 0])) = value.as_atom() else { return residual };
        let size = Form::constant(&Letter {
            index: Letter::AMPLITUDE,
            axes: Axes::NONE,
            range: Range::ANY,
            ..profile.clone()
        });
        let of_degree = |degree: usize| {
            let power = Form::from(self.ansatz.eta_atom()).pow(&Form::integer(degree as i64));
            let left = reduced.equation_of(profile)?.residual.expanded().with_function(profile, &(&size * &power));
            let found = left.solved_for(size.as_atom()?).filter(|found| found.is_constant() && !found.is_zero())?;
            Some((&value - &(&found * &power)).nth_derivative(axis, degree))
        };
        let is_allowed = |&degree: &usize| (growth - &Form::integer(degree as i64)).sign() == Some(Sign::Positive);
        (0..2).filter(is_allowed).find_map(of_degree).unwrap_or(residual)
    }

    /// |η|^exponent·residual → 0
    fn far_limit(
        &self,
        residual: &Form,
        exponent: &Form,
        side: Sign,
        condition: &Relation,
        reduced: &mut Reduced,
    ) -> Limit {
        let (eta, at) = (self.ansatz.eta_atom(), Some(Position::Infinite(side)));
        // With a positive distance in place of ±η, the steps and the magnitudes of η have their values.
        let distance =
            Atom::Variable(Letter { index: Letter::DISTANCE, range: Range::POSITIVE, ..self.ansatz.eta.clone() });
        let residual = residual.with_value(&eta, &(&side.unit() * &distance.clone().into()));
        let in_eta = |form: &Form| form.with_value(&distance, &(&side.unit() * &eta.clone().into()));
        let (profile, data) = residual.partitioned(|term| term.holds_function());
        let weight = Form::from(distance.clone()).pow(exponent);
        let plain = |residual: Form| Limit::new(in_eta(&residual), at.clone());
        if data.is_zero() {
            if !exponent.is_zero() && exponent.sign() != Some(Sign::Negative) {
                let left = in_eta(&(&weight * &profile.content(&Atom::is_constant).1));
                reduced.checks.push(Condition { left, right: Form::ZERO, at: at.clone(), span: condition.span });
            }
            return Limit { growth: (exponent.sign() == Some(Sign::Negative)).then(|| -exponent), ..plain(profile) };
        }
        match exponent.number().and_then(Exact::to_integer) {
            // f/η → A follows from f′ → A, which converges faster.
            Some(whole @ -4..=0) if !profile.holds(&|atom| *atom == distance) => {
                let residual = in_eta(&residual).nth_derivative(self.ansatz.axis(), -whole as usize);
                Limit::new(residual, at)
            }
            _ => Limit {
                decaying: (exponent.sign() == Some(Sign::Positive)).then(|| in_eta(&profile)),
                ..plain(&weight * &residual)
            },
        }
    }
}
