//! From the tape of a right-hand side to its recurrence.

use rustc_hash::FxHashMap;

use super::recurrence::{Combination, Recurrence, Rule, Series, Weight};
use super::tape::Register;
use super::{Binary, Function, Op, Tape};

/// A product of more factors can vanish to an order that a series does not reach, and so hide from it.
const HIGHEST_DEGREE: usize = 10;
/// Beyond this a Runge–Kutta step is no dearer.
const MOST_RULES: usize = 120;

/// A result that varies, as Σ weight·series and perhaps a constant. No weight stands for 1.
#[derive(Clone, Default)]
struct Form {
    parts: Vec<(Option<Register>, Series)>,
    has_constant: bool,
    degree: usize,
}

struct Builder {
    ops: Vec<Op>,
    /// For each operation of the right-hand side; `None` if it is constant.
    forms: Vec<Option<Form>>,
    /// The register that holds the first term of each series.
    seeds: Vec<Register>,
    /// The series of the variable and the state.
    given: usize,
    rules: Vec<Rule>,
    weights: Vec<Register>,
    /// Series by the register that they are the expansion of,
    whole: FxHashMap<Register, Series>,
    /// and by a function and its argument.
    calls: FxHashMap<(Function, Register), Series>,
}

/// `None` if the right-hand side has a kink, a jump or a table, a function without a rule, or is too large.
pub fn recurrence_of(rates: &Tape) -> Option<Recurrence> {
    let (given, mut ops) = (1 + rates.outputs().len(), rates.ops().to_vec());
    let seeds = (ops.len()..).take(given).collect();
    ops.extend((0..given).map(Op::Load));
    let (whole, calls) = Default::default();
    let mut builder =
        Builder { ops, forms: Vec::new(), seeds, given, rules: Vec::new(), weights: Vec::new(), whole, calls };
    for (register, &op) in rates.ops().iter().enumerate() {
        let is_constant =
            !matches!(op, Op::Load(slot) if slot < given) && op.operands().all(|own| builder.forms[own].is_none());
        let form = if is_constant { None } else { Some(builder.form_of(register, op)?) };
        (form.as_ref().is_none_or(|own| own.degree <= HIGHEST_DEGREE) && builder.seeds.len() <= MOST_RULES)
            .then_some(())?;
        builder.forms.push(form);
    }
    Some(builder.finish(rates))
}

impl Builder {
    fn finish(mut self, rates: &Tape) -> Recurrence {
        let mut combinations = Vec::from_iter(rates.outputs().iter().map(|&rate| self.combination(rate)));
        let first = self.seeds.len() + combinations.len();
        let of_rules = self.rules.iter_mut().flat_map(|rule| match rule {
            Rule::Sum(parts) => Vec::from_iter(parts.iter_mut().map(|part| &mut part.0)),
            Rule::Quotient { weight, .. } | Rule::Chain { weight, .. } => vec![weight],
            Rule::Product(..) | Rule::Slope(_) => Vec::new(),
        });
        for weight in of_rules.chain(combinations.iter_mut().flatten().map(|part| &mut part.0)) {
            if let Weight::Seed(index) = weight {
                *index += first;
            }
        }
        let outputs = [&self.seeds[..], rates.outputs(), &self.weights].concat();
        Recurrence { seeds: rates.rewritten(&self.ops, &outputs), rules: self.rules, rates: combinations }
    }

    fn form_of(&mut self, register: Register, op: Op) -> Option<Form> {
        let varies = |own: Register| self.forms[own].is_some();
        Some(match op {
            Op::Load(slot) => single(None, slot, 1),
            Op::Neg(a) => self.negated(a),
            Op::Binary(Binary::Add, a, b) => self.sum(self.form(a), self.form(b)),
            Op::Binary(Binary::Sub, a, b) => {
                let negated = self.negated(b);
                self.sum(self.form(a), negated)
            }
            Op::Binary(Binary::Mul, a, b) if !varies(a) => self.scaled(b, a),
            Op::Binary(Binary::Mul, a, b) if !varies(b) => self.scaled(a, b),
            Op::Binary(Binary::Mul, a, b) => self.product(a, b),
            Op::Binary(Binary::Div, a, b) if !varies(b) => {
                let reciprocal = self.divided(1.0, b);
                self.scaled(a, reciprocal)
            }
            Op::Binary(Binary::Div, a, b) if !varies(a) => single(Some(a), self.reciprocal(b), 1),
            Op::Binary(Binary::Div, a, b) => {
                let over = self.series(a);
                single(None, self.quotient(Some(over), b, register), self.form(a).degree)
            }
            Op::Binary(Binary::Pow, a, b) if !varies(b) => single(None, self.power(register, a, b), 1),
            Op::Sqrt(a) => {
                let half = self.push(Op::Constant(0.5));
                single(None, self.power(register, a, half), 1)
            }
            Op::Call(function, a) => single(None, self.call(function, register, a)?, 1),
            Op::Constant(_) | Op::Lookup(..) | Op::Binary(..) => return None,
        })
    }

    fn push(&mut self, op: Op) -> Register {
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn form(&self, register: Register) -> Form {
        self.forms[register].clone().unwrap_or(Form { has_constant: true, ..Form::default() })
    }

    /// Numbers are combined at once.
    fn binary(&mut self, op: Binary, a: Register, b: Register) -> Register {
        self.push(match (self.ops[a], self.ops[b]) {
            (Op::Constant(a), Op::Constant(b)) => Op::Constant(op.apply(a, b)),
            _ => Op::Binary(op, a, b),
        })
    }

    fn divided(&mut self, number: f64, by: Register) -> Register {
        let number = self.push(Op::Constant(number));
        self.binary(Binary::Div, number, by)
    }

    fn times(&mut self, weight: Option<Register>, by: Register) -> Register {
        weight.map_or(by, |own| self.binary(Binary::Mul, own, by))
    }

    fn scaled(&mut self, a: Register, by: Register) -> Form {
        let mut form = self.form(a);
        form.parts.iter_mut().for_each(|part| part.0 = Some(self.times(part.0, by)));
        form
    }

    fn negated(&mut self, a: Register) -> Form {
        let minus = self.push(Op::Constant(-1.0));
        self.scaled(a, minus)
    }

    fn sum(&mut self, mut sum: Form, other: Form) -> Form {
        for (weight, series) in other.parts {
            match sum.parts.iter_mut().find(|part| part.1 == series) {
                Some(part) => {
                    let [a, b] = [part.0, weight].map(|own| own.unwrap_or_else(|| self.push(Op::Constant(1.0))));
                    part.0 = Some(self.binary(Binary::Add, a, b));
                }
                None => sum.parts.push((weight, series)),
            }
        }
        Form { has_constant: sum.has_constant | other.has_constant, degree: sum.degree.max(other.degree), ..sum }
    }

    fn weight(&mut self, register: Option<Register>) -> Weight {
        match register.map(|own| (own, self.ops[own])) {
            None | Some((_, Op::Constant(1.0))) => Weight::One,
            Some((_, Op::Constant(value))) => Weight::Number(value),
            Some((register, _)) => {
                self.weights.push(register);
                Weight::Seed(self.weights.len() - 1)
            }
        }
    }

    /// The latest series comes last, since it is the last to be ready.
    fn combination(&mut self, register: Register) -> Combination {
        let mut parts = self.form(register).parts;
        parts.sort_by_key(|part| part.1);
        parts.into_iter().map(|(weight, series)| (self.weight(weight), series)).collect()
    }

    fn next(&self) -> Series {
        self.seeds.len()
    }

    fn add(&mut self, rule: Rule, seed: Register) -> Series {
        self.rules.push(rule);
        self.seeds.push(seed);
        self.seeds.len() - 1
    }

    /// For a rule that is its own key: a product or a slope.
    fn shared(&mut self, rule: Rule, seed: Op) -> Series {
        match self.rules.iter().position(|own| *own == rule) {
            Some(index) => self.given + index,
            None => {
                let seed = self.push(seed);
                self.add(rule, seed)
            }
        }
    }

    fn series(&mut self, register: Register) -> Series {
        let form = self.form(register);
        if let ([(None, series)], false) = (&form.parts[..], form.has_constant) {
            return *series;
        } else if let Some(&series) = self.whole.get(&register) {
            return series;
        }
        let parts = self.combination(register);
        let series = self.add(Rule::Sum(parts), register);
        self.whole.insert(register, series);
        series
    }

    /// Constant factors are taken out, which saves a series each.
    fn product(&mut self, a: Register, b: Register) -> Form {
        let [(first, left), (second, right)] = [a, b].map(|register| match self.form(register) {
            Form { parts, has_constant: false, .. } if parts.len() == 1 => parts[0],
            _ => (None, self.series(register)),
        });
        let seed = Op::Binary(Binary::Mul, self.seeds[left], self.seeds[right]);
        let series = self.shared(Rule::Product(left.min(right), left.max(right)), seed);
        let weight = second.map(|own| self.times(first, own)).or(first);
        single(weight, series, self.form(a).degree + self.form(b).degree)
    }

    fn quotient(&mut self, over: Option<Series>, by: Register, seed: Register) -> Series {
        let (under, weight) = (self.series(by), self.divided(-1.0, by));
        let weight = self.weight(Some(weight));
        self.add(Rule::Quotient { over, under, weight }, seed)
    }

    fn reciprocal(&mut self, a: Register) -> Series {
        let seed = self.divided(1.0, a);
        self.quotient(None, a, seed)
    }

    fn slope(&mut self, a: Register) -> Series {
        let series = self.series(a);
        self.shared(Rule::Slope(series), Op::Constant(0.0))
    }

    /// (aᵖ)′ = p·aᵖ/a.
    fn power(&mut self, result: Register, a: Register, exponent: Register) -> Series {
        let (slope, weight) = (self.slope(a), self.weight(Some(exponent)));
        let power = self.add(Rule::Chain { slope, factor: self.next() + 1, weight }, result);
        let seed = self.binary(Binary::Div, result, a);
        self.quotient(Some(power), a, seed);
        power
    }

    fn call(&mut self, function: Function, result: Register, a: Register) -> Option<Series> {
        if let Some(&series) = self.calls.get(&(function, a)) {
            return Some(series);
        }
        let slope = self.slope(a);
        let chain = |factor, weight| Rule::Chain { slope, factor, weight };
        let (partner, [own_sign, its_sign]) = match function {
            Function::Exp => return Some(self.add(chain(self.next(), Weight::One), result)),
            Function::Ln | Function::Log10 => {
                let weight =
                    if function == Function::Ln { Weight::One } else { Weight::Number(std::f64::consts::LOG10_E) };
                let reciprocal = self.reciprocal(a);
                return Some(self.add(chain(reciprocal, weight), result));
            }
            Function::Sin => (Function::Cos, [Weight::One, Weight::Number(-1.0)]),
            Function::Cos => (Function::Sin, [Weight::Number(-1.0), Weight::One]),
            Function::Sinh => (Function::Cosh, [Weight::One; 2]),
            Function::Cosh => (Function::Sinh, [Weight::One; 2]),
            _ => return None,
        };
        let seed = if partner == Function::Cosh {
            let (square, one) = (self.binary(Binary::Mul, result, result), self.push(Op::Constant(1.0)));
            Op::Sqrt(self.binary(Binary::Add, one, square))
        } else {
            Op::Call(partner, a)
        };
        let (own, seed) = (self.next(), self.push(seed));
        self.add(chain(own + 1, own_sign), result);
        self.add(chain(own, its_sign), seed);
        self.calls.insert((partner, a), own + 1);
        Some(own)
    }
}

fn single(weight: Option<Register>, series: Series, degree: usize) -> Form {
    Form { parts: vec![(weight, series)], has_constant: false, degree }
}
