//! The determining equations of the generators
//!
//! ```text
//!   v = Σ (aᵢ·xᵢ + bᵢ) ∂xᵢ + Σ (cⱼ·uⱼ + dⱼ) ∂uⱼ
//! ```
//!
//! The a and c are *weights*, and the b and d *shifts*. A relation G = 0 is kept if v(G) = μ·G for a constant μ, and a
//! line y = g if v(y − g) vanishes on it. Each compound atom must change in the same way as a coordinate, with a weight
//! and a shift of its own. All of that is linear, with coefficients that are rational in the parameters.

use crate::language::similarity::Range as VariableRange;
use crate::language::similarity::{Pde, Relation};
use crate::language::syntax::InequalityForm;
use crate::symbolic::algebra::{Atom, Axis, Form, Letter, MAX_AXES, Operator, Position};
use crate::symbolic::{Echelon, Exact, Function, Sort, SparseRow};

pub type Row = SparseRow<Form>;

/// The most terms that are altered at once, each by a factor whose weight is to be found.
pub const MAX_FACTORS: usize = 2;

/// A coordinate that the group moves.
#[derive(Clone, Copy, PartialEq)]
pub enum Coordinate {
    Variable(Axis),
    Function(usize),
}

/// The order of the unknowns. The later ones are solved for first, so that it is weights that stay open.
#[derive(Clone, Copy)]
pub struct Columns {
    functions: usize,
}

impl Columns {
    /// That of the number 1, which normalises a generator.
    pub const ONE: usize = 0;

    pub fn weight(self, coordinate: Coordinate) -> usize {
        match coordinate {
            Coordinate::Variable(axis) => 1 + axis,
            Coordinate::Function(index) => 1 + MAX_AXES + index,
        }
    }

    pub fn shift(self, coordinate: Coordinate) -> usize {
        self.weight(coordinate) + MAX_AXES + self.functions
    }

    pub fn is_weight(self, column: usize) -> bool {
        column < self.shift(Coordinate::Variable(0))
    }

    /// That of the factor which alters a term.
    pub fn factor(self, index: usize) -> usize {
        self.shift(Coordinate::Function(self.functions)) + index
    }

    pub fn count(self) -> usize {
        self.factor(MAX_FACTORS)
    }
}

/// v(atom) = weight·atom + shift
#[derive(Clone, Default)]
struct Rate {
    weight: Row,
    shift: Row,
}

#[derive(Clone)]
pub struct Determining<'a> {
    pde: &'a Pde,
    factors: &'a [Letter],
    pub columns: Columns,
    pub system: Echelon<Form>,
    next_multiplier: usize,
    known: Vec<(Atom, Rate)>,
}

/// Each is coefficient·product·row.
type Contributions = Vec<(Form, Form, Row)>;

fn unit(column: usize) -> Row {
    vec![(column, Form::ONE)]
}

fn scaled(row: &Row, factor: &Form) -> Row {
    row.iter()
        .map(|(column, value)| (*column, (value * factor).cancelled()))
        .filter(|entry| !entry.1.is_zero())
        .collect()
}

fn by_product(form: &Form) -> Vec<(Form, Form)> {
    let parts = form.collected(|atom| !atom.is_constant()).into_iter();
    parts.filter(|(_, coefficient)| !coefficient.vanishes()).collect()
}

impl<'a> Determining<'a> {
    /// With only the ranges in it so far.
    pub fn new(pde: &'a Pde, transverse: &Letter, factors: &'a [Letter]) -> Self {
        let columns = Columns { functions: pde.dependents().len() };
        let mut own = Self {
            pde,
            factors,
            columns,
            system: Echelon::default(),
            next_multiplier: columns.count(),
            known: Vec::new(),
        };
        // `t > 0` only limits the domain, but `for x > 1` says where something begins, and so does a `for x > 0` beside it.
        let start = |range: &'a VariableRange| {
            range.ends.iter().flatten().next().filter(|_| range.placement.form != InequalityForm::Alone)
        };
        let starts_late =
            |range: &'a VariableRange| start(range).and_then(Position::finite).is_some_and(|at| !at.is_zero());
        for range in &pde.ranges {
            let is_kept = pde.ranges.iter().any(|other| other.variable == range.variable && starts_late(other));
            let ends: Vec<_> = match range.variable == *transverse {
                true => range.ends.iter().flatten().collect(),
                false => start(range).filter(|_| is_kept).into_iter().collect(),
            };
            ends.into_iter().for_each(|end| own.keep_line(range.variable.axis(), end));
        }
        own
    }

    /// With all of the equations, and the conditions that hold on more than a point.
    pub fn of_all(pde: &'a Pde, transverse: &Letter, factors: &'a [Letter]) -> Self {
        let mut own = Self::new(pde, transverse, factors);
        pde.conditions.iter().chain(&pde.equations).for_each(|relation| own.keep(relation));
        own.system.truncate(own.columns.count());
        own
    }

    pub fn keep(&mut self, relation: &Relation) {
        if relation.is_extended {
            relation.place.iter().for_each(|(variable, position)| self.keep_line(variable.axis(), position));
            self.keep_zeros(&relation.residual);
        }
    }

    pub fn keep_zeros(&mut self, form: &Form) {
        self.weight_of(form);
    }

    /// Whether the column is that of a variable or a function which the problem has.
    pub fn moves(&self, column: usize) -> bool {
        let variables = self.pde.variables().iter().map(|variable| Coordinate::Variable(variable.axis()));
        let functions = self
            .pde
            .dependents()
            .iter()
            .enumerate()
            .filter(|entry| !self.pde.is_front(entry.1))
            .map(|entry| Coordinate::Function(entry.0));
        variables.chain(functions).any(|own| [self.columns.weight(own), self.columns.shift(own)].contains(&column))
    }

    /// v(form) = 0
    pub fn keep_value(&mut self, form: &Form) {
        self.require(form, &Rate::default());
    }

    fn keep_line(&mut self, axis: Axis, position: &Position) {
        if let Some(at) = position.finite() {
            self.require(at, &self.of_coordinate(Coordinate::Variable(axis)));
        }
    }

    fn of_coordinate(&self, coordinate: Coordinate) -> Rate {
        Rate { weight: unit(self.columns.weight(coordinate)), shift: unit(self.columns.shift(coordinate)) }
    }

    fn multiplier(&mut self) -> Row {
        self.next_multiplier += 1;
        unit(self.next_multiplier - 1)
    }

    /// The μ of v(form) = μ·form.
    fn weight_of(&mut self, form: &Form) -> Row {
        let rate = Rate { weight: self.multiplier(), shift: Row::new() };
        self.require(form, &rate);
        rate.weight
    }

    /// The μ and δ of v(form) = μ·form + δ.
    fn rate_of(&mut self, form: &Form) -> Rate {
        if let Some(atom) = form.as_atom().filter(|atom| !matches!(atom, Atom::Exp(_))) {
            return self.of_atom(atom);
        }
        let rate = Rate { weight: self.multiplier(), shift: self.multiplier() };
        self.require(form, &rate);
        rate
    }

    /// Less the weights of the variables by which something is differentiated.
    fn differentiated(&self, weight: &Row, orders: [u8; MAX_AXES]) -> Rate {
        let by = (0..MAX_AXES).filter(|&axis| orders[axis] > 0);
        let by =
            by.map(|axis| (self.columns.weight(Coordinate::Variable(axis)), Form::integer(-i64::from(orders[axis]))));
        Rate { weight: Echelon::sum(weight, &by.collect()), shift: Row::new() }
    }

    fn of_atom(&mut self, atom: &Atom) -> Rate {
        let (letter, orders) = match atom {
            Atom::Variable(letter) => return self.of_coordinate(Coordinate::Variable(letter.axis())),
            Atom::Jet(letter, orders) => (letter, *orders),
            _ if let Some(known) = self.known.iter().find(|known| known.0 == *atom) => return known.1.clone(),
            _ => {
                let rate = self.of_compound(atom);
                self.known.push((atom.clone(), rate.clone()));
                return rate;
            }
        };
        let rate = match self.pde.dependents().iter().position(|own| own == letter) {
            Some(_) if self.pde.is_front(letter) => {
                self.of_coordinate(Coordinate::Variable(self.pde.names.all_axes().without(letter.axes).iter().sum()))
            }
            Some(index) => self.of_coordinate(Coordinate::Function(index)),
            None => {
                // The user's η and its profiles are invariants.
                let factor = self.factors.iter().position(|own| own == letter);
                return Rate {
                    weight: factor.map_or_else(Row::new, |index| unit(self.columns.factor(index))),
                    shift: Row::new(),
                };
            }
        };
        if orders == [0; MAX_AXES] { rate } else { self.differentiated(&rate.weight, orders) }
    }

    fn of_compound(&mut self, atom: &Atom) -> Rate {
        let (weighted, inner) = (|weight| Rate { weight, shift: Row::new() }, &atom.arguments()[0]);
        match atom.applied().map(|applied| applied.0) {
            None => weighted(self.weight_of(inner)),
            Some(operator) if let Some(degree) = operator.degree() => {
                weighted(scaled(&self.weight_of(inner), &Form::integer(degree)))
            }
            Some(Operator::Function(Function::Ln)) => Rate { weight: Row::new(), shift: self.weight_of(inner) },
            Some(Operator::Derivative(orders)) => {
                let rate = self.rate_of(inner);
                self.differentiated(&rate.weight, *orders)
            }
            Some(Operator::At(place)) => {
                place.iter().for_each(|(variable, position)| self.keep_line(variable.axis(), position));
                self.rate_of(inner)
            }
            Some(Operator::Integral(axis, limits)) => {
                limits.iter().flatten().for_each(|limit| self.keep_line(*axis, limit));
                weighted(Echelon::sum(&self.weight_of(inner), &unit(self.columns.weight(Coordinate::Variable(*axis)))))
            }
            Some(_) => {
                atom.arguments().iter().for_each(|argument| self.keep_value(argument));
                Rate::default()
            }
        }
    }

    /// v(form) = weight·form + shift
    fn require(&mut self, form: &Form, rate: &Rate) {
        let minus_one = Form::Number(Exact::integer(-1));
        let mut contributions: Contributions = vec![(Form::ONE, minus_one.clone(), rate.shift.clone())];
        for (product, coefficient) in by_product(form) {
            let (mut weight, mut exponent) = (scaled(&rate.weight, &minus_one), Form::ZERO);
            for factor in product.factors() {
                if let Atom::Exp(argument) = &factor.atom {
                    exponent = &exponent + &(argument * &factor.exponent);
                    continue;
                }
                let own = self.of_atom(&factor.atom);
                weight = Echelon::sum(&weight, &scaled(&own.weight, &factor.exponent));
                if !own.shift.is_empty() {
                    contributions.push((
                        &product / &factor.atom.clone().into(),
                        &coefficient * &factor.exponent,
                        own.shift,
                    ));
                }
            }
            if !exponent.is_zero() {
                let growth = Rate { weight: Row::new(), shift: self.multiplier() };
                self.require(&exponent, &growth);
                weight = Echelon::sum(&weight, &growth.shift);
            }
            contributions.push((product, coefficient, weight));
        }
        contributions.retain(|contribution| !contribution.2.is_empty());
        contributions.order_by(|a, b| a.0.cmp(&b.0));
        for alike in contributions.chunk_by(|a, b| a.0 == b.0) {
            match alike {
                [(_, _, row)] => self.system.insert(row),
                _ => self.system.insert(
                    &alike
                        .iter()
                        .fold(Row::new(), |sum, (_, coefficient, row)| Echelon::sum(&sum, &scaled(row, coefficient))),
                ),
            }
        }
    }
}
