//! Separates the conditions, so that each holds at one point, and removes point values and integrals from the
//! equations.
//!
//! An integral is the last value of a new function, its running integral: T′ = f, with T = 0 at the left end. A value
//! that is needed elsewhere is a new constant, or link, which a condition at its own point fixes. See Ascher and
//! Russell, "Reformulation of boundary value problems into 'standard' form", SIAM Review, 1981.

use super::part::{Part, name_of, whole_name};
use super::relations::Relation;
use super::scope::Samples;
use super::{Condition, Feature, Origin, PointId, Problem, Role, Sample, Side, UnknownFunction};
use crate::language::syntax::Span;
use crate::symbolic::{Expr, Jet, Symbol};

pub struct Links<'a> {
    text: &'a str,
    /// What the `Auxiliary` symbols stand for, in the state.
    samples: &'a Samples,
    /// The point and the expression there that each sample is, and the constant for it if there is one.
    known: Vec<(Sample, (PointId, Expr), Option<Expr>)>,
    pub features: Vec<(Span, Feature)>,
}

impl<'a> Links<'a> {
    pub fn new(text: &'a str, samples: &'a Samples) -> Self {
        Self { text, samples, known: Vec::new(), features: Vec::new() }
    }

    fn held(problem: &Problem, expr: Expr) -> Vec<usize> {
        let index = |symbol| if let Symbol::Auxiliary(index) = symbol { Some(index) } else { None };
        problem.graph.symbols(&[expr]).into_iter().filter_map(index).collect()
    }

    /// The index in `known`.
    fn local(&mut self, problem: &mut Problem, index: usize) -> usize {
        let (sample, span) = self.samples[index];
        if let Some(known) = self.known.iter().position(|entry| entry.0 == sample) {
            return known;
        }
        let [left, right] = Side::BOTH.map(|side| problem.domain.end(side));
        let local = match sample {
            Sample::Point(place, of) => {
                (problem.domain.find(place, &problem.graph).unwrap_or(right), self.without_samples(problem, of))
            }
            Sample::Integral(of) => {
                let part = self.samples.parts.get(&index).map(|entry| entry.0);
                let (highest, name) = (self.without_samples(problem, of), name_of(part, &span.quote(self.text)));
                let running_integral = problem.graph.jet(Jet { function: problem.functions.len(), order: 0 });
                problem.functions.push(UnknownFunction {
                    name,
                    order: 1,
                    highest,
                    span,
                    origin: Origin::RunningIntegral,
                });
                problem.conditions.push(Condition::new(running_integral, left, span));
                self.features.push((span, Feature::Integral));
                (right, running_integral)
            }
        };
        self.known.push((sample, local, None));
        self.known.len() - 1
    }

    fn constant(&mut self, problem: &mut Problem, index: usize, span: Span) -> Expr {
        let known = self.local(problem, index);
        let (_, (at, of), constant) = &mut self.known[known];
        *constant.get_or_insert_with(|| {
            match self.samples.parts.get(&index).filter(|_| problem.graph.as_symbol(*of).is_none()) {
                Some(&(part, first)) => named_link(problem, part.of(&format!("value[{first}]")), *at, *of, span),
                None => link(problem, *at, *of, span),
            }
        })
    }

    /// For each sample, the constant that stands for it, if one does.
    pub fn constants(&self) -> Vec<Option<Expr>> {
        self.samples.all.iter().map(|(sample, _)| self.known.iter().find(|entry| entry.0 == *sample)?.2).collect()
    }

    /// With a constant for each value and integral in it.
    pub fn without_samples(&mut self, problem: &mut Problem, expr: Expr) -> Expr {
        Self::held(problem, expr).into_iter().fold(expr, |expr, index| {
            let (sample, span) = self.samples[index];
            let constant = self.constant(problem, index, span);
            self.features.extend(matches!(sample, Sample::Point(..)).then_some((span, Feature::Load)));
            problem.graph.replace(expr, Symbol::Auxiliary(index), constant)
        })
    }

    /// At the last of its points. One on the constants alone holds anywhere, and goes to the right end.
    pub fn condition(&mut self, problem: &mut Problem, Relation { mut residual, span, .. }: Relation) -> Condition {
        let held = Self::held(problem, residual);
        let known = Vec::from_iter(held.iter().map(|&index| self.local(problem, index)));
        let home = known.iter().map(|&entry| self.known[entry].1.0).max().unwrap_or(problem.domain.end(Side::Right));
        for (index, (at, of)) in held.into_iter().zip(Vec::from_iter(known.iter().map(|&entry| self.known[entry].1))) {
            self.features.extend((at != home).then_some((span, Feature::Join)));
            let value = if at == home { of } else { self.constant(problem, index, span) };
            residual = problem.graph.replace(residual, Symbol::Auxiliary(index), value);
        }
        Condition::new(residual, home, span)
    }
}

/// A new constant that is `of` at this point.
pub fn link(problem: &mut Problem, at: PointId, of: Expr, span: Span) -> Expr {
    let side = Side::BOTH.into_iter().find(|&side| problem.domain.end(side) == at);
    let name = match (problem.graph.as_symbol(of), side) {
        (Some(symbol), Some(side)) => problem.name_at(symbol, side),
        _ => {
            let part =
                problem.graph.symbols(&[of]).into_iter().find_map(|symbol| Some(Part::split(&problem.name(symbol))?.0));
            let whole = problem.graph.show(of, &|symbol| whole_name(&problem.name(symbol)).to_owned());
            name_of(part, &format!("({whole})({})", problem.domain[at].label))
        }
    };
    named_link(problem, name, at, of, span)
}

fn named_link(problem: &mut Problem, name: String, at: PointId, of: Expr, span: Span) -> Expr {
    let constant = problem.add_constant(name, Role::Link);
    let residual = problem.graph.sub(of, constant);
    problem.conditions.push(Condition::new(residual, at, span));
    constant
}
