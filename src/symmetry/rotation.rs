//! The rotation of complex quantities, z → c + e^(ikθ)·(z − c), and its angle in closed form.

use crate::language::model::Generator;
use crate::symbolic::{Binary, ComplexExpr, Exact, Expr, Function, Graph, Node, Normalizer, Symbol};

/// One complex coordinate z that turns k times as fast as θ about c.
#[derive(Clone, Debug)]
pub struct Rotation {
    pub parts: [Symbol; 2],
    pub centre: [Exact; 2],
    pub speed: Exact,
}

impl Rotation {
    /// i·z ∂z
    pub(super) fn generator(graph: &mut Graph, [re, im]: [Symbol; 2]) -> Generator {
        let [x, y] = [re, im].map(|part| graph.symbol(part));
        Generator(vec![(re, graph.neg(y)), (im, x)])
    }

    pub(super) fn moves(&self, graph: &mut Graph, theta: Expr) -> [(Symbol, Expr); 2] {
        let angle = graph.scale(&self.speed, theta);
        let [cos, sin] = [Function::Cos, Function::Sin].map(|function| graph.call(function, angle));
        let ([x, y], [a, b]) =
            (self.parts.map(|part| graph.symbol(part)), self.centre.clone().map(|part| graph.number(part)));
        let centre = ComplexExpr::new(a, b);
        let image =
            ComplexExpr::new(x, y).minus(graph, centre).times(graph, ComplexExpr::new(cos, sin)).plus(graph, centre);
        [0, 1].map(|part| (self.parts[part], image.both()[part]))
    }
}

/// With re + im in place of each modulus of the state. That has the same size, and a slope at the far state.
pub fn without_moduli(graph: &mut Graph, event: Expr) -> Expr {
    let sum = |graph: &mut Graph, part: Expr| {
        let Node::Binary(Binary::Pow, squares, _) = *graph.node(part) else { return None };
        (graph.sqrt(squares) == part).then_some(())?;
        let [re, im] = ComplexExpr::of_squared_modulus(graph, squares).filter(|_| graph.holds_function(part))?.both();
        Some(graph.add(re, im))
    };
    graph.rewrite(&[event], sum)[0]
}

/// Solves the two parts of one complex equation, e^(iθ)·w + r = 0, for the `angle` θ. What is left of
/// them is |w| = |r|. If w has the factor λ of another parameter in `stretches`, they give λ too. Returns what was solved for.
pub(super) fn eliminate_angle(
    graph: &mut Graph,
    normalizer: &mut Normalizer,
    equations: &mut Vec<Expr>,
    angle: Symbol,
    stretches: &[Symbol],
) -> Option<Vec<(Symbol, Expr)>> {
    let theta = graph.symbol(angle);
    let circular = [Function::Cos, Function::Sin].map(|function| graph.call(function, theta));
    let mut at = |equation: Expr, values: [i64; 2]| {
        let value =
            |graph: &mut Graph, part| Some(graph.integer(values[circular.iter().position(|&own| own == part)?]));
        graph.rewrite(&[equation], value)[0]
    };
    let trials = Vec::from_iter(equations.iter().map(|&equation| [[0, 0], [1, 0]].map(|values| at(equation, values))));
    let (first, [w, r]) = (1..equations.len()).find_map(|second| {
        let [rest, along] = [0, 1].map(|trial| ComplexExpr::new(trials[second - 1][trial], trials[second][trial]));
        let (w, both) = (along.minus(graph, rest), ComplexExpr::new(equations[second - 1], equations[second]));
        let rebuilt = w.times(graph, ComplexExpr::new(circular[0], circular[1])).plus(graph, rest);
        let is_free = rest.parts().chain(w.parts()).all(|part| !graph.holds(part, angle));
        let is_held = both.parts().all(|part| graph.holds(part, angle));
        let holds =
            is_free && is_held && rebuilt.minus(graph, both).parts().all(|part| normalizer.vanishes(graph, part));
        holds.then(|| (second - 1, [w, rest].map(|whole| whole.map(|part| normalizer.simplify(graph, part)))))
    })?;
    equations.drain(first..first + 2);
    let scaled = stretches.iter().find_map(|&stretch| {
        let (factor, plain) = (graph.symbol(stretch), w.map(|part| graph.replace(part, stretch, Expr::ONE)));
        let defect = plain.times(graph, factor.into()).minus(graph, w);
        let is_factor = defect.parts().all(|part| normalizer.vanishes(graph, part));
        (is_factor && r.parts().all(|part| !graph.holds(part, stretch))).then_some((stretch, plain))
    });
    let w = scaled.map_or(w, |scaled| scaled.1);
    let conjugate = w.conjugate(graph);
    let turn = r.times(graph, conjugate).map(|part| graph.neg(part)).argument(graph);
    let [from, to] = [w, r].map(|whole| whole.modulus(graph));
    let mut solved = vec![(angle, turn)];
    match scaled {
        Some((stretch, _)) => solved.push((stretch, graph.div(to, from))),
        None => equations.insert(first, graph.sub(from, to)),
    }
    Some(solved)
}
