//! Values at points and integrals, in the state of the layers that they speak of.
//!
//! An integral without limits covers the layers in which its integrand exists. A value at a joint that names no side
//! must be the same on both, by the conditions there.

use super::layer::Layers;
use super::partition::{absent, functions_in};
use crate::language::model::implicit::true_jumps;
use crate::language::model::point_steps::{just_beside, with_steps_beside};
use crate::language::model::relations::NamedPlace;
use crate::language::model::scope::{Primed, Qualifier};
use crate::language::model::source::ModelSource;
use crate::language::model::{Place, PointId, Problem, Sample, Side};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{Expr, Normalizer, Symbol};

/// See `just_beside`.
const FEW_ROUNDINGS: [f64; 2] = [4.0 * f64::EPSILON, 1e-200];

/// A value at a joint that was taken on the left, and how much less it is on the right.
struct TwoSided {
    point: PointId,
    jump: Expr,
    function: Option<usize>,
    span: Span,
}

pub struct SampleReducer<'a> {
    source: ModelSource<'a>,
    two_sided: Vec<TwoSided>,
}

/// One sample, with the chain rule applied.
struct Regular {
    of: Expr,
    primed: Vec<Primed>,
    written: (Sample, Span),
}

/// A function that does not exist in a layer.
#[derive(Clone, Copy)]
struct Absent {
    function: usize,
    layer: usize,
}

impl Regular {
    fn in_layer(
        &self,
        problem: &mut Problem,
        layers: &mut Layers,
        layer: usize,
    ) -> Result<Result<Expr, Absent>, Diagnostic> {
        let roots = Vec::from_iter([self.of].into_iter().chain(self.primed.iter().map(|primed| primed.of)));
        let (confined, own) = (layers.confined(&mut problem.graph, layer, &roots), &mut layers.all[layer]);
        if let Some(function) = own.lacks(&problem.graph, &confined[..1]) {
            return Ok(Err(Absent { function, layer }));
        }
        let primed = self.primed.iter().zip(&confined[1..]).map(|(primed, &of)| Primed { of, ..*primed });
        let primed = Vec::from_iter(primed.filter(|primed| own.lacks(&problem.graph, &[primed.of]).is_none()));
        own.reduction.sampled(&mut problem.graph, (confined[0], &primed), self.written).map(Ok)
    }
}

impl<'a> SampleReducer<'a> {
    pub fn new(source: ModelSource<'a>) -> Self {
        Self { source, two_sided: Vec::new() }
    }

    /// The sample in the state.
    pub fn reduce(
        &mut self,
        problem: &mut Problem,
        layers: &mut Layers,
        written: (Sample, Span),
        qualifier: Option<Qualifier>,
    ) -> Result<Sample, Diagnostic> {
        let (Sample::Point(_, of) | Sample::Integral(of)) = written.0;
        let (of, primed) = layers.primes.regular_with_steps(&mut problem.graph, of)?;
        let (regular, all) = (Regular { of, primed, written }, Vec::from_iter(0..layers.all.len()));
        let place = match (written.0, qualifier) {
            (Sample::Integral(_), Some(Qualifier::Limits(limits))) => {
                let covered = covered(problem, layers, limits)?;
                return self.by_layer(problem, layers, &regular, &covered, None).map(Sample::Integral);
            }
            (Sample::Integral(_), _) => {
                return self.by_layer(problem, layers, &regular, &all, Some(Expr::ZERO)).map(Sample::Integral);
            }
            (Sample::Point(place, _), _) => place,
        };
        let side = if let Some(Qualifier::Side(side)) = qualifier { Some(side) } else { None };
        let point = problem.domain.find(place, &problem.graph);
        let of = match point.map(|point| (point, layers.beside(point))) {
            Some((point, beside)) if beside[0] != beside[1] => self.at_joint(problem, layers, &regular, point, side)?,
            beside => {
                let candidates = beside.map_or_else(|| may_hold(problem, layers, place), |(_, [layer, _])| vec![layer]);
                let is_end = Side::BOTH.iter().any(|&side| Some(problem.domain.end(side)) == point);
                let side = side.filter(|_| !is_end);
                let [only] = candidates[..] else {
                    // A joint that moves may come to lie on the place, so the side is read just beside it.
                    let moved = place
                        .fixed()
                        .zip(side)
                        .map(|(at, side)| Place::Fixed(just_beside(&mut problem.graph, (at, side), FEW_ROUNDINGS)));
                    let undefined = Some(problem.graph.float(f64::NAN));
                    return Ok(Sample::Point(
                        moved.unwrap_or(place),
                        self.by_layer(problem, layers, &regular, &candidates, undefined)?,
                    ));
                };
                let of = regular
                    .in_layer(problem, layers, only)?
                    .map_err(|at| self.absent(problem, layers, at, written.1))?;
                side.map_or(Ok(of), |side| beside_step(problem, layers, (place, side), of, written.1))?
            }
        };
        Ok(Sample::Point(place, of))
    }

    fn absent(&self, problem: &Problem, layers: &Layers, Absent { function, layer }: Absent, span: Span) -> Diagnostic {
        absent(problem, &self.source.vocabulary.functions[function].text, layers.all[layer].ends, span)
            .help("choose a point or a side where it does, or give it an equation here")
    }

    /// The expression in these layers, and zero outside them. `otherwise` stands in where a function does not exist.
    fn by_layer(
        &self,
        problem: &mut Problem,
        layers: &mut Layers,
        regular: &Regular,
        among: &[usize],
        otherwise: Option<Expr>,
    ) -> Result<Expr, Diagnostic> {
        let cases =
            among.iter().map(|&layer| regular.in_layer(problem, layers, layer)).collect::<Result<Vec<_>, _>>()?;
        let otherwise = otherwise.filter(|_| cases.iter().any(Result::is_ok));
        let mut terms = Vec::new();
        for (case, &layer) in cases.into_iter().zip(among) {
            let case =
                case.or_else(|at| otherwise.ok_or_else(|| self.absent(problem, layers, at, regular.written.1)))?;
            terms.push(problem.only_between(layers.all[layer].ends, case));
        }
        Ok(problem.graph.sum(&terms))
    }

    fn at_joint(
        &mut self,
        problem: &mut Problem,
        layers: &mut Layers,
        regular: &Regular,
        point: PointId,
        side: Option<Side>,
    ) -> Result<Expr, Diagnostic> {
        let (beside, span) = (layers.beside(point), regular.written.1);
        let position = problem.domain[point].place.position(&mut problem.graph).unwrap_or(Expr::ZERO);
        let mut values = Vec::new();
        for side in Side::BOTH.into_iter().filter(|&own| side.is_none_or(|side| side == own)) {
            let value = regular.in_layer(problem, layers, beside[side as usize])?;
            values.push(value.map(|of| {
                let of = with_steps_beside(&mut problem.graph, of, (position, side), |_, _| true);
                problem.graph.replace(of, Symbol::Variable, position)
            }));
        }
        if let [Ok(left), Ok(right)] = values[..] {
            let function = functions_in(&problem.graph, &[regular.of]).next();
            self.two_sided.push(TwoSided { point, jump: problem.graph.sub(left, right), function, span });
        }
        values[0].or(values[values.len() - 1]).map_err(|at| self.absent(problem, layers, at, span))
    }

    /// Once the problem has its conditions: fails if a value that names no side may differ on the two.
    pub fn require_one_value(&self, problem: &mut Problem) -> Result<(), Diagnostic> {
        let normalizer = &mut Normalizer::default();
        for &TwoSided { point, jump, function, span } in &self.two_sided {
            let conditions = problem.conditions.iter().filter(|condition| condition.at == point);
            let mut roots = Vec::from_iter([jump].into_iter().chain(conditions.map(|condition| condition.residual)));
            while roots.len() > 1 {
                let condition = roots.pop().unwrap_or(Expr::ZERO);
                let jets =
                    problem.graph.symbols(&[condition]).into_iter().filter(|symbol| matches!(symbol, Symbol::Jet(_)));
                let solved = jets.rev().find_map(|jet| {
                    let slope = problem.graph.partial(condition, jet);
                    Some((
                        jet,
                        problem
                            .solve_linear(condition, jet)
                            .filter(|_| !normalizer.vanishes(&mut problem.graph, slope))?,
                    ))
                });
                if let Some((jet, value)) = solved {
                    roots = problem.graph.substitute_all(&roots, |_, symbol| (symbol == jet).then_some(value));
                }
            }
            if !normalizer.vanishes(&mut problem.graph, roots[0]) {
                let name = function
                    .map_or_else(|| "u".to_owned(), |function| clip(&self.source.vocabulary.functions[function].text));
                let label = clip(&problem.domain[point].label);
                return Err(Diagnostic::at(span, format!("this value may differ on the two sides of {label}"))
                    .help(format!("name the side, as in `{name}({label}-)` or `{name}({label}+)`")));
            }
        }
        Ok(())
    }
}

/// The layers that a place which is no point of the domain can lie in.
fn may_hold(problem: &Problem, layers: &Layers, place: Place) -> Vec<usize> {
    let value = |place: Place| match place {
        Place::Infinite(side) => Some(-side.inward() * f64::INFINITY),
        _ => problem.graph.value(place.fixed()?),
    };
    let joints = Vec::from_iter(
        layers.all[1..].iter().map(|layer| value(problem.domain[layer.ends[0]].place).zip(value(place))),
    );
    let first =
        joints.iter().rposition(|known| known.is_some_and(|(joint, at)| joint < at)).map_or(0, |joint| joint + 1);
    let last = joints.iter().position(|known| known.is_some_and(|(joint, at)| at < joint)).unwrap_or(joints.len());
    (first..=last).collect()
}

/// The layers between the limits of an integral.
fn covered(problem: &Problem, layers: &Layers, limits: [NamedPlace; 2]) -> Result<Vec<usize>, Diagnostic> {
    let layer_ending = |side: Side, from: usize| {
        let (place, span) = limits[side as usize];
        let is_there = |&layer: &usize| {
            place.coincides(problem.domain[layers.all[layer].ends[side as usize]].place, &problem.graph)
        };
        (from..layers.all.len()).find(is_there).ok_or_else(|| {
            let fault = match layers.all.len() {
                1 => Diagnostic::at(span, "an integral must cover the whole interval")
                    .note(format!("that ends at {}", clip(&problem.end(side).label))),
                _ => Diagnostic::at(span, "an integral must cover whole layers, from left to right"),
            };
            fault.help("for a part of it, weigh the integrand, as in `integral(if(x < 1, u, 0))`")
        })
    };
    let first = layer_ending(Side::Left, 0)?;
    Ok((first..=layer_ending(Side::Right, first)?).collect())
}

/// Inside a layer the state is continuous, so only the steps that `of` holds make the sides differ.
fn beside_step(
    problem: &mut Problem,
    layers: &Layers,
    (place, side): (Place, Side),
    of: Expr,
    span: Span,
) -> Result<Expr, Diagnostic> {
    let graph = &mut problem.graph;
    let mut jumping =
        layers.constraints.iter().filter(|constraint| !true_jumps(graph, constraint.relation.residual).is_empty());
    if jumping.any(|constraint| graph.holds(of, Symbol::Jet(constraint.jet))) {
        return Err(Diagnostic::at(span, "an implicit equation gives this value, and has no sides inside a layer")
            .help("write that equation with a range on each side, as in `for x < 1`"));
    }
    Ok(place.position(graph).map_or(of, |at| with_steps_beside(graph, of, (at, side), |_, _| true)))
}
