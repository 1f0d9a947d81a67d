//! Products without `*`, and the three readings of `name(…)`: a call, a value at a point, a product.

use super::advice::{self, Use};
use super::lower::{Lowered, Lowering, fail};
use super::vocabulary::{Builtin, Meaning};
use super::{Place, Sample, Side};
use crate::symbolic::{Binary, Expr, Function, Symbol};
use crate::syntax::{Diagnostic, Expression, Join, Keyword, Kind, Sign, Span};

impl Lowering<'_> {
    pub fn product(&mut self, factors: &[(Join, Expression)]) -> Lowered {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for (index, (join, node)) in factors.iter().enumerate() {
            if index > 0 {
                self.refuse_two_readings(&factors[..=index])?;
            }
            let parts = self.factor(node)?;
            if let Some(&previous) = above.last().filter(|_| matches!(join, Join::Glued | Join::Spaced)) {
                self.refuse_stray_argument((&factors[index - 1].1, previous), (node, parts[0]), *join)?;
            }
            if *join != Join::Over {
                above.extend(parts);
            } else if parts.len() > 1 {
                let (numerator, whole) = (factors[index - 1].1.span, node.span);
                return fail(self.ambiguous(numerator, "/", split_before_bracket(self.text, whole)));
            } else if self.graph.value(parts[0]) == Some(0.0) {
                return fail(Diagnostic::at(node.span, "division by zero").help("check the parameters' values"));
            } else {
                below.push(parts[0]);
            }
        }
        let (above, below) = (self.product_of(above), self.product_of(below));
        Ok(self.graph.div(above, below))
    }

    /// Numbers first, so that they fold into one.
    fn product_of(&mut self, factors: Vec<Expr>) -> Expr {
        let (numbers, varying): (Vec<_>, Vec<_>) = factors.into_iter().partition(|&f| self.graph.value(f).is_some());
        let (number, varying) = (self.graph.fold(Binary::Mul, &numbers), self.graph.fold(Binary::Mul, &varying));
        self.graph.mul(number, varying)
    }

    pub fn is_euler(&self, node: &Expression) -> bool {
        node.as_name().and_then(|name| self.model.vocabulary.builtin(name)) == Some(Builtin::E)
    }

    /// One factor as written, which is two where `k(1 + u)^2` turns out to be k·(1 + u)².
    pub fn factor(&mut self, node: &Expression) -> Lowered<Vec<Expr>> {
        match &node.kind {
            Kind::Apply { head, arguments, variable } => {
                self.require_variable(variable.as_ref())?;
                self.apply(head, arguments, node.span)
            }
            Kind::Power(base, exponent) => {
                let mut parts = self.factor(base)?;
                self.refuse_bracketed_order(base, exponent, node.span)?;
                let power = match self.factor(exponent)?[..] {
                    [power] => power,
                    _ => return fail(self.ambiguous(base.span, "^", split_before_bracket(self.text, exponent.span))),
                };
                if let Some(last) = parts.last_mut() {
                    let is_exponential = self.is_euler(base);
                    *last = if is_exponential {
                        self.graph.call(Function::Exp, power)
                    } else {
                        self.graph.pow(*last, power)
                    };
                    self.checked(*last, node.span)?;
                }
                Ok(parts)
            }
            _ => Ok(vec![self.expression(node)?]),
        }
    }

    fn apply(&mut self, head: &Expression, arguments: &[Expression], span: Span) -> Lowered<Vec<Expr>> {
        let vocabulary = &self.model.vocabulary;
        let name = head.as_name();
        if let Some(builtin) = name.and_then(|name| vocabulary.builtin(name)).filter(|builtin| !builtin.is_constant()) {
            let value = self.call(builtin, arguments, span)?;
            return Ok(vec![self.checked(value, span)?]);
        }
        if let Some(name) = name.filter(|name| !vocabulary.is_known(name)) {
            return fail(advice::unknown_name(name, head.span, Use::Call, vocabulary));
        }
        let argument = self.only(arguments, span)?;
        let of = self.expression(head)?;
        let is_function = name.and_then(|name| vocabulary.meaning(name)) != Some(Meaning::Variable) && self.varies(of);
        if !is_function {
            return Ok(vec![of, self.expression(argument)?]);
        }
        let at = match (infinity(argument), argument.as_name()) {
            (Some(side), _) => return Ok(vec![self.sample(Sample::Point(Place::Infinite(side), of), argument.span)]),
            (None, Some(name)) => self.name(name, argument.span, Use::Position)?,
            (None, None) => self.expression(argument)?,
        };
        let is_function_name = |node: &Expression| {
            matches!(node.as_name().and_then(|name| vocabulary.meaning(name)), Some(Meaning::Function(_)))
        };
        // The function in the bracket counts even if a parameter has cancelled it.
        let is_cancelled = self.graph.value(at).is_some() && argument.nodes().any(is_function_name);
        let holds_function = is_cancelled || self.graph.holds_function(at);
        let is_let = matches!(name.and_then(|name| vocabulary.meaning(name)), Some(Meaning::Defined(..)));
        match self.graph.as_symbol(at) {
            Some(Symbol::Variable) => Ok(vec![of]),
            Some(Symbol::Jet(_)) if is_let => fail(self.value_or_product(head, argument, span)),
            _ if holds_function || (is_let && self.varies(at)) => Ok(vec![of, at]),
            _ if self.varies(at) => fail(self.value_or_product(head, argument, span)),
            _ => Ok(vec![self.sample(Sample::Point(self.place(at), of), argument.span)]),
        }
    }

    fn varies(&self, expr: Expr) -> bool {
        self.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_)))
    }

    fn place(&self, at: Expr) -> Place {
        let sought = &self.model.vocabulary.sought;
        let mut free = (0..sought.len()).filter(|&at| sought[at].0 == Keyword::Free).map(|at| self.sought_index(at));
        free.find(|&index| self.graph.as_symbol(at) == Some(Symbol::Constant(index)))
            .map_or(Place::Fixed(at), Place::Free)
    }

    fn sample(&mut self, sample: Sample, span: Span) -> Expr {
        self.samples.push((sample, span));
        self.graph.symbol(Symbol::Auxiliary(self.samples.len() - 1))
    }

    fn only<'e>(&self, arguments: &'e [Expression], span: Span) -> Lowered<&'e Expression> {
        match arguments {
            [only] => Ok(only),
            _ => fail(
                Diagnostic::at(span, "one argument is expected here")
                    .help("only `min` and `max` take more; `integral(…)` always covers the whole interval"),
            ),
        }
    }

    fn call(&mut self, builtin: Builtin, arguments: &[Expression], span: Span) -> Lowered {
        if let Builtin::Extreme(op) = builtin {
            if arguments.len() < 2 {
                return fail(Diagnostic::at(span, "two or more arguments are expected here").help("write `max(u, 0)`"));
            }
            let values = arguments.iter().map(|argument| self.expression(argument)).collect::<Lowered<Vec<_>>>()?;
            return Ok(self.graph.fold(op, &values));
        }
        let argument = self.expression(self.only(arguments, span)?)?;
        Ok(match builtin {
            Builtin::Elementary(function) => self.graph.call(function, argument),
            Builtin::Integral => self.sample(Sample::Integral(argument), span),
            _ => self.graph.sqrt(argument),
        })
    }
}

fn infinity(node: &Expression) -> Option<Side> {
    match &node.kind {
        Kind::Infinity => Some(Side::Right),
        Kind::Sum(terms) => match terms.as_slice() {
            [(Sign::Minus, inner)] => infinity(inner).map(Side::other),
            _ => None,
        },
        _ => None,
    }
}

fn split_before_bracket(text: &str, span: Span) -> (Span, Span) {
    let cut = span.start + span.text(text).find(['(', '[', '{']).unwrap_or(0);
    (Span::new(span.start, cut), Span::new(cut, span.end))
}
