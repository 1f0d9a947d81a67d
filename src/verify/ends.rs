//! The conditions at the two ends. A residual r counts against its range Σ |∂r/∂z|·size(z).

use std::sync::Arc;

use super::agreement::EndValues;
use super::candidate::EndFrame;
use crate::language::model::sized_alike;
use crate::language::model::{Place, Problem, Role, Side};
use crate::numerics::jit::{CompileError, Demand, Evaluator};
use crate::symbolic::{Binary, Expr, Function, Row, Rows, Symbol, Tape, per_lane, raise};
use crate::verify::candidate::given_at;

/// The two ends of `L` computed solutions.
pub struct Ends<const L: usize> {
    /// For each side, its frame, followed by the typical size of each slot over the whole solution.
    pub frames: [Rows<L>; 2],
    /// A relative error of all values that the method knows of, and that two levels may share.
    pub mapping_error: Row<L>,
    /// How far each side's conditions are from holding, relative to those sizes.
    pub(super) defects: [Row<L>; 2],
    pub(super) tail: TailRows<L>,
    /// The checks of the two sides, and that of the tail.
    checks: [Evaluator<L>; 2],
    tail_check: Option<Evaluator<L>>,
}

/// At the cut. See `EndValues`.
pub(super) struct TailRows<const L: usize> {
    pub slope: Row<L>,
    pub curvature: Row<L>,
    epsilon: Row<L>,
}

impl<const L: usize> Ends<L> {
    pub(super) fn new(conditions: &Conditions) -> Self {
        Self {
            frames: [(); 2].map(|()| Rows::zeroed(2 * conditions.width)),
            mapping_error: [0.0; L],
            defects: [[0.0; L]; 2],
            tail: TailRows { slope: [0.0; L], curvature: [0.0; L], epsilon: [0.0; L] },
            checks: conditions.ends.each_ref().map(|check| Evaluator::interpreted(&check.tape)),
            tail_check: conditions.tail.as_ref().map(Evaluator::interpreted),
        }
    }

    pub(super) fn for_demand(conditions: &Conditions, demand: Demand) -> Result<Self, CompileError> {
        let [left, right] = conditions.ends.each_ref().map(|check| Evaluator::new(&check.tape, demand));
        let tail_check = conditions.tail.as_ref().map(|tape| Evaluator::new(tape, demand)).transpose()?;
        Ok(Self { checks: [left?, right?], tail_check, ..Self::new(conditions) })
    }

    #[inline]
    pub fn lane(&self, lane: usize) -> [EndFrame; 2] {
        let [left, right] = &self.frames;
        [left.iter().map(|row| row[lane]).collect(), right.iter().map(|row| row[lane]).collect()]
    }
}

/// Where a value is read.
#[derive(Clone, Copy)]
pub struct ValueSource {
    pub side: Side,
    pub slot: usize,
    /// A condition gives it outright.
    pub is_given: bool,
}

struct EndCheck {
    /// The relative defect of the conditions, then the values that they give outright.
    tape: Arc<Tape>,
    given: Vec<usize>,
}

pub struct Conditions {
    pub names: Vec<String>,
    /// One for each name before the reports.
    pub sources: Vec<ValueSource>,
    /// Whether a condition gives each value outright.
    pub is_given: Vec<bool>,
    /// The first values are not the user's if the problem has a view. Its reports then begin with those.
    pub hidden: usize,
    width: usize,
    state_end: usize,
    ends: [EndCheck; 2],
    /// The side and the slot of a free end's position.
    free: Option<(Side, usize)>,
    /// The side that is infinite or stands in for it.
    pub far_side: Option<Side>,
    /// The tape of `Ends::tail`.
    tail: Option<Arc<Tape>>,
    pub takes_limit: bool,
    /// Pairs of slots that have one size, as the parts of a complex number do.
    sized_alike: Vec<[usize; 2]>,
}

/// Σ |∂expr/∂z|·size(z): how much `expr` changes over the solution's own range.
pub(super) fn sensitivity(problem: &mut Problem, expr: Expr, size: impl Fn(Symbol) -> Symbol) -> Expr {
    let graph = &mut problem.graph;
    let terms = graph.symbols(&[expr]).into_iter().map(|symbol| {
        let (slope, size) = (graph.partial(expr, symbol), graph.symbol(size(symbol)));
        let steepness = graph.call(Function::Abs, slope);
        graph.mul(steepness, size)
    });
    let terms: Vec<_> = terms.collect();
    graph.sum(&terms)
}

/// The largest of |amount| relative to the range of the quantity beside it.
fn largest_share(problem: &mut Problem, pairs: &[(Expr, Expr)]) -> Expr {
    let layout = problem.layout();
    // Keeps 0/0 from a solution that vanishes. As a call it is never expanded to an exact number.
    let exponent = problem.graph.integer(-700);
    let least = problem.graph.call(Function::Exp, exponent);
    let shares = pairs.iter().map(|&(amount, quantity)| {
        let range = sensitivity(problem, quantity, |symbol| Symbol::Auxiliary(layout.slot(symbol)));
        let graph = &mut problem.graph;
        let size = graph.call(Function::Abs, amount);
        let range = graph.add(range, least);
        graph.div(size, range)
    });
    let shares: Vec<_> = shares.collect();
    problem.graph.fold(Binary::Max, &shares)
}

impl Conditions {
    pub fn new(problem: &mut Problem) -> Self {
        let layout = problem.layout();
        let is_cut =
            |side: Side| matches!(problem.end(side).place, Place::Free(at) if problem.constants[at].role == Role::Cut);
        let far = Side::BOTH.into_iter().find(|&side| is_cut(side)).or(problem.infinite_side());
        let ends = Side::BOTH.map(|side| EndCheck::new(problem, side));
        let (mut names, mut sources) = (Vec::new(), Vec::new());
        let finite = Side::BOTH.into_iter().filter(|&side| Some(side) != far);
        let jets = finite.flat_map(|side| problem.jets().into_iter().map(move |jet| (side, Symbol::Jet(jet))));
        let sought = problem.sought_constants().filter(|&index| problem.constants[index].role != Role::Cut);
        for (side, symbol) in jets.chain(sought.map(|index| (Side::Left, Symbol::Constant(index)))) {
            let slot = layout.slot(symbol);
            names.push(problem.name_at(symbol, side));
            sources.push(ValueSource { side, slot, is_given: ends[side as usize].given.contains(&slot) });
        }
        names.extend(problem.reports.iter().map(|report| report.name.clone()));
        let free = problem.free_end().map(|(side, position)| (side, layout.slot(Symbol::Constant(position))));
        let reports_given = problem.reports.iter().map(|report| report.is_given);
        let is_given = sources.iter().map(|source| source.is_given).chain(reports_given).collect();
        Self {
            names,
            is_given,
            hidden: if problem.view.is_some() { sources.len() } else { 0 },
            sources,
            width: layout.width(),
            state_end: layout.state().end,
            ends,
            free,
            far_side: far,
            tail: far.map(|side| Arc::new(tail_tape(problem, side))),
            takes_limit: problem.infinite_side().is_some(),
            sized_alike: sized_alike(problem).into_iter().map(|pair| pair.map(|part| layout.slot(part))).collect(),
        }
    }

    /// Checks the conditions, and then puts in the values that they give outright. `ends` must hold both frames, and
    /// each state component's peak in the size rows of the left one. A value at a `singular` end may be unbounded, and
    /// gives no size.
    #[inline(always)]
    pub fn measure<const L: usize>(&self, ends: &mut Ends<L>, singular: [bool; 2]) {
        let [left, right] = ends.frames.each_mut().map(|frame| &mut **frame);
        if let Some((side, slot)) = self.free {
            let position = if side == Side::Left { left[0] } else { right[0] };
            (left[slot], right[slot]) = (position, position);
        }
        let length: Row<L> = per_lane(|lane| right[0][lane] - left[0][lane]);
        for slot in 0..self.width {
            let is_position = slot == 0 || self.free.is_some_and(|(_, position)| position == slot);
            let peak = if is_position {
                length
            } else if slot < self.state_end {
                left[self.width + slot]
            } else {
                [0.0; L]
            };
            let is_state = (1..self.state_end).contains(&slot);
            let a = if is_state && singular[0] { [0.0; L] } else { left[slot] };
            let b = if is_state && singular[1] { [0.0; L] } else { right[slot] };
            let mut size = [0.0; L];
            for row in [&peak, &a, &b] {
                raise(&mut size, row);
            }
            (left[self.width + slot], right[self.width + slot]) = (size, size);
        }
        for [re, im] in self.sized_alike.iter().map(|pair| pair.map(|slot| self.width + slot)) {
            let mut size = left[re];
            raise(&mut size, &left[im]);
            [left[re], left[im], right[re], right[im]] = [size; 4];
        }
        if let Some((side, check)) = self.far_side.zip(ends.tail_check.as_mut()) {
            let outputs = check.run(if side == Side::Left { left } else { right });
            let slope = per_lane(|lane| outputs[0][lane] * length[lane]);
            let curvature = per_lane(|lane| outputs[1][lane].min(outputs[2][lane]) * length[lane] * length[lane]);
            ends.tail = TailRows { slope, curvature, epsilon: outputs[3] };
        }
        for (side, frame) in [left, right].into_iter().enumerate() {
            let (check, outputs) = (&self.ends[side], ends.checks[side].run(frame));
            ends.defects[side] = per_lane(|lane| if length[lane] > 0.0 { outputs[0][lane] } else { f64::INFINITY });
            check.given.iter().enumerate().for_each(|(index, &slot)| frame[slot] = outputs[1 + index]);
        }
    }

    /// How far one end's conditions are from holding at other frames, which are followed by the sizes.
    pub fn defect_at<const L: usize>(&self, side: Side, frame: &[Row<L>], scratch: &mut Rows<L>) -> Row<L> {
        self.ends[side as usize].tape.run(frame, scratch)[0]
    }

    /// The slots that one end's conditions give outright.
    pub fn given(&self, side: Side) -> &[usize] {
        &self.ends[side as usize].given
    }

    /// The values before the reports, each with its size.
    #[inline(always)]
    pub fn values<'a, const L: usize>(&'a self, ends: &'a Ends<L>) -> impl Iterator<Item = [&'a Row<L>; 2]> {
        self.sources.iter().map(|source| {
            let frame = &ends.frames[source.side as usize];
            [&frame[source.slot], &frame[self.width + source.slot]]
        })
    }

    /// Reads one lane of measured ends, without its `values`.
    #[inline(always)]
    pub fn read_ends<const L: usize>(&self, ends: &Ends<L>, lane: usize, accuracy: f64) -> EndValues {
        EndValues {
            values: Vec::new(),
            defects: [ends.defects[0][lane], ends.defects[1][lane]],
            tail_slope: ends.tail.slope[lane],
            tail_curvature: ends.tail.curvature[lane],
            epsilon: ends.tail.epsilon[lane],
            boundary: self.far_side.map_or(f64::NAN, |side| ends.frames[side as usize][0][lane]),
            accuracy,
        }
    }
}

impl EndCheck {
    fn new(problem: &mut Problem, side: Side) -> Self {
        let (end, layout) = (problem.end(side).clone(), problem.layout());
        let mut residuals = problem.residuals_at(side);
        let mut given = given_at(problem, side);
        if let Place::Fixed(at) = end.place {
            let variable = problem.graph.symbol(Symbol::Variable);
            residuals.push(problem.graph.sub(variable, at));
            given.push((Symbol::Variable, at));
        }
        let pairs: Vec<_> = residuals.iter().map(|&residual| (residual, residual)).collect();
        let defect = largest_share(problem, &pairs);
        let roots = Vec::from_iter([defect].into_iter().chain(given.iter().map(|&(_, value)| value)));
        let slots = given.iter().map(|&(symbol, _)| layout.slot(symbol));
        Self { tape: Arc::new(problem.tape(&roots)), given: slots.collect() }
    }
}

/// A state is at rest if its second derivative vanishes, either as it is or with the slope taken as zero.
fn tail_tape(problem: &mut Problem, side: Side) -> Tape {
    let mut quantities = problem.settling_quantities(side);
    let epsilon = if problem.end(side).is_infinite() {
        problem.truncated_slope(side).0
    } else {
        quantities.pop().unwrap_or(Expr::ZERO)
    };
    let slopes: Vec<_> = quantities.iter().map(|&quantity| (problem.derivative(quantity), quantity)).collect();
    let curvatures: Vec<_> = slopes.iter().map(|&(slope, quantity)| (problem.derivative(slope), quantity)).collect();
    let vanishing: Vec<_> = slopes.iter().filter_map(|&(slope, _)| problem.as_assignment(slope)).collect();
    let value_at_rest = |symbol| vanishing.iter().find(|&&(given, _)| given == symbol).map(|&(_, value)| value);
    let at_rest =
        |(curvature, quantity)| (problem.graph.substitute(curvature, |_, symbol| value_at_rest(symbol)), quantity);
    let resting: Vec<_> = curvatures.iter().copied().map(at_rest).collect();
    let [slope, curvature, curvature_at_rest] =
        [slopes, curvatures, resting].map(|pairs| largest_share(problem, &pairs));
    problem.tape(&[slope, curvature, curvature_at_rest, epsilon])
}
