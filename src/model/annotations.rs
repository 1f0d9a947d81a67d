//! The statements that steer or extend a solve: `guess`, `symmetry` and `report`.

use super::lower::{Lowered, Lowering, fail};
use super::vocabulary::Meaning;
use super::{Domain, Generator, Guess, Report, Sample, Side};
use crate::symbolic::{Expr, Jet, Symbol};
use crate::syntax::{Diagnostic, Expression, Name, Span};

impl Lowering<'_> {
    pub fn guess(&mut self, target: &Expression, value: &Expression, domain: &Domain) -> Lowered<Guess> {
        let (guessed, lowered) = (self.expression(target)?, self.expression(value)?);
        let guess = match self.graph.as_symbol(guessed) {
            Some(Symbol::Jet(jet)) => Some(Guess::Profile(jet, lowered)),
            Some(symbol @ Symbol::Constant(index)) if !self.is_input(symbol) => Some(Guess::Constant(index, lowered)),
            Some(Symbol::Auxiliary(index)) => {
                self.at_end(index, domain).map(|(side, jet)| Guess::AtEnd(side, jet, lowered))
            }
            _ => None,
        };
        let Some(guess) = guess else {
            return fail(
                Diagnostic::at(target.span, "this cannot be guessed")
                    .help("guess a function, a value at a finite end such as `u'(0)`, or a `free` or `unknown` name"),
            );
        };
        let is_profile = matches!(guess, Guess::Profile(..));
        let allowed =
            |symbol| self.is_input(symbol) || (is_profile && matches!(symbol, Symbol::Variable | Symbol::Constant(_)));
        if !self.graph.symbols(&[lowered]).into_iter().all(allowed) {
            return fail(
                Diagnostic::at(value.span, "a guess cannot depend on the solution")
                    .help("use numbers and parameters, and the variable in the guess of a function"),
            );
        }
        Ok(guess)
    }

    fn at_end(&self, sample: usize, domain: &Domain) -> Option<(Side, Jet)> {
        let Sample::Point(place, of) = self.samples[sample].0 else { return None };
        let Some(Symbol::Jet(jet)) = self.graph.as_symbol(of) else { return None };
        let point = domain.find(place, &self.graph).filter(|&point| !domain[point].is_infinite())?;
        Side::BOTH.into_iter().find(|&side| domain.end(side) == point).map(|side| (side, jet))
    }

    pub fn generator(&mut self, parts: &[(Name, Expression)]) -> Lowered<(Generator, Span)> {
        let mut generator = Generator::default();
        for (name, rate) in parts {
            let symbol = match self.model.vocabulary.meaning(&name.text) {
                Some(Meaning::Variable) => Some(Symbol::Variable),
                Some(Meaning::Function(function)) => Some(Symbol::Jet(Jet { function, order: 0 })),
                Some(Meaning::Sought(_, position)) => Some(Symbol::Constant(self.sought_index(position))),
                _ => None,
            };
            let Some(symbol) = symbol.filter(|&symbol| generator.0.iter().all(|part| part.0 != symbol)) else {
                return fail(
                    Diagnostic::at(name.span, "a generator cannot have this component")
                        .help("name the variable, each function and each unknown constant at most once"),
                );
            };
            let lowered = self.expression(rate)?;
            let allowed = |held: Symbol| match (symbol, held) {
                (_, Symbol::Constant(_)) => true,
                (Symbol::Constant(_), _) | (_, Symbol::Auxiliary(_)) => false,
                (_, Symbol::Jet(jet)) => jet.order == 0,
                (_, Symbol::Variable) => true,
            };
            if !self.graph.symbols(&[lowered]).into_iter().all(allowed) {
                return fail(Diagnostic::at(rate.span, "this is not a point transformation").help(
                    "components may hold the variable and the functions, but no derivatives or values at points",
                ));
            }
            generator.0.push((symbol, lowered));
        }
        Ok((generator, parts[0].0.span.to(parts[parts.len() - 1].1.span)))
    }

    /// Renumbers the report's samples into `samples`, each after those that it uses.
    pub fn report(&mut self, name: &Name, value: Expr, span: Span, samples: &mut Vec<Sample>) -> Lowered<Report> {
        let symbols = self.graph.symbols(&[value]);
        if symbols.iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_))) {
            return fail(
                Diagnostic::at(span, "a report must be one number")
                    .help("name the point, as in `u(0.5)`, or write `integral(u)`"),
            );
        }
        let value = self.renumbered(value, samples, 0).ok_or_else(|| {
            Diagnostic::at(span, "values and integrals are nested too deeply here").help("simplify the report")
        })?;
        Ok(Report { name: name.text.clone(), value, span })
    }

    fn renumbered(&mut self, expr: Expr, samples: &mut Vec<Sample>, depth: usize) -> Option<Expr> {
        const MAX_NESTING: usize = 4;
        let mut images = rustc_hash::FxHashMap::default();
        for symbol in self.graph.symbols(&[expr]) {
            let Symbol::Auxiliary(index) = symbol else { continue };
            let mut inner =
                |this: &mut Self, expr| (depth < MAX_NESTING).then(|| this.renumbered(expr, samples, depth + 1))?;
            let sample = match self.samples[index].0 {
                Sample::Integral(of) => Sample::Integral(inner(self, of)?),
                Sample::Point(super::Place::Fixed(at), of) => {
                    Sample::Point(super::Place::Fixed(inner(self, at)?), inner(self, of)?)
                }
                Sample::Point(place, of) => Sample::Point(place, inner(self, of)?),
            };
            samples.push(sample);
            images.insert(symbol, self.graph.symbol(Symbol::Auxiliary(samples.len() - 1)));
        }
        Some(self.graph.substitute(expr, |_, symbol| images.get(&symbol).copied()))
    }
}
