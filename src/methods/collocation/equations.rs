//! The problem in the mesh variable t, with exact Jacobians.
//!
//! x = origin + stretch·t, where t = 0 is the near end, and a finite far end is at t = 1. A free end makes the
//! stretch or the origin unknown. The state holds derivatives by t, followed by the sought constants.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::basis::{self, Integral};
use super::blocks::{Blocks, Entry};
use super::edges::{Edges, denominators, softened};
use super::sources;
use crate::language::model::sized_alike;
use crate::language::model::{Eigenproblem, Force, Guess, Layout, Origin, Place, Problem, Side};
use crate::numerics::jit::{CompileError, Routine};
use crate::numerics::{Breaks, FeatureDetector, POINTS};
use crate::symbolic::{Exact, Expr, Graph, Jet, Symbol, Tape, exact_near_origin};
use crate::verify::candidate::{Context, EndKind, given_at};

/// The conditions of one end: their residuals, then the Jacobian row by row.
pub struct Boundary {
    pub count: usize,
    pub tape: Tape,
    /// The components that each condition holds.
    held: Vec<Vec<usize>>,
    /// The functions that are given a value other than zero here.
    pub driven: Vec<usize>,
}

/// See `Homotopy::sources`. It follows the shift of the poles, and the defects of any couplings follow it.
const SOURCE_FACTOR: Symbol = Symbol::Auxiliary(1);
const FIRST_DEFECT: usize = 2;
/// No variation counts as smaller, beside its function, than this share of what the largest is.
const LEAST_VARIATION: f64 = 1e-3;
/// Up to this many functions are eliminated faster together than piece by piece.
const FEW_FUNCTIONS: usize = 3;

/// See `coupling`.
pub struct Couplings {
    /// Each function, and the other one whose highest derivative its equation holds.
    pub pairs: Vec<[usize; 2]>,
    pub factors: Routine<POINTS>,
    /// The slot from which the Jacobian reads the defect of each other function.
    pub first_defect: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// Between two fixed ends.
    Fixed,
    /// From a fixed end to the free one, whose position is this component.
    Stretched(usize),
    Infinite,
}

/// The equations in the distance from one end.
pub struct Chart {
    /// The highest derivatives.
    pub rates: Routine<POINTS>,
    /// The same, for bounding their rounding error.
    pub tape: Tape,
    /// The value of each of `entries`.
    pub jacobian: Routine<POINTS>,
    pub detector: Option<FeatureDetector>,
}

pub struct Equations {
    pub near: Side,
    pub extent: Extent,
    pub layout: Layout,
    /// The components of each function.
    pub functions: Vec<Range<usize>>,
    /// For each function of the user's that is folded, the components of its pieces' values.
    pub pieces: Vec<Vec<usize>>,
    /// Such as the real and the imaginary part of one complex number.
    pub sized_alike: Vec<[usize; 2]>,
    /// The number of components of the state that its variations are those of, if it has any.
    varied: Option<usize>,
    /// The frame slot of each component.
    pub slots: Vec<usize>,
    /// From the near end; and from the far one if that is singular, where t would lose the digits that matter.
    pub charts: Vec<Chart>,
    pub entries: Vec<Entry>,
    pub couplings: Option<Couplings>,
    /// Those of a folded domain, if it has more than a few functions.
    pub blocks: Option<Blocks>,
    /// Near, then far.
    pub boundaries: [Boundary; 2],
    /// The far conditions with those that are only implied, if there are any.
    pub far_with_implied: Option<Boundary>,
    pub breaks: Option<Breaks>,
    /// Their places, if those depend on no input.
    pub fixed_breaks: OnceLock<Arc<[f64]>>,
    /// See `Problem::lengths`.
    pub lengths: Tape,
    pub singular: [bool; 2],
    /// The origin, the stretch and the far end's position.
    pub geometry: Tape,
    /// See `Edges::arguments`.
    pub edges: Tape,
    /// See `Edges::bases`.
    pub bases: Tape,
    /// The denominators that depend on the solution.
    pub poles: Tape,
    pub has_offset_poles: bool,
    pub has_sources: bool,
    pub(super) has_moving_step: bool,
    /// For each function, the highest derivative that a condition at infinity holds.
    pub far_orders: Vec<usize>,
    /// For each function with a guess: its lowest guessed order, and that derivative and all above it.
    pub guesses: Vec<Option<(usize, Tape)>>,
    pub is_linear: bool,
    /// The component of the function that an eigenvalue multiplies.
    pub eigenfunction: Option<usize>,
    pub is_linear_eigenproblem: bool,
    pub integrals: Vec<Integral>,
    /// The number of operations in one evaluation of the rates and the Jacobian.
    pub operations: usize,
}

/// x = origin + direction·t, with derivatives by stretch·t.
#[derive(Clone, Copy)]
struct Map {
    origin: Expr,
    direction: Expr,
    stretch: Expr,
}

impl Map {
    /// `expr`, a derivative of this order, in t.
    fn apply(self, graph: &mut Graph, expr: Expr, order: usize) -> Expr {
        let power = |graph: &mut Graph, order: usize| graph.raise(self.stretch, &Exact::integer(order as i64));
        let expr = graph.substitute(expr, |graph, symbol| {
            let leaf = graph.symbol(symbol);
            match symbol {
                Symbol::Variable => {
                    Some(graph.mul(self.direction, leaf)).map(|distance| graph.add(self.origin, distance))
                }
                Symbol::Jet(jet) => Some(power(graph, jet.order)).map(|power| graph.div(leaf, power)),
                _ => None,
            }
        });
        let power = power(graph, order);
        graph.mul(power, expr)
    }
}

impl Equations {
    /// The end that t starts from: a finite one, a fixed one, a singular one.
    pub fn near_side(context: &Context) -> Side {
        let rank = |side: Side| {
            let end = context.problem.end(side);
            (end.is_infinite(), end.is_free(), context.end_kind(side) == EndKind::Regular)
        };
        if rank(Side::Right) < rank(Side::Left) { Side::Right } else { Side::Left }
    }

    pub fn new(context: &Context, near: Side) -> Result<Self, CompileError> {
        let (original, layout, sides) = (&context.problem, context.layout.clone(), [near, near.other()]);
        let problem = &mut original.clone();
        let sought = original.sought_constants().map(Symbol::Constant);
        let symbols: Vec<_> = problem.jets().into_iter().map(Symbol::Jet).chain(sought).collect();
        let (extent, maps) = maps(problem, near, &symbols);
        let kinds = sides.map(|side| context.end_kind(side));
        // A pencil needs the plain Jacobian at a point that is no solution.
        let is_eigenproblem = || {
            context.shape().eigenvalue.is_some()
                || context.spectral().is_some()
                || Eigenproblem::of(&mut original.clone()).is_some()
        };
        let is_coupled = !original.couplings.is_empty() && kinds[1] != EndKind::Singular && !is_eigenproblem();
        let coupled = if is_coupled { &original.couplings[..] } else { &[] };
        let mut edges = Edges {
            is_infinite: extent == Extent::Infinite,
            first_width: FIRST_DEFECT + coupled.len(),
            ..Edges::default()
        };
        let nominal = problem.frame(&problem.nominal_inputs());
        let value = |graph: &Graph, expr| {
            let is_given = graph.symbols(&[expr]).into_iter().all(|symbol| original.is_input(symbol));
            is_given.then(|| layout.tape(graph, &[expr]).values(&nominal)[0])
        };
        // On a stretched interval, a fixed place moves in t.
        let moves = |graph: &Graph, expr| {
            let is_stretched = matches!(extent, Extent::Stretched(_)) || original.end(near).is_free();
            let varies = |symbol| if symbol == Symbol::Variable { is_stretched } else { !original.is_input(symbol) };
            graph.symbols(&[expr]).into_iter().any(varies)
        };
        let soft = softened(&mut problem.graph, &original.highest_derivatives(), &mut edges, value, moves);
        let source_factor = problem.graph.symbol(SOURCE_FACTOR);
        let weakened = if is_coupled { soft.clone() } else { sources::with_factor(problem, &soft, source_factor) };
        let (has_sources, soft) = (weakened != soft, weakened);
        let factors = Vec::from_iter(coupled.iter().map(|coupling| {
            let [own, other] = [coupling.function, coupling.other].map(|index| original.functions[index].order as i64);
            let (factor, graph) = (maps[0].apply(&mut problem.graph, coupling.factor, 0), &mut problem.graph);
            let power = graph.raise(maps[0].stretch, &Exact::integer(own - other));
            graph.mul(power, factor)
        }));
        let in_chart = |problem: &mut Problem, end: usize| {
            let orders = soft.iter().zip(&original.functions);
            let rates: Vec<_> =
                orders.map(|(&rate, function)| maps[end].apply(&mut problem.graph, rate, function.order)).collect();
            if kinds[end] == EndKind::Singular { exact_near_origin(&mut problem.graph, &rates) } else { rates }
        };
        let rates: Vec<_> =
            (0..=usize::from(kinds[1] == EndKind::Singular)).map(|end| in_chart(problem, end)).collect();
        let mut entries = Vec::new();
        for equation in 0..soft.len() {
            let held = problem.graph.symbols(&Vec::from_iter(rates.iter().map(|chart| chart[equation])));
            let components = held.iter().filter_map(|symbol| symbols.binary_search(symbol).ok());
            entries.extend(components.map(|component| Entry { equation, component }));
        }
        let mut operations = 0;
        let mut chart = |rates: &Vec<Expr>| {
            let mut mixed = rates.clone();
            for (index, (coupling, &factor)) in coupled.iter().zip(&factors).enumerate() {
                let defect = problem.graph.symbol(Symbol::Auxiliary(FIRST_DEFECT + index));
                let part = problem.graph.mul(factor, defect);
                mixed[coupling.function] = problem.graph.sub(mixed[coupling.function], part);
            }
            let partial = |entry: &Entry| problem.graph.partial(mixed[entry.equation], symbols[entry.component]);
            let partials: Vec<_> = entries.iter().map(partial).collect();
            // A factor of 1 rounds nothing, and must not count in the bounds on rounding.
            let at_full_strength = problem.graph.rewrite(rates, |_, part| (part == source_factor).then_some(Expr::ONE));
            let [tape, weakened, jacobian] = [&at_full_strength, rates, &partials].map(|roots| problem.tape(roots));
            operations = tape.ops().len() + jacobian.ops().len();
            let detector = FeatureDetector::new(&tape, layout.state().end);
            Ok(Chart { rates: Routine::compile(&weakened)?, jacobian: Routine::compile(&jacobian)?, tape, detector })
        };
        let charts = rates.iter().map(&mut chart).collect::<Result<Vec<_>, CompileError>>()?;
        let inputs = layout.constants().start..layout.constants().start + original.nominal_inputs().len();
        let has_implied = original.conditions.iter().any(|condition| condition.force == Force::Implied);
        let in_t = |problem: &mut Problem, roots: &[Expr]| {
            let roots: Vec<_> = roots.iter().map(|&root| maps[0].apply(&mut problem.graph, root, 0)).collect();
            problem.tape(&roots)
        };
        let far = original.graph.symbols(&original.residuals_at(near.other()));
        let far_order = |function: usize| {
            (0..original.functions[function].order).rfind(|&order| far.contains(&Symbol::Jet(Jet { function, order })))
        };
        let of_spectrum = context.spectral().map(|spectral| spectral.function);
        let eigenfunction = context.shape().eigenvalue.map(|eigenvalue| eigenvalue.function).or(of_spectrum);
        let functions = Vec::from_iter(layout.functions().map(|slots| slots.start - 1..slots.end - 1));
        let boundaries = sides.map(|side| {
            let residuals = original.imposed_at(side).map(|condition| condition.residual).collect();
            boundary(problem, side, residuals, maps[0], &symbols)
        });
        let blocks = by_piece(original, near).and_then(|pieces| {
            let held = (0..2).flat_map(|end| boundaries[end].held.iter().map(move |held| (end, held.clone())));
            Blocks::new(&pieces, (&functions, layout.state().len()..symbols.len()), &entries, held.collect())
        });
        let couplings =
            is_coupled.then(|| Routine::compile(&problem.tape(&factors))).transpose()?.map(|factors| Couplings {
                pairs: coupled.iter().map(|coupling| [coupling.function, coupling.other]).collect(),
                factors,
                first_defect: layout.slot(Symbol::Auxiliary(FIRST_DEFECT)),
            });
        Ok(Self {
            near,
            extent,
            functions,
            couplings,
            blocks,
            has_sources,
            pieces: pieces(original),
            varied: (original.variations > 0).then(|| layout.state().len() / (1 + original.variations)),
            sized_alike: sized_alike(original)
                .into_iter()
                .map(|pair| pair.map(|part| symbols.partition_point(|&symbol| symbol < part)))
                .collect(),
            slots: symbols.iter().map(|&symbol| layout.slot(symbol)).collect(),
            breaks: Breaks::new(&charts[0].tape, |slot| inputs.contains(&slot)),
            fixed_breaks: OnceLock::new(),
            lengths: original.tape(&original.lengths),
            charts,
            entries,
            boundaries,
            far_with_implied: has_implied
                .then(|| boundary(problem, sides[1], original.residuals_at(sides[1]), maps[0], &symbols)),
            singular: kinds.map(|kind| kind != EndKind::Regular),
            geometry: problem.tape(&[maps[0].origin, maps[0].stretch, maps[1].origin]),
            edges: in_t(problem, &edges.arguments),
            bases: in_t(problem, &edges.bases),
            poles: in_t(problem, &poles(original)),
            has_offset_poles: edges.has_offset_poles,
            has_moving_step: edges.has_moving_step,
            far_orders: (0..original.functions.len()).map(|function| far_order(function).unwrap_or(0)).collect(),
            guesses: (0..original.functions.len()).map(|function| guess(problem, function, maps[0])).collect(),
            is_linear: context.shape().is_linear,
            eigenfunction: eigenfunction.map(|function| layout.slot(Symbol::Jet(Jet { function, order: 0 })) - 1),
            is_linear_eigenproblem: of_spectrum.is_some()
                || eigenfunction.is_some() && Eigenproblem::of(&mut original.clone()).is_some(),
            integrals: basis::integrals(original.functions.iter().map(|function| function.order).max().unwrap_or(1)),
            operations,
            layout,
        })
    }

    /// The number of state components, sought constants included.
    pub fn size(&self) -> usize {
        self.slots.len()
    }

    /// The components that are sought constants.
    pub fn constants(&self) -> Range<usize> {
        self.layout.state().len()..self.size()
    }

    /// The components that are the derivative of the one before.
    pub(super) fn derivatives(&self) -> impl Iterator<Item = usize> {
        self.functions.iter().flat_map(|function| function.start + 1..function.end)
    }

    /// The component of a derivative, or of a sought constant.
    pub fn component_of(&self, symbol: Symbol) -> usize {
        self.slots.partition_point(|&slot| slot < self.layout.slot(symbol))
    }

    /// Puts `t` and a state in a frame.
    pub fn load(&self, t: f64, state: &[f64], frame: &mut [f64]) {
        frame[0] = t;
        self.slots.iter().zip(state).for_each(|(&slot, &value)| frame[slot] = value);
    }

    /// Gives both components of such a pair the size of the larger. The other may be no more than its rounding.
    #[inline(always)]
    pub fn share_sizes(&self, sizes: &mut [f64]) {
        for &[re, im] in &self.sized_alike {
            let size = sizes[re].max(sizes[im]);
            (sizes[re], sizes[im]) = (size, size);
        }
        if let Some(count) = self.varied {
            self.lift_variations(sizes, count);
        }
    }

    /// A function that a parameter leaves as it is has only rounding for its variation. That of the others shows how much, or that
    /// of a free end.
    fn lift_variations(&self, sizes: &mut [f64], count: usize) {
        let (state, constants) = sizes.split_at_mut(self.constants().start);
        let (blocks, first) = (state.len() / count, state.len());
        let (base, variations) = state.split_at_mut(count);
        for (index, block) in variations.chunks_exact_mut(count).enumerate() {
            let starts = self.functions.iter().map(|function| function.start).take_while(|&at| at < count);
            let of_end = match self.extent {
                Extent::Stretched(end) => {
                    constants[end - first + (index + 1) * (constants.len() / blocks)] / constants[end - first]
                }
                _ => 0.0,
            };
            let shares = starts.map(|at| block[at] / base[at]).chain([of_end]);
            let least = LEAST_VARIATION * shares.filter(|share| share.is_finite()).fold(0.0, f64::max);
            block.iter_mut().zip(&*base).for_each(|(size, base)| *size = size.max(least * base));
        }
    }

    /// Rounding in a function is felt in all its pieces, and in its derivative, which has at least `share` of its size.
    pub fn lift_derivatives(&self, sizes: &mut [f64], share: f64) {
        for pieces in &self.pieces {
            let size = pieces.iter().map(|&piece| sizes[piece]).fold(0.0, f64::max);
            pieces.iter().for_each(|&piece| sizes[piece] = size);
        }
        for component in self.derivatives() {
            sizes[component] = sizes[component].max(share * sizes[component - 1]);
        }
    }
}

fn pieces(problem: &Problem) -> Vec<Vec<usize>> {
    let mut runs = Vec::<(usize, Vec<usize>)>::new();
    for (function, slots) in problem.functions.iter().zip(problem.layout().functions()) {
        let Origin::Folded { written: Some(written), may_jump, .. } = function.origin else { continue };
        match runs.iter_mut().rfind(|run| run.0 == written).filter(|_| !may_jump) {
            Some((_, components)) => components.push(slots.start - 1),
            None => runs.push((written, vec![slots.start - 1])),
        }
    }
    runs.into_iter().map(|(_, components)| components).filter(|components| components.len() > 1).collect()
}

/// For each function, its piece and the end of the mesh at which that has its left end.
fn by_piece(problem: &Problem, near: Side) -> Option<Vec<(usize, usize)>> {
    (problem.functions.len() > FEW_FUNCTIONS).then_some(())?;
    let piece = |origin: &Origin| match *origin {
        Origin::Folded { piece, is_reversed, .. } => Some((piece, usize::from(is_reversed != (near == Side::Right)))),
        _ => None,
    };
    problem.functions.iter().map(|function| piece(&function.origin)).collect()
}

/// From the near end, and from the far one.
fn maps(problem: &mut Problem, near: Side, symbols: &[Symbol]) -> (Extent, [Map; 2]) {
    let places = [near, near.other()].map(|side| problem.end(side).place);
    let graph = &mut problem.graph;
    let [origin, end] = places.map(|place| match place {
        Place::Fixed(at) => at,
        Place::Free(index) => graph.symbol(Symbol::Constant(index)),
        Place::Infinite(_) => Expr::ZERO,
    });
    let (extent, stretch) = match places[1] {
        Place::Fixed(_) => (Extent::Fixed, graph.sub(end, origin)),
        Place::Free(index) => (
            Extent::Stretched(symbols.partition_point(|&symbol| symbol < Symbol::Constant(index))),
            graph.sub(end, origin),
        ),
        Place::Infinite(_) => (Extent::Infinite, graph.integer(near.inward() as i64)),
    };
    (extent, [Map { origin, direction: stretch, stretch }, Map { origin: end, direction: graph.neg(stretch), stretch }])
}

fn boundary(problem: &mut Problem, side: Side, residuals: Vec<Expr>, map: Map, symbols: &[Symbol]) -> Boundary {
    let mut roots: Vec<_> = residuals.into_iter().map(|residual| map.apply(&mut problem.graph, residual, 0)).collect();
    let count = roots.len();
    let components = |residual: &Expr| {
        Vec::from_iter(
            problem.graph.symbols(&[*residual]).iter().filter_map(|symbol| symbols.binary_search(symbol).ok()),
        )
    };
    let held = Vec::from_iter(roots.iter().map(components));
    roots.resize(count * (1 + symbols.len()), Expr::ZERO);
    for (row, &component) in
        held.iter().enumerate().flat_map(|(row, held)| held.iter().map(move |component| (row, component)))
    {
        roots[count + row * symbols.len() + component] = problem.graph.partial(roots[row], symbols[component]);
    }
    let function = |(symbol, value)| {
        if let (Symbol::Jet(jet), true) = (symbol, value != Expr::ZERO) { Some(jet.function) } else { None }
    };
    Boundary {
        count,
        held,
        tape: problem.tape(&roots),
        driven: given_at(problem, side).into_iter().filter_map(function).collect(),
    }
}

fn guess(problem: &mut Problem, function: usize, map: Map) -> Option<(usize, Tape)> {
    let profile = |guess: &Guess| match *guess {
        Guess::Profile(jet, shape) if jet.function == function => Some((jet.order, shape)),
        _ => None,
    };
    let (first, mut shape) = problem.guesses.iter().filter_map(profile).min()?;
    let mut roots = Vec::new();
    for order in first..=problem.functions[function].order {
        roots.push(map.apply(&mut problem.graph, shape, order));
        shape = problem.graph.partial(shape, Symbol::Variable);
    }
    Some((first, problem.tape(&roots)))
}

fn poles(problem: &Problem) -> Vec<Expr> {
    let mut poles = denominators(&problem.graph, &problem.highest_derivatives());
    poles.retain(|&below| problem.graph.holds_function(below));
    poles
}
