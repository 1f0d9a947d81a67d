//! From the syntax tree to forms. `name(…)` is a call, a value at a place or a product.

use std::f64::consts::PI;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls;
use super::names::{Meaning, Names, innermost};
use super::parameters::{Expansion, Parameter};
use super::problem::hoisted;
use crate::language::model::{self, Builtin, Model, Side, ambiguous_bracket, closest, refuse_two_readings};
use crate::language::syntax::{self, Diagnostic, Expression, Join, Keyword, Kind, Name, Span, Statement, clip};
use crate::symbolic::algebra::{Atom, Axes, Form, Letter, MAX_AXES, Operator, Place, Position, Range, Sign};

/// Of expressions, with the `let` names in them.
const MAX_DEPTH: usize = 300;
/// Of all the forms that are made on the way.
const MAX_WORK: usize = 2_000_000;
const MAX_ORDER: usize = 12;

pub type Lowered<T = Form> = Result<T, Diagnostic>;

/// How a file is to be read.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// With any overrides, and with those that are swept confined to their ranges.
    pub parameters: &'a Model,
    pub expansion: Expansion,
    /// Changes to single terms, which show what breaks a group.
    pub alterations: &'a [(Span, Alteration)],
}

#[derive(Clone, Debug)]
pub enum Alteration {
    Times(Form),
    Replace(Form),
}

pub struct Lowering<'a> {
    pub names: &'a Names,
    statements: &'a [Statement],
    reading: Reading<'a>,
    /// The parameters that stand in an exponent.
    exponents: &'a FxHashSet<String>,
    /// The text that spans refer to: the file, or a value from the command line.
    pub text: &'a str,
    /// `None` while it is under way.
    definitions: FxHashMap<usize, Option<Form>>,
    pub parameters: Vec<Parameter>,
    pub expanded: Vec<String>,
    is_in_parameter: bool,
    pub is_in_similarity: bool,
    depth: usize,
    work: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(
        names: &'a Names,
        statements: &'a [Statement],
        exponents: &'a FxHashSet<String>,
        reading: Reading<'a>,
    ) -> Self {
        Self {
            names,
            statements,
            reading,
            exponents,
            text: &reading.parameters.text,
            definitions: FxHashMap::default(),
            parameters: Vec::new(),
            expanded: Vec::new(),
            is_in_parameter: false,
            is_in_similarity: false,
            depth: 0,
            work: 0,
        }
    }

    pub fn expression(&mut self, node: &Expression) -> Lowered {
        self.depth += 1;
        let value = if self.depth > MAX_DEPTH { Ok(Form::TooLarge) } else { self.unaltered(node) };
        self.depth -= 1;
        let value = match self.reading.alterations.iter().find(|entry| entry.0 == node.span && !self.is_in_parameter) {
            Some((_, Alteration::Times(factor))) if !node.children().iter().any(|child| child.span == node.span) => {
                &value? * factor
            }
            Some((_, Alteration::Replace(other))) => other.clone(),
            _ => value?,
        };
        self.checked(value, node.span)
    }

    pub fn checked(&mut self, value: Form, span: Span) -> Lowered {
        self.work += value.size();
        match value {
            Form::Undefined => Err(Diagnostic::at(span, "this value is not a number")
                .help("look for a division by zero, or a root, logarithm or fractional power of a negative number")),
            _ if value == Form::TooLarge || self.work > MAX_WORK => Err(too_large(span)),
            _ => Ok(value),
        }
    }

    fn unaltered(&mut self, node: &Expression) -> Lowered {
        let fault = |message: &str, help: &str| Err(Diagnostic::at(node.span, message).help(help));
        match &node.kind {
            Kind::Number(number) => Ok(Form::Number(number.clone())),
            Kind::Infinity => {
                fault("infinity can only be the place of a value", "write a condition such as `u(x, inf) = 0`")
            }
            Kind::List(_) => fault("a single value is expected here", "a decimal point is written `.`"),
            Kind::Comparison(..) => fault("a comparison is no number", "write cases as `if(x < 0, a, b)`"),
            Kind::Beside(..) => {
                fault("a value is missing after this sign", "add it; a sign alone marks a side, as in `u(0-, t)`")
            }
            Kind::Name(name) => self.name(name, node.span),
            Kind::Bracket(inner) => self.expression(inner),
            Kind::Sum(terms) => Ok(Form::sum(self.terms(terms)?.into_iter().map(|term| term.1))),
            Kind::Product(factors) => self.product(factors),
            Kind::Derivative { of, order, variable } => self.derivative(of, *order, variable.as_ref(), node.span),
            Kind::At { of, point, variable } => {
                let (of, variable) = (self.expression(of)?, self.variable(variable.as_ref(), point.span)?);
                let position = self.position(point)?;
                self.value_at(of, vec![(variable, position)], node.span)
            }
            Kind::Power(..) | Kind::Apply { .. } => Ok(Form::product(self.factor(node)?)),
            Kind::Sensitivity { .. } => fault(
                "a derivative by a parameter is that of a result of the reduced problem",
                "name the quantity in a report of its own, and write `diff(name, k)`",
            ),
            Kind::Increment(level) => Ok(Form::variable(&self.increment(*level, node.span)?)),
            Kind::Slope { of, order, level } => {
                let increment = self.increment(*level, node.span)?;
                (*order <= MAX_ORDER).then_some(()).ok_or_else(|| too_large(node.span))?;
                let slope = self.expression(of)?.nth_derivative(increment.axis(), *order);
                Ok(slope.with_value(&Atom::Variable(increment), &Form::ZERO))
            }
        }
    }

    /// A variable on an axis that the file does not use.
    fn increment(&self, level: usize, span: Span) -> Lowered<Letter> {
        let axis = self.names.variables.len() + level;
        (axis < MAX_AXES)
            .then(|| Letter {
                index: Letter::INCREMENT,
                axes: Axes::only(axis),
                range: [f64::NEG_INFINITY, f64::INFINITY],
                name: "ε".into(),
            })
            .ok_or_else(|| {
                Diagnostic::at(span, "here the derivative of a function by its argument must be written out")
                    .help("define it as a function of its own, or put the prime outside, as in `(k(T))_x`")
            })
    }

    pub fn terms(&mut self, terms: &[(syntax::Sign, Expression)]) -> Lowered<Vec<(Span, Form)>> {
        let signed = |(sign, term): &(syntax::Sign, Expression)| {
            self.expression(term).map(|value| (term.span, if *sign == syntax::Sign::Minus { -&value } else { value }))
        };
        terms.iter().map(signed).collect()
    }

    fn name(&mut self, name: &str, span: Span) -> Lowered {
        match (self.names.meaning(name), self.names.builtin(name)) {
            (Some(Meaning::Variable(letter)), _) => Ok(Form::variable(letter)),
            (Some(Meaning::Function(letter) | Meaning::Front(letter)), _) => Ok(Form::function(letter)),
            (Some(Meaning::Unknown(letter)), _) => Ok(Form::constant(letter)),
            (Some(Meaning::Defined(Keyword::Report, index)), _) => {
                Ok(Parameter::new(*index, name, Range::ANY, Form::Undefined).form())
            }
            (Some(Meaning::Defined(_, index)), _) => self.definition(*index, span),
            (Some(_), _) if !self.is_in_similarity => {
                Err(Diagnostic::at(span, format!("`{}` belongs to the reduced problem", clip(name)))
                    .help("write a statement in the file's variables, or in the similarity variables, and not in both"))
            }
            (Some(Meaning::Eta(letter) | Meaning::Profile(letter)), _) => Ok(Form::function(letter)),
            (Some(Meaning::Abbreviation(index)), _) => self.definition(*index, span),
            (None, Some(Builtin::Pi)) => {
                Ok(Form::constant(&Letter { index: Letter::PI, axes: Axes::NONE, range: [PI; 2], name: name.into() }))
            }
            (None, Some(Builtin::E)) => Ok(Form::ONE.exp()),
            (None, Some(Builtin::ImaginaryUnit)) => Err(Diagnostic::at(
                span,
                "a partial differential equation must be real",
            )
            .help(
                "write the real and the imaginary part as two equations; if `i` is a number of yours, give its value",
            )),
            (None, Some(builtin)) if !builtin.is_everyday_name() => {
                Err(Diagnostic::at(span, format!("`{name}` needs its argument in brackets"))
                    .help(format!("write `{name}(u)`")))
            }
            (None, _) => Err(self.unknown_name(name, span)),
        }
    }

    fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        let (shown, mut fault) = (clip(name), Diagnostic::at(span, format!("unknown name `{}`", clip(name))));
        fault.helps.extend(closest(name, self.names.all()).map(|known| format!("did you mean `{known}`?")));
        let variables = Vec::from_iter(self.names.variables.iter().map(|variable| &*variable.name)).join(", ");
        match name.rsplit_once('_').filter(|(of, _)| of.is_empty() || self.names.is_partial_name(of)) {
            Some(_) => fault.help(format!("a derivative has the variables in its subscript, and those are {variables}; a product needs `*`")),
            None => fault.help(format!(
                "give it a value, as in `{shown} = 1`; write `let {shown} = …` if it varies, or `unknown {shown}` if it is to be found"
            )),
        }
    }

    /// What a `param` or `let` name stands for. One that is constant keeps its name, unless it is to be expanded.
    pub fn definition(&mut self, index: usize, used_at: Span) -> Lowered {
        let value = match self.definitions.get(&index) {
            Some(Some(value)) => value.clone(),
            Some(None) => {
                return Err(Diagnostic::at(used_at, "this is defined in terms of itself")
                    .help("break the cycle; for a constant that must be solved for, use `unknown`"));
            }
            None => {
                self.definitions.insert(index, None);
                let value = self.defined(index).inspect_err(|_| drop(self.definitions.remove(&index)))?;
                self.definitions.insert(index, Some(value.clone()));
                value
            }
        };
        if let Statement::Define(Keyword::Param, name, _) = &self.statements[index]
            && used_at != name.span
            && !value.holds(&|atom| matches!(atom, Atom::Constant(letter) if *letter.name == name.text))
            && !self.expanded.contains(&name.text)
        {
            self.expanded.push(name.text.clone());
        }
        Ok(value)
    }

    fn defined(&mut self, index: usize) -> Lowered {
        let (name, written) = match &self.statements[index] {
            Statement::Define(keyword, name, value)
                if *keyword == Keyword::Param || !self.names.is_partial_name(&name.text) =>
            {
                (name, value)
            }
            Statement::Define(_, _, value) | Statement::Similarity(_, value) => return self.expression(value),
            _ => return Ok(Form::Undefined),
        };
        let (expression, text) =
            self.reading.parameters.setting(&name.text).unwrap_or((written, &self.reading.parameters.text));
        let outer = (std::mem::replace(&mut self.text, text), std::mem::replace(&mut self.is_in_parameter, true));
        let expanded = self.expanded.len();
        let value = self.expression(expression);
        (self.text, self.is_in_parameter) = outer;
        self.expanded.truncate(expanded);
        let value = value.map_err(|fault| match std::ptr::eq(expression, written) {
            true => fault,
            false => Diagnostic::new(format!("in the option value `{}={}`: {}", name.text, clip(text), fault.message)),
        })?;
        if !value.is_constant() {
            return Err(Diagnostic::at(
                written.span,
                format!("the parameter `{}` is not a constant", clip(&name.text)),
            )
            .help("use `let` for an expression that varies"));
        } else if value.holds(&|atom| matches!(atom, Atom::Constant(letter) if self.names.unknowns.contains(letter))) {
            return Ok(value);
        }
        let swept = self.reading.parameters.confinement(&name.text);
        let parameter = Parameter::new(index, &name.text, swept.unwrap_or_else(|| value.range()), value.clone());
        let is_special = value.sign().is_none() || value.number().is_none() || self.exponents.contains(&name.text);
        let expansion = if is_special { Expansion::Special } else { Expansion::All };
        let named = parameter.form();
        self.parameters.push(parameter);
        Ok(if swept.is_none() && self.reading.expansion >= expansion { value } else { named })
    }

    fn product(&mut self, factors: &[(Join, Expression)]) -> Lowered {
        let mut parts = Vec::new();
        for (index, (join, node)) in factors.iter().enumerate() {
            // `(k*T_y)(x, 0)`
            if let (Join::Glued, Kind::List(arguments), Some(of)) =
                (join, &node.kind, parts.pop_if(|_| matches!(node.kind, Kind::List(_))))
            {
                parts.push(self.with_arguments(of, arguments, node.span)?);
                continue;
            }
            refuse_two_readings(self.text, &factors[..=index], |base| self.is_euler(base))?;
            match &self.factor(node)?[..] {
                own if *join != Join::Over => parts.extend_from_slice(own),
                [only] if only.is_zero() => {
                    return Err(Diagnostic::at(node.span, "division by zero").help("check the parameters' values"));
                }
                [only] => parts.push(only.recip()),
                _ => return Err(ambiguous_bracket(self.text, factors[index - 1].1.span, "/", node.span)),
            }
        }
        Ok(Form::product(parts).tidied())
    }

    fn is_euler(&self, node: &Expression) -> bool {
        node.as_name().and_then(|name| self.names.builtin(name)) == Some(Builtin::E)
    }

    /// One factor as written, which is two where `k(1 + u)^2` turns out to be k·(1 + u)².
    fn factor(&mut self, node: &Expression) -> Lowered<Vec<Form>> {
        match &node.kind {
            Kind::Apply { head, arguments, variable } => self.apply(head, arguments, variable.as_ref(), node.span),
            Kind::Power(base, exponent) => {
                let mut parts = self.factor(base)?;
                let [power] = &self.factor(exponent)?[..] else {
                    return Err(ambiguous_bracket(self.text, base.span, "^", exponent.span));
                };
                let last = parts.pop().unwrap_or(Form::ONE).pow(power);
                parts.push(self.checked(last, node.span)?);
                Ok(parts)
            }
            _ => Ok(vec![self.expression(node)?]),
        }
    }

    fn apply(
        &mut self,
        head: &Expression,
        arguments: &[Expression],
        named: Option<&Name>,
        span: Span,
    ) -> Lowered<Vec<Form>> {
        match head.as_name().and_then(|name| self.names.builtin(name)).filter(|builtin| !builtin.is_constant()) {
            Some(Builtin::Integral) => return Ok(vec![self.integral(arguments, named, span)?]),
            Some(builtin) => {
                return Ok(vec![calls::call(builtin, arguments, span, &mut |argument| self.expression(argument))?]);
            }
            None => {}
        }
        let of = self.expression(head)?;
        let meaning = innermost(head).as_name().and_then(|name| self.names.meaning(name));
        let [argument] = arguments else { return Ok(vec![self.with_arguments(of, arguments, span)?]) };
        if named.is_some() {
            let place = vec![(self.variable(named, span)?, self.position(argument)?)];
            return Ok(vec![self.value_at(of, place, span)?]);
        } else if let Some(Meaning::Profile(_)) = meaning {
            let is_eta = matches!(argument.as_name().and_then(|name| self.names.meaning(name)), Some(Meaning::Eta(_)));
            let fault =
                || Diagnostic::at(argument.span, "this is not the similarity variable").help("write `*` for a product");
            return is_eta.then(|| vec![of]).ok_or_else(fault);
        }
        let inner = model::infinity(argument).is_none().then(|| self.expression(argument)).transpose()?;
        let is_coefficient = matches!(meaning, Some(Meaning::Variable(_) | Meaning::Eta(_)))
            || of.axes() == Axes::NONE && !self.is_formula(head);
        match inner {
            Some(inner) if is_coefficient || inner.holds_function() && inner.axes() == self.names.all_axes() => {
                Ok(vec![of, inner])
            }
            _ => Ok(vec![self.with_arguments(of, arguments, span)?]),
        }
    }

    /// Whether it varies as written. A parameter that cancels its variable must not change how `U(x)` is read.
    fn is_formula(&self, head: &Expression) -> bool {
        self.names.is_partial(head)
    }

    /// `u(x, 0)`. A function of fewer variables, such as `s(t)`, takes only those.
    fn with_arguments(&mut self, of: Form, arguments: &[Expression], span: Span) -> Lowered {
        let all = &self.names.variables;
        let own = Vec::from_iter(
            all.iter().filter(|variable| of.axes().has(variable.axis()) || arguments.len() == all.len()),
        );
        let list = Vec::from_iter(own.iter().map(|variable| &*variable.name)).join(", ");
        if own.is_empty() && arguments.len() < all.len() {
            return Ok(of);
        } else if own.len() != arguments.len() {
            let fault = Diagnostic::at(
                span,
                format!("this takes {} arguments, and has {}", own.len(), arguments.len())
                    .replace("1 arguments", "1 argument"),
            );
            return Err(fault.help(format!("give one for each variable, as in `({list})`; for a product, write `*`")));
        }
        let mut place = Place::new();
        for (variable, argument) in
            own.into_iter().zip(arguments).filter(|(variable, argument)| argument.as_name() != Some(&variable.name))
        {
            place.push((variable.clone(), self.position(argument)?));
        }
        self.value_at(of, place, span)
            .map_err(|fault| fault.help(format!("the arguments are in the order `({list})`, which `var` sets")))
    }

    pub fn position(&mut self, node: &Expression) -> Lowered<Position> {
        let sign = |is_positive| if is_positive { Sign::Positive } else { Sign::Negative };
        // LaTeX's `s^+` arrives as the name `s_plus`.
        let marked = |name: &str| {
            let (point, ending) = name.rsplit_once('_').filter(|(_, ending)| ["plus", "minus"].contains(ending))?;
            self.names.meaning(name).is_none().then(|| (point.to_owned(), sign(ending == "plus")))
        };
        Ok(match (&node.kind, model::infinity(node)) {
            (_, Some(side)) => Position::Infinite(sign(side == Side::Right)),
            (Kind::Beside(point, side), _) => {
                Position::Finite(self.expression(point)?, Some(sign(*side == syntax::Sign::Plus)))
            }
            (Kind::Name(name), _) if let Some((point, side)) = marked(name) => {
                Position::Finite(self.name(&point, node.span)?, Some(side))
            }
            _ => Position::Finite(self.expression(node)?, None),
        })
    }

    fn value_at(&mut self, of: Form, mut place: Place, span: Span) -> Lowered {
        let fixed = place.iter().fold(Axes::NONE, |axes, entry| axes.with(entry.0.axes));
        let is_circular = |(variable, position): &(Letter, Position)| {
            position.finite().is_some_and(|at| at.varies_along(if at.holds_function() { variable.axes } else { fixed }))
        };
        if let Some((variable, _)) = place.iter().find(|entry| is_circular(entry)) {
            let message = format!("the place of `{}` depends on a variable that has a value here", variable.name);
            return Err(Diagnostic::at(span, message)
                .help("a place is a constant, `inf`, a moving boundary or a curve, such as `u(sqrt(t), t)`"));
        }
        place.retain(|entry| of.varies_along(entry.0.axes));
        let mut value = of.clone();
        for (variable, position) in place.iter().filter(|_| !holds_solution(&of)) {
            value = value.with_value(&Atom::Variable(variable.clone()), position.finite().unwrap_or(&Form::Undefined));
        }
        Ok(if value.is_defined() && !value.varies_along(fixed) {
            value
        } else {
            Form::unevaluated(Operator::At(place), vec![of])
        })
    }

    pub fn variable(&self, name: Option<&Name>, span: Span) -> Lowered<Letter> {
        let list = || Vec::from_iter(self.names.variables.iter().map(|variable| &*variable.name)).join(", ");
        name.and_then(|name| self.names.variable(&name.text)).cloned().ok_or_else(|| {
            Diagnostic::at(name.map_or(span, |name| name.span), "this does not name one of the variables")
                .help(format!("they are {}", list()))
        })
    }

    fn derivative(&mut self, of: &Expression, order: usize, by: Option<&Name>, span: Span) -> Lowered {
        let value = self.expression(of)?;
        let is_by_eta = by.is_none_or(|by| matches!(self.names.meaning(&by.text), Some(Meaning::Eta(_))));
        let is_new = |letter: &Letter| !self.names.dependents.contains(letter);
        if order.saturating_add(value.highest_order().max(0) as usize) > MAX_ORDER {
            return Err(Diagnostic::at(
                span,
                format!("the order of a partial derivative is above the limit of {MAX_ORDER}"),
            )
            .help("reduce the system"));
        }
        let axis = match (value.as_atom(), &Vec::from_iter(value.axes().iter())[..]) {
            (Some(Atom::Jet(letter, [before, ..])), _) if is_by_eta && self.names.profiles.contains(letter) => {
                return Ok(Atom::Jet(letter.clone(), [before + order as u8, 0, 0]).into());
            }
            _ if by.is_some() => self.variable(by, span)?.axis(),
            (_, []) if self.is_formula(of) => return Ok(Form::ZERO),
            (_, &[only]) => only,
            _ => {
                let (shown, variable) = (of.span.quote(self.text), &self.names.variables[0].name);
                return Err(Diagnostic::at(span, "a prime does not say by which variable")
                    .help(format!("write it as in `{shown}_{variable}`")));
            }
        };
        let once = |value: Form| match value.as_atom() {
            Some(Atom::Jet(letter, _)) if is_new(letter) => {
                let mut orders = [0; MAX_AXES];
                orders[axis] = 1;
                Form::unevaluated(Operator::Derivative(orders), vec![value])
            }
            _ if value.holds_function() => value.unevaluated_derivative(axis),
            _ => value.derivative(axis).tidied(),
        };
        // Print has ∂u(x, 0)/∂y for the slope at y = 0.
        Ok(match value.as_atom().and_then(Atom::applied) {
            Some((at @ Operator::At(_), inner)) if !value.axes().has(axis) => {
                Form::unevaluated(at.clone(), vec![(0..order).fold(inner.clone(), |value, _| once(value))])
            }
            _ => (0..order).fold(value, |value, _| once(value)),
        })
    }

    /// `integral(u, x)`, perhaps with both limits after that.
    fn integral(&mut self, arguments: &[Expression], named: Option<&Name>, span: Span) -> Lowered {
        let (variable, limits) = match (&arguments[1..], named) {
            (limits @ ([] | [_, _]), Some(_)) => (self.variable(named, span)?, limits),
            ([variable, limits @ ..], None) if limits.is_empty() || limits.len() == 2 => {
                let name = variable.as_name().map(|text| Name { text: text.to_owned(), span: variable.span });
                (self.variable(name.as_ref(), variable.span)?, limits)
            }
            _ => {
                let help = format!("write it as in `integral(u, {})`", self.names.variables[0].name);
                return Err(Diagnostic::at(
                    span,
                    "an integral takes its integrand and its variable, and perhaps both limits",
                )
                .help(help));
            }
        };
        let limits = if let [from, to] = limits { Some([self.position(from)?, self.position(to)?]) } else { None };
        let (integrand, operator) = (self.expression(&arguments[0])?, Operator::Integral(variable.axis(), limits));
        Ok(match hoisted(&integrand, |place| place.iter().all(|entry| entry.0 != variable)) {
            Some((inner, place)) => {
                // The s(4) of `integral(u(x, 4), x, 0, s(4))` is the front at the same time.
                let operator = operator
                    .with_positions(|at| hoisted(at, |own| *own == place).map_or_else(|| at.clone(), |own| own.0));
                Form::unevaluated(Operator::At(place), vec![Form::unevaluated(operator, vec![inner])])
            }
            None => Form::unevaluated(operator, vec![integrand]),
        })
    }
}

/// Whether it holds a function that varies. An alteration is a function that does not.
fn holds_solution(form: &Form) -> bool {
    form.holds_function() && form.holds(&|atom| matches!(atom, Atom::Jet(letter, _) if letter.axes != Axes::NONE))
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::at(span, "multiplied out, this passes the limit on the size of a partial differential equation")
        .help("simplify it, or name its constant parts as parameters")
}
