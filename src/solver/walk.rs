//! Continuation from values of the parameters that can be solved from cold to those that were asked for.
//!
//! All the parameters that differ move together: in equal ratios, or in equal steps if one changes its sign. For a flame,
//! a lower activation energy is one more origin.

use super::formulation::Formulation;
use super::search::{Methods, ModeRequest, Request, Walk};
use super::statements::by_collocation;
use crate::language::model::{ACTIVATION_FACTOR, Input, Model, Problem, Variation, may_be_flame};
use crate::methods::collocation::{Budget, CutGoal, Discrete, Equations};
use crate::methods::continuation::{Path, PathGoal};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::Work;
use crate::symmetry::Method;
use crate::verify::candidate::{Breakdown, Options, Probes};

/// The path may pass folds, as that of a pellet does on its way to ignition.
const GOAL: PathGoal =
    PathGoal { target: 1.0, range: [-1.0, 2.0], steps: [400, 60], accuracy: CutGoal::ROUGH.remainder };

/// The shares of its activation energy from which a flame is approached.
const LOW_ACTIVATIONS: [f64; 3] = [0.1, 0.3, 0.01];

/// Values of some parameters. The others are as at the destination.
pub type Origin = Vec<(String, f64)>;

pub struct ParameterWalk<'a> {
    model: &'a Model,
    variation: &'a Variation,
    options: &'a Options,
    /// The nearest first.
    neighbours: &'a [Origin],
    may_be_flame: bool,
}

/// The value at this share of the way.
pub fn on_the_way([start, target]: [f64; 2], share: f64) -> f64 {
    match share {
        1.0 => target,
        _ if target * start > 0.0 => start * (target / start).powf(share),
        _ => start + share * (target - start),
    }
}

impl<'a> ParameterWalk<'a> {
    /// `None` if it is no flame, and every parameter has the file's value. The inputs of the `variation` must be bound.
    pub fn new(
        (model, problem): (&'a Model, &Problem),
        variation: &'a Variation,
        options: &'a Options,
        neighbours: &'a [Origin],
    ) -> Option<Self> {
        let has_moved = !variation.inputs.is_empty() || model.parameters().any(|name| model.is_set(name));
        let may_be_flame = may_be_flame(problem);
        (has_moved || may_be_flame).then_some(Self { model, variation, options, neighbours, may_be_flame })
    }

    /// Each parameter that is set, with the file's value and with the one that is asked for.
    fn ends(&self) -> Vec<(&str, [f64; 2])> {
        let file = self.model.without_overrides();
        let ends = |name: &'a str| {
            let asked = match self.variation.inputs.iter().find(|input| input.name() == name) {
                Some(input) => input.value(),
                None => self.model.is_set(name).then(|| self.model.constant(name).ok())??.to_f64(),
            };
            let ends = [file.constant(name).ok()?.to_f64(), asked];
            let is_swept = self.neighbours.iter().flatten().any(|(swept, value)| swept == name && *value != asked);
            let is_input = self.variation.inputs.iter().any(|input| input.name() == name);
            (ends[0] != asked || is_swept || is_input).then_some((name, ends))
        };
        self.model
            .parameters()
            .filter_map(ends)
            .chain(self.may_be_flame.then_some((ACTIVATION_FACTOR, [1.0; 2])))
            .collect()
    }
}

impl Walk for ParameterWalk<'_> {
    fn arrive(&self, equations: &Equations, work: &mut Work) -> (usize, Result<Discrete, Breakdown>) {
        let (ends, mut seen) = (self.ends(), (0, Breakdown::Diverged));
        let inputs = ends.iter().map(|&(name, [_, asked])| Input::Symbolic(name.to_owned(), asked)).collect();
        let Ok(problem) = self.model.problem(&Variation { inputs, omitted: Vec::new() }) else {
            return (0, Err(seen.1));
        };
        let options = Options { method: Some(Method::Collocation), all: false, ..self.options.clone() };
        let formulation = Formulation::new(problem, options, None);
        // A value may take a term away, and with it a function or a singular end.
        let is_alike = |own: &Equations| {
            (&own.functions, own.size(), own.near) == (&equations.functions, equations.size(), equations.near)
        };
        let Some(collocator) = formulation.collocator().ok().filter(|own| is_alike(&own.whole.equations)) else {
            return (0, Err(seen.1));
        };
        let (core, destination) = (collocator.core(), Vec::from_iter(ends.iter().map(|(_, [_, asked])| *asked)));
        let neighbours = self.neighbours.iter().map(|origin| {
            let value = |&(name, [_, asked]): &(&str, [f64; 2])| {
                origin.iter().find(|own| own.0 == name).map_or(asked, |own| own.1)
            };
            (Vec::from_iter(ends.iter().map(value)), SEARCH.easy_divisor)
        });
        let of_file = (Vec::from_iter(ends.iter().map(|(_, [written, _])| *written)), 1);
        let of_flame = LOW_ACTIVATIONS.iter().filter(|_| self.may_be_flame);
        let of_flame = of_flame.map(|&share| ([&destination[..destination.len() - 1], &[share]].concat(), 1));
        let mut walks = 0;
        for (origin, budget_part) in
            neighbours.chain([of_file]).chain(of_flame).filter(|(origin, _)| *origin != destination)
        {
            // Where two walks from neighbours have failed, those further off meet the same obstacle.
            if walks >= SEARCH.most_followed && budget_part > 1 {
                continue;
            }
            let (probes, modes, methods, mut record) =
                (&Probes::None, ModeRequest::Ignored, Methods::Collocation, Vec::new());
            let first = by_collocation(
                &formulation,
                Request { inputs: &origin, probes, modes, methods, budget_part, walk: None },
                &mut record,
            );
            record.iter().for_each(|attempt| *work += attempt.work);
            seen.0 += 1;
            let Some((_, rough)) = first else { continue };
            let bvp_at = |share: f64| {
                core.bvp(&Vec::from_iter(
                    origin.iter().zip(&destination).map(|(&from, &to)| on_the_way([from, to], share)),
                ))
            };
            let arrival = collocator.with_budget(work, |budget: &mut Budget| {
                let path = Path::new(&bvp_at, rough, 0.0, 1.0).on_branch(budget);
                let rough = path.follow(budget, GOAL)?;
                let rough = core.shaped(&bvp_at(1.0), budget, rough)?;
                collocator.with_decoupled(budget, &rough, &destination)
            });
            match arrival {
                Ok(rough) => return (seen.0, Ok(rough)),
                // The fold is one of the branch, wherever a walk joins it.
                Err(Breakdown::TurnedBack) => return (seen.0, Err(Breakdown::TurnedBack)),
                Err(breakdown) => (seen.1, walks) = (breakdown, walks + 1),
            }
        }
        (seen.0, Err(seen.1))
    }
}
