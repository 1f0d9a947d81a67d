//! Whether a derivative is that of a step. It then holds a point source, which the chain rule would take as zero.
//!
//! Whether an expression jumps is tried on a fixed sequence of states, parameter values and intervals.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::source::ModelSource;
use super::{Place, Problem, Role, Sample, Side, switch};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{Expr, Node, Rows, Symbol, Tape};

/// The number of quasi-random states at which each switch is tried.
const DRAWS: usize = 16;
/// How far an unbounded range is searched.
const REACH: f64 = 1e15;
/// A switch this close to a point, relative to its size, is on it.
const SAME_PLACE: f64 = 1e-12;
/// Operations that the trials of one problem may take.
const BUDGET: usize = 200_000_000;

/// One use of the chain rule in a value at a point or an integral.
#[derive(Clone, Copy)]
pub struct Differentiation {
    pub of: Expr,
    pub span: Span,
    pub within: Sample,
}

/// Trials on one problem, with one budget.
pub struct JumpTrials<'a> {
    source: ModelSource<'a>,
    work: Cell<usize>,
}

impl<'a> JumpTrials<'a> {
    pub fn new(source: ModelSource<'a>) -> Self {
        Self { source, work: Cell::new(0) }
    }

    /// A switch at which `of` jumps, at `point` or else anywhere, with the place of its zero. A table's jumps count
    /// wherever they are, except at a point.
    pub fn jump(
        &self,
        problem: &mut Problem,
        of: Expr,
        point: Option<Place>,
        span: Span,
    ) -> Result<Option<(Expr, f64)>, Diagnostic> {
        let table = |expr| match problem.graph.node(expr) {
            Node::Lookup(table, argument) if table.has_jumps && point.is_none() => {
                Some((*argument, *table.breaks().first()?))
            }
            _ => None,
        };
        if let Some(jump) = problem.graph.varying(&[of]).into_iter().find_map(table) {
            return Ok(Some(jump));
        }
        for switch in switch::jump_candidates(&mut problem.graph, of) {
            let trial = SwitchTrial::new(self.source, problem, of, switch, point, &self.work);
            if let Some(zero) = (0..DRAWS).take_while(|_| self.work.get() <= BUDGET).find_map(|draw| trial.jump(draw)) {
                return Ok(Some((switch, zero)));
            } else if self.work.get() > BUDGET {
                return Err(Diagnostic::at(span, "the steps and corners under this derivative pass the limit of work")
                    .help("make what is continuous a function of its own: for `(k*u')' = f`, write `u' = q/k` and `q' = f`"));
            }
        }
        Ok(None)
    }

    /// Fails if a point value or an integral differentiates a step: only an equation can hold a point source.
    pub fn refuse(&self, problem: &Problem, differentiations: &[Differentiation]) -> Result<(), Diagnostic> {
        // The trials add nodes to the graph, so they work on a copy.
        let (mut problem, mut seen) = (std::cell::LazyCell::new(|| problem.clone()), FxHashSet::default());
        for &Differentiation { of, span, within } in differentiations {
            let point = if let Sample::Point(place, _) = within { Some(place) } else { None };
            if seen.insert((of, point))
                && let Some((switch, zero)) = self.jump(&mut problem, of, point, span)?
            {
                let place = match problem.graph.symbols(&[switch])[..] {
                    [Symbol::Variable] => format!("at {} = {}", clip(&problem.variable), zero as f32),
                    _ => format!("where `{}` changes sign", clip(&problem.show(switch))),
                };
                return Err(Diagnostic::at(
                    span,
                    "this takes the derivative of a step, which has a meaning only in an equation",
                )
                .note(format!("what is differentiated jumps {place}, so its derivative holds a point source"))
                .help("take a value beside the step; for an integral, write the values at the ends or at the source"));
            }
        }
        Ok(())
    }
}

/// One expression at one of its switches.
struct SwitchTrial<'a> {
    source: ModelSource<'a>,
    problem: &'a Problem,
    /// The only place where the derivative is asked for.
    point: Option<Place>,
    /// The slots of a frame: the variable, then whatever else occurs.
    symbols: Vec<Symbol>,
    /// The symbols that decide where the switch lies in the interval.
    placing: Vec<Symbol>,
    in_switch: Vec<Symbol>,
    function: Tape,
    switch: Tape,
    work: &'a Cell<usize>,
}

impl<'a> SwitchTrial<'a> {
    fn new(
        source: ModelSource<'a>,
        problem: &'a Problem,
        function: Expr,
        switch: Expr,
        point: Option<Place>,
        work: &'a Cell<usize>,
    ) -> Self {
        let graph = &problem.graph;
        let (in_switch, mut placing) = (graph.symbols(&[switch]), graph.symbols(&[switch]));
        for point in problem.domain.points() {
            match point.place {
                Place::Fixed(at) => placing.extend(graph.symbols(&[at])),
                Place::Free(index) => placing.push(Symbol::Constant(index)),
                Place::Infinite(_) => {}
            }
        }
        let mut symbols = [&[Symbol::Variable], &placing[..], &graph.symbols(&[function])].concat();
        symbols.sort_unstable();
        symbols.dedup();
        let [function, switch] =
            [function, switch].map(|root| Tape::new(graph, &[root], |symbol| slot(&symbols, symbol)));
        work.set(work.get() + DRAWS * (function.ops().len() + switch.ops().len()));
        Self { source, problem, point, symbols, placing, in_switch, function, switch, work }
    }

    /// A value of the variable, or of a function in the switch, at which the expression jumps.
    fn jump(&self, draw: usize) -> Option<f64> {
        let mut frame: Vec<_> = (0..self.symbols.len()).map(|slot| self.drawn(slot, draw)).collect();
        let [low, high] = self.interval(&mut frame, draw);
        let jets: Vec<_> = self.in_switch.iter().filter(|symbol| matches!(symbol, Symbol::Jet(_))).collect();
        let (moved, range) = if let Some(&&jet) = jets.get(draw % jets.len().max(1)) {
            // On a long interval, the near part is where the other terms are of ordinary size.
            let (start, way) = if low.abs() <= high.abs() { (low, 1.0) } else { (high, -1.0) };
            let length = if high - low < REACH / 2.0 { high - low } else { frame[0].abs() };
            frame[0] = start + way * length * weyl_sequence(draw, 0);
            (jet, [-REACH, REACH])
        } else {
            self.in_switch.contains(&Symbol::Variable).then_some(())?;
            (Symbol::Variable, self.stretch([low, high])?)
        };
        let mut switch = self.along(&self.switch, &frame, moved);
        let mut function = self.along(&self.function, &frame, moved);
        switch::zeros(&mut switch, range).into_iter().find(|&zero| {
            switch::resolution(&mut switch, zero).is_some_and(|unit| switch::jumps(&mut function, zero, unit))
        })
    }

    /// The part of the open interval in which a step in the variable would matter, if any.
    fn stretch(&self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let margin = |at: f64| SAME_PLACE * at.abs().max((high - low).min(1.0));
        let inside = [low + margin(low), high - margin(high)];
        let graph = &self.problem.graph;
        match self.point {
            Some(place) if Side::BOTH.iter().any(|&side| self.problem.end(side).place.coincides(place, graph)) => None,
            // A step that moves with a constant may come to lie on the point.
            Some(Place::Fixed(at)) if self.in_switch.len() == 1 => Some(
                graph.value(at).map_or(inside, |at| [inside[0].max(at - margin(at)), inside[1].min(at + margin(at))]),
            ),
            _ => Some(inside),
        }
    }

    /// A value for a slot. Later draws spread over more decades.
    fn drawn(&self, slot: usize, draw: usize) -> f64 {
        let share = weyl_sequence(draw, 2 * slot + 1);
        let size = 10f64.powf((2.0 * share - 1.0) * (1.0 + draw as f64 / 3.0));
        let anywhere = if weyl_sequence(draw, 2 * slot + 2) < 0.5 { size } else { -size };
        let symbol = self.symbols[slot];
        let Symbol::Constant(index) = symbol else { return anywhere };
        let constant = &self.problem.constants[index];
        let swept = self.source.sweeps.iter().find(|sweep| sweep.name == constant.name);
        match (constant.role, swept) {
            _ if constant.is_increment() => 0.0,
            (Role::Input(_), Some(sweep)) => {
                let [low, high] = sweep.range;
                [low, high].get(draw).copied().unwrap_or(low + share * (high - low))
            }
            (Role::Input(value), None) if draw == 0 => value,
            // The value is only raised: a low enough exponent would turn any power into a step.
            (Role::Input(value), None) if !self.placing.contains(&symbol) => value + share,
            _ => anywhere,
        }
    }

    /// The ends in increasing order, with a free one moved to where it can be.
    fn interval(&self, frame: &mut [f64], draw: usize) -> [f64; 2] {
        let position = |side: Side, frame: &[f64]| match self.problem.end(side).place {
            Place::Fixed(at) => {
                Tape::new(&self.problem.graph, &[at], |symbol| slot(&self.symbols, symbol)).values(frame)[0]
            }
            Place::Free(index) => frame[slot(&self.symbols, Symbol::Constant(index))],
            Place::Infinite(side) => -side.inward() * REACH,
        };
        if let Some(side) = self.problem.free_side()
            && let Place::Free(index) = self.problem.end(side).place
        {
            let (other, drawn) = (position(side.other(), frame), position(side, frame));
            let may_lie_before = other > 0.0 && self.problem.guess_for(index).is_none();
            frame[slot(&self.symbols, Symbol::Constant(index))] = match draw {
                0 => -side.inward() * REACH,
                _ if self.problem.end(side.other()).is_infinite() => drawn,
                1 if may_lie_before => 0.0,
                _ => other - side.inward() * drawn.abs(),
            };
        }
        let [left, right] = Side::BOTH.map(|side| position(side, frame));
        if Side::BOTH.iter().all(|&side| self.problem.end(side).is_free()) {
            return [-REACH, REACH];
        }
        [left.min(right), left.max(right)]
    }

    /// The tape as a function of one symbol.
    fn along(&self, tape: &'a Tape, frame: &[f64], moved: Symbol) -> impl FnMut(f64) -> f64 + use<'a> {
        let (mut frame, mut scratch, slot, work) =
            (frame.to_vec(), Rows::default(), slot(&self.symbols, moved), self.work);
        move |at| {
            if work.get() > BUDGET {
                return f64::NAN;
            }
            let mut value = [0.0];
            frame[slot] = at;
            tape.evaluate(&frame, &mut scratch, &mut value);
            work.set(work.get() + tape.ops().len());
            value[0]
        }
    }
}

fn slot(symbols: &[Symbol], symbol: Symbol) -> usize {
    symbols.partition_point(|&other| other < symbol)
}

/// Weyl's sequences, which fill (0, 1) evenly: one for each `series`.
fn weyl_sequence(draw: usize, series: usize) -> f64 {
    // 4k + 2 is never a square.
    ((draw + 1) as f64 * (4.0 * series as f64 + 2.0).sqrt()).fract()
}
