//! Writes a reduced problem as a file.

use super::equations::spelled_powers;
use super::problem::{Annotation, Ends, Strictness, hoisted};
use super::reduced::{Condition, Reduced};
use super::substitution::Substitution;
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::Sort;
use crate::symbolic::algebra::{Atom, Form, Letter, Operator, Position, Sign};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Declarations,
    Equations,
    Conditions,
    Others,
}

/// A statement of the reduced problem, with the place of the user's statement that it comes from.
#[derive(Clone, Debug)]
pub struct Line {
    pub section: Section,
    pub text: String,
    pub origin: Span,
}

fn names(letters: impl IntoIterator<Item = impl std::borrow::Borrow<Letter>>) -> String {
    Vec::from_iter(letters.into_iter().map(|letter| letter.borrow().name.to_string())).join(", ")
}

impl Substitution<'_> {
    /// All but the parameters.
    pub fn lines(&mut self, reduced: &Reduced) -> Result<Vec<Line>, Diagnostic> {
        let (pde, ansatz, mut lines) = (self.pde, self.ansatz, Vec::new());
        let first = pde.equations[0].span;
        let mut add = |section, text: String, origin| lines.push(Line { section, text, origin });
        let is_algebraic = |profile: &&Letter| {
            reduced.equations.iter().all(|equation| equation.residual.order_in(profile).unwrap_or(0) == 0)
        };
        let declarations = [
            ("var", names([&ansatz.eta])),
            ("function", names(ansatz.profiles.iter().filter(is_algebraic))),
            ("free", names(&ansatz.fronts)),
            ("unknown", names(pde.names.unknowns.iter().chain(&ansatz.unknowns))),
        ];
        for (keyword, names) in declarations.into_iter().filter(|entry| !entry.1.is_empty()) {
            add(Section::Declarations, format!("{keyword} {names}"), first);
        }
        for equation in &reduced.equations {
            let range =
                equation.range.as_ref().map_or_else(String::new, |ends| format!(" for {}", self.range_text(ends)));
            add(Section::Equations, format!("{} = 0{range}", pde.printed(&equation.residual)), equation.span);
        }
        let mut conditions = Vec::from_iter(&reduced.conditions);
        conditions.order_by_key(|own| {
            (
                own.at.is_none(),
                own.at != Some(Position::Infinite(Sign::Negative)),
                &own.at,
                own.left.factors().map(|factor| &factor.atom).filter(|atom| atom.holds_function()).max(),
            )
        });
        for condition in conditions {
            self.require_points(condition)?;
            add(Section::Conditions, self.condition_text(condition), condition.span);
        }
        if let Some((ends, span)) = &reduced.domain {
            add(Section::Conditions, self.range_text(ends), *span);
        }
        for check in &reduced.checks {
            add(Section::Others, format!("0 <= {}", self.condition_text(check).replace(" = ", " <= ")), check.span);
        }
        let mut assumptions = reduced.assumptions.clone();
        for (annotation, span) in &pde.annotations {
            let section =
                if matches!(annotation, Annotation::Bounded(_)) { Section::Conditions } else { Section::Others };
            self.annotation_text(annotation, *span)?.into_iter().for_each(|text| add(section, text, *span));
            assumptions.extend(self.assumptions.drain(..).map(|constant| (constant, *span)));
        }
        for (index, (constant, span)) in assumptions.iter().enumerate() {
            if assumptions[..index].iter().all(|earlier| earlier.0 != *constant) {
                add(Section::Others, format!("{} > 0", pde.printed(constant)), *span);
            }
        }
        Ok(lines)
    }

    fn position_text(&self, position: &Position) -> String {
        position.finite().map_or_else(|| position.to_string(), |at| self.pde.printed(at))
    }

    fn range_text(&self, ends: &Ends) -> String {
        let [lower, upper] = ends.each_ref().map(|end| end.as_ref().map(|end| self.position_text(end)));
        Vec::from_iter(lower.into_iter().chain([self.ansatz.eta.name.to_string()]).chain(upper)).join(" < ")
    }

    /// A condition can hold at a front, but at no other point that is still to be found.
    fn require_points(&self, condition: &Condition) -> Result<(), Diagnostic> {
        let is_front =
            |at: &Form| matches!(at.as_atom(), Some(Atom::Constant(letter)) if self.ansatz.fronts.contains(letter));
        let Some(at) =
            condition.at.as_ref().and_then(Position::finite).filter(|at| self.holds_unknown(at) && !is_front(at))
        else {
            return Ok(());
        };
        let message =
            format!("this holds at {} = {}, which is still to be found", self.ansatz.eta.name, self.pde.printed(at));
        Err(Diagnostic::at(condition.span, message)
            .help("declare each moving boundary with `free`, or solve one half of a symmetric problem"))
    }

    fn annotation_text(&mut self, annotation: &Annotation, span: Span) -> Result<Option<String>, Diagnostic> {
        let (pde, ansatz) = (self.pde, self.ansatz);
        let mut reduced = |form: &Form| {
            let form = self.of(form);
            self.defined(form, span)
        };
        Ok(Some(match annotation {
            Annotation::Setting(_) => return Ok(None),
            Annotation::PlainReport(text) | Annotation::Other(text) => text.clone(),
            Annotation::Report(name, value) => {
                let value = reduced(value)?;
                let value = Form::sum(ansatz.separated(&value).into_iter().map(|(outer, inner)| &outer * &inner));
                self.require_number(&value, span)?;
                format!("report {name} = {}", pde.printed(&value))
            }
            Annotation::Guess(target, value) => {
                let residual = reduced(&(target - value))?;
                self.guess_text(residual).ok_or_else(|| {
                    Diagnostic::at(span, "this cannot be guessed").help(
                        "guess one function, value or front, or a quantity of the reduced problem such as `f''(0)`",
                    )
                })?
            }
            Annotation::Bound(margin, strictness) => {
                let margin = reduced(margin)?;
                let margin = match &ansatz.separated(&margin)[..] {
                    [] => Form::ZERO,
                    [(outer, inner)] if outer.sign() == Some(Sign::Positive) => inner.positive_content().1,
                    _ => {
                        return Err(Diagnostic::at(span, "the group does not keep this bound")
                            .help("bound a sign, as in `u >= 0`, or a value at one point"));
                    }
                };
                format!("{} {} 0", pde.printed(&margin), if *strictness == Strictness::Strict { ">" } else { ">=" })
            }
            Annotation::Bounded(value) => return self.bounded_text(value, span),
        }))
    }

    fn require_number(&self, value: &Form, span: Span) -> Result<(), Diagnostic> {
        let Some(axis) = value.axes().iter().next() else { return Ok(()) };
        let name = &self.pde.variables()[axis].name;
        let mut fault = Diagnostic::at(span, format!("a report must be one number, and this varies with {name}"));
        if let [(outer, inner)] = &self.ansatz.separated(value)[..]
            && !inner.axes().has(self.ansatz.axis())
            && !outer.holds_function()
        {
            fault = fault.note(format!("it is proportional to {}", spelled_powers(self.pde, outer)));
        }
        Err(fault.help(format!("give {name} a value, or divide by the factor that varies")))
    }

    /// A guess need only be near, so it is taken where the marching coordinates are 1.
    fn guess_text(&self, residual: Form) -> Option<String> {
        let ansatz = self.ansatz;
        let residual = ansatz
            .marching
            .iter()
            .fold(residual, |form, marching| form.with_value(&Atom::Variable(marching.letter.clone()), &Form::ONE));
        let is_sought = |atom: &&Atom| atom.holds_function() || ansatz.is_sought(atom, &self.pde.names.unknowns);
        let target = residual.factors().map(|factor| &factor.atom).filter(is_sought).max()?;
        let value = residual.solved_for(target).filter(|value| !value.holds_function())?;
        Some(format!("guess {} = {}", self.pde.printed(&target.clone().into()), self.pde.printed(&value)))
    }

    /// At the centre of a scaling, a function is bounded if its weight is not negative.
    fn bounded_text(&mut self, value: &Form, span: Span) -> Result<Option<String>, Diagnostic> {
        let fault =
            || Diagnostic::at(span, "`bounded` takes a function on one line").help("write it as in `bounded u(0, t)`");
        let (function, place) = hoisted(value, |place| place.len() == 1).ok_or_else(fault)?;
        let (form, (variable, position)) = (self.of(&function), &place[0]);
        let parts = self.ansatz.separated(&form);
        let (outer, inner) = parts.iter().max_by_key(|part| part.1.highest_order()).ok_or_else(fault)?;
        let Some(marching) = self.ansatz.marching.iter().find(|marching| marching.user == *variable) else {
            let jet = inner
                .factors()
                .map(|factor| &factor.atom)
                .filter(|atom| matches!(atom, Atom::Jet(..)))
                .max()
                .ok_or_else(fault)?;
            let at = Operator::At(vec![(self.ansatz.eta.clone(), self.eta_at(position))]);
            return Ok(Some(format!("bounded {}", self.pde.printed(&Form::unevaluated(at, vec![jet.clone().into()])))));
        };
        let decay =
            &marching.weight(outer).ok_or_else(fault)? * &marching.limit(position).ok_or_else(fault)?.opposite().unit();
        match decay.is_zero() || self.assume_positive(&decay) {
            true => Ok(None),
            false => {
                Err(Diagnostic::at(span, "the similarity solution is not bounded there").help("remove this condition"))
            }
        }
    }
}
