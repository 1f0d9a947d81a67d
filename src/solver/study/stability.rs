//! Which points of a curve are stable, in a file that holds a stability problem, and where that changes.
//!
//! | The modes are | The curve is that of | The growth rate is |
//! | --- | --- | --- |
//! | Real, on a base solution | The base with mode 0 | The leading level at each point, with the sign that puts mode 1 below it |
//! | Frequencies, on a base solution | The base alone | The same, where the level is the square |
//! | In an order, on a base solution | The base alone | The key of the mode that leads at each point |
//! | In the order of a `largest` key | The whole problem | The same |
//!
//! A complex mode is not followed with its base, because it may meet another, and the curve would then turn back on that. So would
//! a frequency at zero.

use std::cell::RefCell;

use crate::language::model::{Constant, ModeLine, Side};
use crate::language::syntax::{Extreme, clip};
use crate::numerics::bracketed_root;
use crate::solver::trace::{Curve, Kind, Point, Stability};
use crate::solver::{Solved, Solver};
use crate::symbolic::Symbol;
use crate::verify::candidate::{Modes, Probes};
use crate::verify::{ACCEPTANCE, ErrorBound, UncertainParameter, Value, VerifiedSolution, brief};

/// The slope of the growth rate at a neutral point is read over this share of the step that it lies in.
const SLOPE_STEP: f64 = 1e-3;

pub enum Criterion {
    /// The growth rate is the eigenvalue with this index, to this power, times this sign.
    Level { constant: usize, power: i32, sign: f64 },
    /// The key of the file's order.
    Key,
}

/// The solver of the whole problem, and that of its curve.
pub struct StabilityAnalysis<'a> {
    pub criterion: &'a Criterion,
    pub whole: &'a Solver,
    pub base: Option<&'a Solver>,
}

impl Criterion {
    /// Whether the curve is that of the base alone.
    pub fn traces_base(solver: &Solver) -> bool {
        let is_of_frequency = || {
            let is_leading = |solved: Solved| solved.solutions[0].mode.is_some_and(|mode| mode.number == 0);
            solver.eigenproblem().and_then(|own| own.power).is_some_and(|power| power % 2 == 0)
                && solver.solve_quietly(&solver.all_inputs(&[]), &Probes::None).is_ok_and(is_leading)
        };
        solver.has_base() && (Self::of_order(solver).is_some() && Self::asks_for_leading(solver) || is_of_frequency())
    }

    fn asks_for_leading(solver: &Solver) -> bool {
        let (problem, options) = (&solver.context().problem, &solver.context().options);
        match (options.modes, problem.mode) {
            (Some(modes), _) => modes == Modes::One(0),
            (None, Some(ModeLine::Written(number, _))) => problem.graph.value(number) == Some(0.0),
            _ => false,
        }
    }

    /// A key is a growth rate if it is linear in the eigenvalue, as `re(s)` and `im(k*c)` are.
    fn of_order(solver: &Solver) -> Option<Self> {
        let (spectral, mut problem) =
            (solver.context().spectral().filter(|spectral| !spectral.is_neutral())?, solver.context().problem.clone());
        let order = problem.order.clone().filter(|order| order.extreme == Extreme::Largest || solver.has_base())?;
        let parts = Vec::from_iter(spectral.eigenvalue().map(Symbol::Constant));
        let slopes = Vec::from_iter(parts.iter().map(|&part| problem.graph.partial(order.key, part)));
        problem.graph.symbols(&slopes).iter().all(|symbol| !parts.contains(symbol)).then_some(Self::Key)
    }

    /// `first` is a point of the curve. `None` unless the file holds a stability problem.
    pub fn of(solver: &Solver, first: &Point) -> Option<Self> {
        if solver.context().spectral().is_some() {
            return Self::of_order(solver).filter(|_| !solver.has_base() || Self::asks_for_leading(solver));
        }
        let eigenproblem = solver.eigenproblem().filter(|_| solver.has_base())?;
        let (constant, power) = (eigenproblem.constant, eigenproblem.power.unwrap_or(1));
        let level = |solution: &VerifiedSolution| {
            solution.profile.end(Side::Left)[solver.context().layout.slot(Symbol::Constant(constant))].powi(power)
        };
        let of_mode = |number| {
            Some(level(&solver.solve_mode(&[first.parameter.number], &Probes::None, number).ok()?.solutions[0]))
        };
        let (lowest, is_whole) = (of_mode(0)?, first.solution.profile.context().layout == solver.context().layout);
        let own = if is_whole { level(&first.solution) } else { lowest };
        ((own - lowest).abs() <= ACCEPTANCE.rough * own.abs()).then_some(())?;
        Some(Self::Level { constant, power, sign: (own - of_mode(1)?).signum() })
    }
}

impl StabilityAnalysis<'_> {
    /// The solution with the leading mode, where that is not the point's own, and the growth rate.
    fn leading(&self, value: f64, solution: &VerifiedSolution) -> Option<(Option<VerifiedSolution>, Value)> {
        let (problem, layout) = (&self.whole.context().problem, &self.whole.context().layout);
        let is_own = self.base.is_none() && matches!(self.criterion, Criterion::Level { .. });
        let leading = self.whole.leading_mode(&[value], self.whole.has_base().then_some(solution));
        (is_own || leading.is_some()).then_some(())?;
        let rate_in = |frame: &[f64]| match (self.criterion, &problem.order) {
            (&Criterion::Level { constant, power, sign }, _) => {
                sign * frame[layout.slot(Symbol::Constant(constant))].powi(power)
            }
            (Criterion::Key, Some(order)) if order.extreme == Extreme::Largest => problem.evaluate(order.key, frame),
            (Criterion::Key, order) => order.as_ref().map_or(f64::NAN, |order| -problem.evaluate(order.key, frame)),
        };
        let (of, names) = (leading.as_ref().unwrap_or(solution), self.whole.verifier().names());
        let (frame, uncounted) = (of.profile.end(Side::Left), of.mode.and_then(|mode| mode.uncounted));
        let number = rate_in(frame);
        if let (&Criterion::Level { sign, .. }, Some(level)) = (self.criterion, uncounted)
            && sign * level > number
        {
            let uncertainty = ACCEPTANCE.rough * level.abs().max(number.abs());
            return Some((leading, Value { number: sign * level, uncertainty }));
        }
        let effect = |(index, constant): (usize, &Constant)| {
            let value = of.values.get(names.iter().position(|name| *name == constant.name)?)?;
            let mut moved = frame.to_vec();
            moved[layout.slot(Symbol::Constant(index))] += value.uncertainty;
            Some((rate_in(&moved) - number).abs())
        };
        let uncertainty = problem.constants.iter().enumerate().filter_map(effect).sum();
        // The point's own mode shows that it is unstable, but not that no other mode grows.
        (leading.is_some() || number >= -ACCEPTANCE.significant * uncertainty)
            .then_some((leading, Value { number, uncertainty }))
    }

    /// The point as one of the whole problem, with its growth rate if that is known.
    fn assessed(&self, point: &Point) -> (Point, Option<Value>) {
        let count = self.whole.verifier().names().len() - 1;
        let (leading, rate) = self.leading(point.parameter.number, &point.solution).unzip();
        let solution = match (self.base, leading.flatten()) {
            (None, _) => point.solution.clone(),
            (Some(_), Some(leading)) => leading.selected(0..count),
            (Some(base), None) => {
                let position = |name: &String| {
                    base.verifier().names().iter().take(point.solution.values.len()).position(|own| own == name)
                };
                point.solution.clone().selected(self.whole.verifier().names()[..count].iter().map(position))
            }
        };
        let is_unstable = |rate: Value| rate.number > ACCEPTANCE.significant * rate.uncertainty;
        let is_stable = |rate: Value| rate.number < -ACCEPTANCE.significant * rate.uncertainty;
        let stability = rate.and_then(|rate| {
            (is_stable(rate) || is_unstable(rate)).then_some(if is_stable(rate) {
                Stability::Stable
            } else {
                Stability::Unstable
            })
        });
        (Point { solution, stability, ..point.clone() }, rate)
    }

    /// Between two neighbours of which one is stable.
    fn neutral_point(&self, ends: [(&Point, f64); 2]) -> Option<Point> {
        let (solver, [a, b]) =
            (self.base.unwrap_or(self.whole), ends.map(|(point, rate)| (point.parameter.number, rate)));
        let from = ends.iter().map(|end| end.0).find(|point| point.kind == Kind::Regular)?;
        let (collocator, rough) = solver.rough_form(&from.solution, &[from.parameter.number])?;
        let last = RefCell::new(None);
        let rate_at = |value: f64| {
            let verified = collocator.with_budget(&mut Default::default(), |budget| {
                collocator.verify_whole(budget, rough.clone(), &[value], &Probes::None)
            });
            let (point, rate) = self.assessed(&Point::regular(value, verified.ok()?));
            last.replace(Some(point));
            rate
        };
        let root = bracketed_root(a, b, |value| {
            rate_at(value)
                .map_or(f64::NAN, |rate| if rate.number.abs() <= rate.uncertainty { 0.0 } else { rate.number })
        });
        let step = SLOPE_STEP * (a.0.midpoint(b.0) - root).signum() * (b.0 - a.0).abs();
        let (beside, values) = (rate_at(root + step)?, last.take()?.solution.values.clone());
        let (rate, point) = (rate_at(root)?, last.take()?);
        let error = (rate.number.abs() + rate.uncertainty) * (step / (beside.number - rate.number)).abs();
        let parameter = Value { number: root, uncertainty: error + f64::EPSILON * root.abs() };
        let solution = self
            .whole
            .verifier()
            .with_uncertain_parameters(
                point.solution,
                &[UncertainParameter { error, step, beside: values }],
                ErrorBound::Fold,
            )
            .ok()?;
        (parameter.estimate() <= ErrorBound::Fold.limit(&self.whole.context().options)).then_some(())?;
        Some(Point { kind: Kind::Neutral, parameter, solution, stability: None })
    }

    /// Once `goes_on` fails, the points that are left are dropped.
    pub fn mark(&self, curve: &mut Curve, goes_on: impl Fn() -> bool) {
        let (name, mut unknown) = (clip(curve.parameter()), 0);
        for branch in &mut curve.branches {
            let (plain, start) = (std::mem::take(&mut branch.points), branch.start);
            let mut before = None::<(&Point, Value, Stability)>;
            let all = Vec::from_iter(plain.iter().take_while(|_| goes_on()).map(|point| self.assessed(point)));
            for (index, (point, (mut assessed, rate))) in plain.iter().zip(all.iter().cloned()).enumerate() {
                // A fold or a branch point is itself known only to within an error, which moves its growth rate.
                let beside = all[index.saturating_sub(1)..all.len().min(index + 2)].iter().filter_map(|other| other.1);
                let size = beside.map(|rate| rate.number.abs()).fold(0.0, f64::max);
                if point.kind != Kind::Regular && rate.is_some_and(|rate| rate.number.abs() <= ACCEPTANCE.rough * size)
                {
                    assessed.stability = None;
                }
                let here = rate.zip(assessed.stability).map(|(rate, stability)| (point, rate, stability));
                unknown += usize::from(rate.is_none() && point.kind == Kind::Regular);
                if let Some((before, here)) = before.zip(here).filter(|(before, here)| before.2 != here.2) {
                    let neutral = self.neutral_point([before, here].map(|(point, rate, _)| (point, rate.number)));
                    let [from, to] = [before.0, here.0].map(|point| brief(point.parameter.number));
                    curve.notes.extend(neutral.is_none().then(|| {
                        format!(
                            "the stability changes between {name} = {from} and {to}; the point could not be verified"
                        )
                    }));
                    branch.points.extend(neutral);
                }
                branch.start = if index == start { branch.points.len() } else { branch.start };
                branch.points.push(assessed);
                before = here;
            }
        }
        curve.notes.extend(
            (unknown > 0)
                .then(|| format!("at {unknown} points no leading mode was found, so their stability is left empty")),
        );
        (curve.verifier, curve.stability) = (self.whole.verifier().clone(), Some(self.criterion_text()));
    }

    /// `re(s) < 0`
    fn criterion_text(&self) -> String {
        let problem = &self.whole.context().problem;
        let (rate, is_growth) = match (self.criterion, &problem.order) {
            (&Criterion::Level { constant, power, sign }, _) => {
                let exponent = if power == 1 { String::new() } else { format!("^{power}") };
                (format!("{}{exponent}", clip(&problem.constants[constant].name)), sign > 0.0)
            }
            (Criterion::Key, order) => order.as_ref().map_or_else(Default::default, |order| {
                (order.span.quote(&self.whole.model.text), order.extreme == Extreme::Largest)
            }),
        };
        format!("{rate} {} 0", if is_growth { "<" } else { ">" })
    }
}
