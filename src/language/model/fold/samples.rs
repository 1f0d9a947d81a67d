//! The values and integrals of reports, on a folded domain.

use super::copy::{PieceCopy, Traversal};
use crate::language::model::{Bound, Place, Problem, Report, Sample, Side};
use crate::symbolic::{Binary, Expr, Function, Graph, Node, Symbol};

struct SampleFolder<'a> {
    problem: &'a mut Problem,
    copies: &'a [PieceCopy],
    samples: Vec<Sample>,
}

pub fn folded(problem: &mut Problem, copies: &[PieceCopy]) -> (Vec<Sample>, Vec<Report>, Vec<Bound>) {
    let (written, mut reports) = (problem.samples.clone(), problem.reports.clone());
    let (mut folder, mut images) = (SampleFolder { problem, copies, samples: Vec::new() }, Vec::new());
    let renumbered = |graph: &mut Graph, expr, images: &[Expr]| {
        graph.substitute(
            expr,
            |_, symbol| if let Symbol::Auxiliary(index) = symbol { images.get(index).copied() } else { None },
        )
    };
    for sample in written {
        let sample = sample.map(|expr| renumbered(&mut folder.problem.graph, expr, &images));
        images.push(match sample {
            Sample::Integral(of) => folder.integral(of),
            Sample::Point(place, of) => folder.value(place, of),
        });
    }
    reports.iter_mut().for_each(|report| report.value = renumbered(&mut folder.problem.graph, report.value, &images));
    let Problem { graph, study, .. } = &mut *folder.problem;
    study.derivatives.iter_mut().for_each(|derivative| derivative.of = renumbered(graph, derivative.of, &images));
    let mut bounds = Vec::new();
    for bound in folder.problem.bounds.clone() {
        let margin = renumbered(&mut folder.problem.graph, bound.margin, &images);
        let graph = &folder.problem.graph;
        let own = Vec::from_iter(copies.iter().filter(|copy| copy.has_all_of(graph, margin)));
        let mut margins = Vec::from_iter(own.into_iter().map(|copy| copy.inside(folder.problem, &[margin])[0]));
        margins.dedup();
        bounds.extend(margins.into_iter().map(|margin| Bound { margin, ..bound.clone() }));
    }
    (folder.samples, reports, bounds)
}

impl SampleFolder<'_> {
    fn add(&mut self, sample: Sample) -> Expr {
        self.samples.push(sample);
        self.problem.graph.symbol(Symbol::Auxiliary(self.samples.len() - 1))
    }

    /// Each piece that may diverge has its own, so that two cannot cancel.
    fn integral(&mut self, of: Expr) -> Expr {
        let (mut parts, mut bounded) = (Vec::new(), Vec::new());
        for copy in self.copies {
            let (of, graph) = (copy.inside(self.problem, &[of])[0], &mut self.problem.graph);
            let is_polynomial =
                !graph.has_node(&[of], |node| matches!(node, Node::Call(..)) || node.is_partial(|at| graph.value(at)));
            let (speed, gate) = (copy.speed(graph), copy.gate(graph));
            let of = graph.mul(speed, of);
            let of = graph.binary(Binary::Gate, gate, of);
            let is_inner = copy.piece != self.copies[0].piece && copy.piece != self.copies[self.copies.len() - 1].piece;
            if is_polynomial && is_inner && copy.traversal == Traversal::Finite {
                bounded.push(of);
            } else {
                parts.push(self.add(Sample::Integral(of)));
            }
        }
        let sum = self.problem.graph.sum(&bounded);
        parts.extend((sum != Expr::ZERO).then(|| self.add(Sample::Integral(sum))));
        self.problem.graph.sum(&parts)
    }

    fn value(&mut self, place: Place, of: Expr) -> Expr {
        let (problem, copies) = (&mut *self.problem, self.copies);
        if let Some(point) = problem.domain.find(place, &problem.graph) {
            let beside = || copies.iter().rev().filter(|copy| copy.piece.ends().contains(&point));
            let copy = beside().find(|copy| copy.has_all_of(&problem.graph, of)).unwrap_or(&copies[copies.len() - 1]);
            let place = match (copy.traversal, copy.side_at(point)) {
                (Traversal::Identity, _) => place,
                (_, Side::Left) => Place::Fixed(Expr::ZERO),
                (Traversal::Infinite, _) => Place::Infinite(Side::Right),
                _ => Place::Fixed(Expr::ONE),
            };
            let of = copy.at_point(problem, point, of);
            return self.add(Sample::Point(place, of));
        }
        let (at, is_layered) = (place.position(&mut problem.graph).unwrap_or(Expr::ZERO), problem.is_layered());
        // Whether it is at or past the left end of each piece.
        let mut past = Vec::from_iter(copies.iter().map(|copy| {
            let left = problem.domain[copy.piece.left]
                .place
                .position(&mut problem.graph)
                .filter(|_| copy.piece != copies[0].piece);
            left.map(|left| problem.graph.sub(at, left))
                .map_or(Expr::ONE, |gap| problem.graph.call(Function::Step, gap))
        }));
        past.push(Expr::ZERO);
        // Where the pieces move, it is the first one's value, changed at each point that it has passed. Layers
        // may jump or lack a function, so there it is the value of the piece that holds the place.
        let (mut terms, mut before) = (Vec::new(), Expr::ZERO);
        for (index, copy) in
            copies.iter().enumerate().filter(|entry| past[entry.0] != Expr::ZERO && past[entry.0 + 1] != Expr::ONE)
        {
            let graph = &mut self.problem.graph;
            let way = graph.sub(at, copy.origin);
            let mut t = graph.div(way, copy.rate);
            for (side, is_open) in
                [(Side::Left, past[index] != Expr::ONE), (Side::Right, past[index + 1] != Expr::ZERO)]
            {
                let (op, bound) = if side == copy.start { (Binary::Max, Expr::ZERO) } else { (Binary::Min, Expr::ONE) };
                t = if is_open { graph.binary(op, t, bound) } else { t };
            }
            let of = if is_layered { copy.confined(graph, &[of])[0] } else { of };
            let of = if copy.has_all_of(graph, of) {
                graph.replace(of, Symbol::Variable, at)
            } else {
                graph.float(f64::NAN)
            };
            let of = copy.image(graph, &[of])[0];
            let value = self.add(Sample::Point(Place::Fixed(t), of));
            if is_layered {
                let is_inside = self.problem.graph.sub(past[index], past[index + 1]);
                terms.push(self.problem.graph.binary(Binary::Gate, is_inside, value));
                continue;
            }
            let change = self.problem.graph.sub(value, std::mem::replace(&mut before, value));
            terms.push(self.problem.graph.mul(if terms.is_empty() { Expr::ONE } else { past[index] }, change));
        }
        self.problem.graph.sum(&terms)
    }
}
