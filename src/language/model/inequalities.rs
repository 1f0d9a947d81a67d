//! Tells what each inequality is: the domain, the range of the equations on its line, or a bound.

use super::bounds::WrittenBound;
use super::problem::between;
use super::relations::{self, Range, Relations};
use super::scope::{Lowered, LoweringScope, RealUse, fail, real};
use super::{Place, Side, lower};
use crate::language::syntax::{Diagnostic, Expression, Inequality, InequalityForm, Kind, Ordered, Placement, Span};
use crate::symbolic::Graph;

#[derive(Default)]
pub struct Inequalities {
    intervals: Vec<Interval>,
    pub bounds: Vec<WrittenBound>,
}

/// An inequality between the variable and constants.
#[derive(Clone, Copy)]
struct Interval {
    range: Range,
    placement: Placement,
}

impl Inequalities {
    pub fn add(
        &mut self,
        scope: &mut LoweringScope,
        inequality: &Inequality,
        relations: &mut Relations,
    ) -> Lowered<()> {
        let (placement @ Placement { span, form, .. }, links) = (inequality.placement(), inequality.links());
        if let Some(range) = as_range(scope, &links, span)? {
            self.intervals.push(Interval { range, placement });
            return Ok(());
        } else if form != InequalityForm::Alone {
            let variable = &scope.source.vocabulary.variable;
            return fail(Diagnostic::at(span, format!("this is no range of the variable `{variable}`")).help(format!(
                "write `for 0 < {variable} < 1` or `for {variable} > s`; cases of the solution are `if(u < 1, a, b)`"
            )));
        }
        let is_vacuous = |link: &Ordered| {
            lower::infinity(link.smaller) == Some(Side::Left) || lower::infinity(link.larger) == Some(Side::Right)
        };
        for link in links.iter().filter(|link| !is_vacuous(link)) {
            let mut ordered = |side: &Expression| real(lower::side(scope, side)?, side.span, RealUse::Ordered);
            let sides = [ordered(link.smaller)?, ordered(link.larger)?];
            let places = sides.map(|side| scope.place(side));
            let is_point = |&place: &Place| relations::point(scope, (place, span)).is_ok();
            relations.order.extend(places.iter().all(is_point).then(|| places.map(Some)));
            let margin = scope.graph.sub(sides[1], sides[0]);
            self.bounds.push(WrittenBound { margin, is_strict: link.is_strict, span });
        }
        Ok(())
    }

    /// Gives the equations and the bounds their ranges, and the domain its ends.
    pub fn apply(&mut self, graph: &mut Graph, relations: &mut Relations) -> Result<(), Diagnostic> {
        let has_equation = |interval: &Interval| {
            relations.equations.iter().any(|equation| interval.placement.is_beside(equation.span))
        };
        let differs = |interval: &Interval| {
            let mut others = self.intervals.iter().filter(|other| !are_same(graph, other.range, interval.range));
            others.any(has_equation)
        };
        let is_range = |interval: &Interval| {
            interval.placement.form != InequalityForm::Alone || has_equation(interval) && differs(interval)
        };
        let (ranges, domains): (Vec<Interval>, Vec<Interval>) =
            self.intervals.iter().partition(|interval| is_range(interval));
        let mut is_used = vec![false; ranges.len()];
        for bound in &mut self.bounds {
            let varies = graph.depends_on_position(bound.margin);
            let Some(index) = covering(&ranges, bound.span).filter(|_| varies) else { continue };
            let ends = ranges[index].range.ends.map(|end| end?.0.position(graph));
            (bound.margin, is_used[index]) = (between(graph, ends, bound.margin), true);
        }
        for equation in 0..relations.equations.len() {
            let index = covering(&ranges, relations.equations[equation].span);
            relations.ranges.push(index.map(|index| ranges[index].range));
            let Some(index) = index else { continue };
            is_used[index] = true;
            relations.points.extend(ranges[index].range.ends.into_iter().flatten());
            relations.order.push(ranges[index].range.ends.map(|end| end.map(|(place, _)| place)));
        }
        if let Some(index) = is_used.iter().position(|is_used| !is_used) {
            return Err(Diagnostic::at(ranges[index].range.span, "no equation holds on this range")
                .help("put it after its equations, on their line; a coefficient takes cases as `if(x < 1, a, b)`"));
        }
        domains.iter().for_each(|domain| add_domain(graph, domain.range, relations));
        Ok(())
    }
}

fn are_same(graph: &Graph, a: Range, b: Range) -> bool {
    a.ends.into_iter().zip(b.ends).all(|ends| match ends {
        (Some(a), Some(b)) => a.0.coincides(b.0, graph),
        (a, b) => a.is_none() && b.is_none(),
    })
}

fn covering(ranges: &[Interval], statement: Span) -> Option<usize> {
    Placement::covering(ranges.iter().map(|range| range.placement), statement)
}

fn add_domain(graph: &Graph, range: Range, relations: &mut Relations) {
    if let [Some(left), Some(right)] = range.ends {
        let is_repeated =
            matches!(relations.ends[..], [a, b] if are_same(graph, Range { ends: [Some(a), Some(b)], ..range }, range));
        relations.ends.extend([left, right].into_iter().filter(|_| !is_repeated));
        return;
    }
    for (side, end) in Side::BOTH.into_iter().zip(range.ends).filter_map(|(side, end)| Some((side, end?))) {
        relations.points.push(end);
        relations.single_ends.push((side, end));
    }
}

/// `None` unless each link has the variable alone on one side, and something that does not vary on the other.
fn as_range(scope: &mut LoweringScope, links: &[Ordered], span: Span) -> Lowered<Option<Range>> {
    let (mut ends, variable) = ([None; 2], &scope.source.vocabulary.variable);
    for link in links {
        let (side, end) = match [link.smaller, link.larger].map(|side| side.as_name() == Some(variable)) {
            [false, true] => (Side::Left, link.smaller),
            [true, false] => (Side::Right, link.larger),
            _ => return Ok(None),
        };
        let (place, dependence) = lower::place(scope, end)?;
        if dependence.varies() {
            return Ok(None);
        }
        let end = if let Kind::Beside(point, _) = &end.kind { point } else { end };
        if ends[side as usize].replace(relations::point(scope, (place, end.span))?).is_some() {
            return fail(Diagnostic::at(span, "these comparisons point opposite ways").help("write `0 < x < 1`"));
        }
    }
    Ok(Some(Range { ends, span }))
}
