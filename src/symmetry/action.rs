//! The finite form of a group, from its generators.
//!
//! The flow of a generator v solves dz/dθ = v(z), and is the Lie series exp(θ·v)z = z + θ·v(z) + θ²/2·v(v(z)) + ….
//! It has a closed form if v is affine in each coordinate or a rotation, if v(v(z)) = κ·v(z), or if the series ends.

use super::Start;
use super::rotation::Rotation;
use crate::language::model::{Generator, Problem};
use crate::symbolic::{Exact, Expr, Function, Graph, Jet, Normalizer, Symbol};

/// A Lie series that has not ended after this many terms is integrated instead.
const MAX_SERIES_TERMS: i64 = 5;

/// How one generator acts, in terms of its parameter θ.
#[derive(Clone, Debug)]
pub enum Flow {
    /// Each coordinate z with rate a + b·z goes to z + a·θ, or scales by e^(bθ) about −a/b.
    Affine(Vec<(Symbol, Exact, Exact)>),
    /// Each coordinate scales by θ itself about its centre: a superposition, valid for either sign.
    Linear(Vec<(Symbol, Exact)>),
    /// Complex coordinates turn, and nothing else moves.
    Rotation(Vec<Rotation>),
    /// The image of each coordinate that moves.
    Series(Vec<(Symbol, Expr)>),
    /// No closed form: integrate the generator.
    Numeric,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub generators: Vec<Generator>,
    pub flows: Vec<Flow>,
    /// The image of each slot of the frame under all flows in turn, unless one is numeric.
    pub images: Option<Vec<Expr>>,
}

impl Action {
    pub fn parameter(index: usize) -> Symbol {
        Symbol::Auxiliary(1 + index)
    }

    pub(super) fn new(
        problem: &mut Problem,
        normalizer: &mut Normalizer,
        generators: Vec<Generator>,
        start: &Start,
    ) -> Self {
        let mut images = Some(Vec::from_iter(problem.frame_symbols().into_iter().map(|s| problem.graph.symbol(s))));
        let mut flows = Vec::new();
        let layout = problem.layout();
        for (index, generator) in generators.iter().enumerate() {
            let theta = problem.graph.symbol(Self::parameter(index));
            let flow = match affine(problem, normalizer, generator) {
                Some(parts) => linear(problem, normalizer, &parts, start).unwrap_or(Flow::Affine(parts)),
                None => rotations(problem, normalizer, generator)
                    .map(Flow::Rotation)
                    .or_else(|| series(problem, normalizer, generator, theta).map(Flow::Series))
                    .unwrap_or(Flow::Numeric),
            };
            images = images.zip(flow.moves(problem, theta)).map(|(mut images, moves)| {
                let before = images.clone();
                for (symbol, image) in moves {
                    images[layout.slot(symbol)] =
                        problem.graph.substitute(image, |_, s| before.get(layout.slot(s)).copied());
                }
                images
            });
            flows.push(flow);
        }
        if images.is_none() {
            flows.fill(Flow::Numeric);
        }
        Self { generators, flows, images }
    }

    pub fn dimension(&self) -> usize {
        self.flows.len()
    }

    /// Whether each coordinate moves on its own, by a shift or a stretch.
    pub fn is_affine(&self) -> bool {
        self.flows.iter().all(|flow| matches!(flow, Flow::Affine(_) | Flow::Linear(_)))
    }

    pub fn moves_variable(&self) -> bool {
        self.generators.iter().any(|generator| generator.rate(Symbol::Variable) != Expr::ZERO)
    }

    pub fn stretches_variable(&self) -> bool {
        self.flows.iter().zip(&self.generators).any(|(flow, generator)| match flow {
            Flow::Affine(parts) => parts.iter().any(|part| part.0 == Symbol::Variable && !part.2.is_zero()),
            _ => generator.rate(Symbol::Variable) != Expr::ZERO,
        })
    }
}

impl Flow {
    /// The point about which `symbol` scales, if it does.
    pub fn centre(&self, symbol: Symbol) -> Option<Exact> {
        match self {
            Self::Affine(parts) => {
                parts.iter().find(|part| part.0 == symbol && !part.2.is_zero()).map(|part| -&(&part.1 / &part.2))
            }
            Self::Linear(parts) => parts.iter().find(|part| part.0 == symbol).map(|part| part.1.clone()),
            Self::Rotation(all) => all
                .iter()
                .flat_map(|one| one.parts.iter().zip(&one.centre))
                .find(|part| *part.0 == symbol)
                .map(|part| part.1.clone()),
            Self::Series(_) | Self::Numeric => None,
        }
    }

    pub fn moves(&self, problem: &mut Problem, theta: Expr) -> Option<Vec<(Symbol, Expr)>> {
        let graph = &mut problem.graph;
        let mut moves = Vec::new();
        match self {
            Self::Affine(parts) => {
                for (symbol, offset, slope) in parts {
                    let step = graph.scale(if slope.is_zero() { offset } else { slope }, theta);
                    let image = if slope.is_zero() {
                        let coordinate = graph.symbol(*symbol);
                        graph.add(coordinate, step)
                    } else {
                        let factor = graph.call(Function::Exp, step);
                        stretched(graph, *symbol, &-&(offset / slope), factor)
                    };
                    moves.push((*symbol, image));
                }
            }
            Self::Linear(parts) => {
                moves.extend(parts.iter().map(|(s, centre)| (*s, stretched(graph, *s, centre, theta))))
            }
            Self::Rotation(all) => moves.extend(all.iter().flat_map(|rotation| rotation.moves(graph, theta))),
            Self::Series(images) => moves.clone_from(images),
            Self::Numeric => return None,
        }
        Some(moves)
    }
}

pub(super) fn stretched(graph: &mut Graph, symbol: Symbol, centre: &Exact, factor: Expr) -> Expr {
    let (coordinate, centre) = (graph.symbol(symbol), graph.number(centre.clone()));
    let distance = graph.sub(coordinate, centre);
    let scaled = graph.mul(factor, distance);
    graph.add(centre, scaled)
}

fn affine(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    generator: &Generator,
) -> Option<Vec<(Symbol, Exact, Exact)>> {
    let mut parts = Vec::new();
    for &(symbol, rate) in &generator.0 {
        let (offset, slope) = affine_parts(problem, normalizer, rate, symbol)?;
        if !(offset.is_zero() && slope.is_zero()) {
            parts.push((symbol, offset, slope));
        }
    }
    Some(parts)
}

/// `None` unless the generator only rotates.
fn rotations(problem: &mut Problem, normalizer: &mut Normalizer, generator: &Generator) -> Option<Vec<Rotation>> {
    let (pairs, mut rotations) = (problem.complex_symbols(), Vec::new());
    generator.0.iter().all(|part| pairs.as_flattened().contains(&part.0)).then_some(())?;
    for parts @ [re, im] in pairs {
        let (a, b) = affine_parts(problem, normalizer, generator.rate(re), im)?;
        let (c, speed) = affine_parts(problem, normalizer, generator.rate(im), re)?;
        (b == -&speed && (!speed.is_zero() || a.is_zero() && c.is_zero())).then_some(())?;
        if !speed.is_zero() {
            rotations.push(Rotation { parts, centre: [-&(&c / &speed), &a / &speed], speed });
        }
    }
    Some(rotations)
}

/// A stretch of functions alone, which the equations and the start also allow with the factor −1.
fn linear(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    parts: &[(Symbol, Exact, Exact)],
    start: &Start,
) -> Option<Flow> {
    if !start.implicit.is_empty() || !parts.iter().all(|part| matches!(part.0, Symbol::Jet(_)) && part.2.is_one()) {
        return None;
    }
    let flow = Flow::Linear(parts.iter().map(|(symbol, offset, _)| (*symbol, -offset)).collect());
    let minus_one = problem.graph.integer(-1);
    let mirror = flow.moves(problem, minus_one)?;
    let reflect = |problem: &mut Problem, expr| {
        problem.graph.substitute(expr, |_, symbol| mirror.iter().find(|m| m.0 == symbol).map(|m| m.1))
    };
    for function in 0..problem.functions.len() {
        let (order, highest) = (problem.functions[function].order, problem.functions[function].highest);
        let last = problem.graph.jet(Jet { function, order: order - 1 });
        let image = reflect(problem, last);
        let (expected, found) = (problem.derivative(image), reflect(problem, highest));
        let defect = problem.graph.sub(expected, found);
        normalizer.vanishes(&mut problem.graph, defect).then_some(())?;
    }
    for (constraint, _) in &start.constraints {
        let image = reflect(problem, constraint.residual);
        let defect = start.restrict(problem, image);
        normalizer.vanishes(&mut problem.graph, defect).then_some(())?;
    }
    Some(flow)
}

/// The image of each coordinate under z + θ·v(z) + θ²/2·v(v(z)) + …, if that can be summed.
fn series(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    generator: &Generator,
    theta: Expr,
) -> Option<Vec<(Symbol, Expr)>> {
    let graph = &mut problem.graph;
    let image = |&(symbol, rate): &(Symbol, Expr)| {
        let coordinate = graph.symbol(symbol);
        let change = geometric(graph, normalizer, generator, rate, theta)
            .or_else(|| terminating(graph, normalizer, generator, coordinate, theta))?;
        Some((symbol, graph.add(coordinate, change)))
    };
    generator.0.iter().map(image).collect()
}

/// Where v(rate) = κ·rate, the series is rate·(e^(κθ) − 1)/κ.
fn geometric(
    graph: &mut Graph,
    normalizer: &mut Normalizer,
    generator: &Generator,
    rate: Expr,
    theta: Expr,
) -> Option<Expr> {
    let second = graph.directional(rate, |_, moved| generator.rate(moved));
    let ratio = normalizer.of(graph, second).ratio_to(&normalizer.of(graph, rate))?;
    let exponent = graph.scale(&ratio, theta);
    let growth = graph.call(Function::Exp, exponent);
    let (gain, size) = (graph.sub(growth, Expr::ONE), graph.scale(&ratio.recip(), rate));
    Some(graph.mul(gain, size))
}

fn terminating(
    graph: &mut Graph,
    normalizer: &mut Normalizer,
    generator: &Generator,
    coordinate: Expr,
    theta: Expr,
) -> Option<Expr> {
    let mut terms = vec![coordinate];
    for count in 1..=MAX_SERIES_TERMS {
        let rate = graph.directional(terms[terms.len() - 1], |_, moved| generator.rate(moved));
        let weight = graph.scale(&Exact::ratio(1, count), theta);
        let term = graph.mul(weight, rate);
        if normalizer.vanishes(graph, term) {
            return Some(graph.sum(&terms[1..]));
        }
        terms.push(normalizer.simplify(graph, term));
    }
    None
}

/// `(a, b)` if `rate` is a + b·symbol with numbers a and b.
pub(super) fn affine_parts(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    rate: Expr,
    symbol: Symbol,
) -> Option<(Exact, Exact)> {
    let graph = &mut problem.graph;
    let (offset, slope) = (graph.replace(rate, symbol, Expr::ZERO), graph.partial(rate, symbol));
    normalizer.of(graph, offset).as_constant().zip(normalizer.of(graph, slope).as_constant())
}
