//! The modes of any linear eigenvalue problem, from its pencil.

use std::sync::Arc;

use super::collocator::Collocator;
use super::levels::{Wanted, doubted, level_name, list_ends, too_few};
use crate::candidate::{Context, Probes, Profile, Setback};
use crate::collocation::{Discrete, Effort, Goal, Mesh, sampled, solve_adaptively};
use crate::judge::{Answer, Doubt, Failure, LevelJudge, Mode, Scrutiny, Shortfall, brief};
use crate::model::{Eigenproblem, Side, Unknown};
use crate::numerics::newton::Patience;
use crate::pencil::{Census, Clustered, Pencil, Window};
use crate::settings::{LEVELS, SEARCH};
use crate::starts::{Prior, Scene};
use crate::symbolic::Symbol;
use crate::syntax::Diagnostic;

/// A search on the pencil of one problem.
pub struct Roll<'a> {
    pub collocator: &'a Collocator,
    pub eigenproblem: &'a Eigenproblem,
    pub inputs: &'a [f64],
    pub probes: &'a Probes,
}

impl Roll<'_> {
    fn context(&self) -> &Arc<Context> {
        &self.collocator.whole.context
    }

    /// The modes on one base solution, each with a rough form unless it is in a cluster. Remarks go to `notes`.
    pub fn call(
        &self,
        effort: &mut Effort,
        base: Option<&Profile>,
        wanted: Wanted,
        notes: &mut Vec<String>,
    ) -> Result<Vec<(Answer, Option<Discrete>)>, Failure> {
        let (context, whole) = (self.context(), &self.collocator.whole);
        let (numbers, least) = wanted.numbers();
        let failed = |setback, number| doubted(context, &Doubt::Setback(setback), number);
        let pencil = Pencil::new(whole.posed(self.inputs), &context.problem, self.eigenproblem)
            .ok_or_else(|| failed(Setback::Singular, 0))?;
        let count = numbers.end() + 1;
        let census = Census::take(&pencil, effort, self.ground(&pencil, base, count), count)
            .map_err(|own| failed(own, count - 1))?;
        let (found, name) = (
            census.real_levels().count(),
            level_name(&context.problem.constants[self.eigenproblem.constant].name, self.eigenproblem),
        );
        let complex = |level: f64| {
            census.complex_below(level).map(|own| format!("{name} = {} ± {}i", brief(own.real), brief(own.imaginary)))
        };
        if found < numbers.start() + least {
            let which = if context.problem.infinite_side().is_some() {
                "that do not move with the cut"
            } else {
                "that could be resolved"
            };
            let mut fault = match found {
                0 => Diagnostic::new(format!("mode {} was not found: no real level was seen", count - 1)),
                _ => too_few(count - 1, found, "real level"),
            };
            fault.notes.push(format!("only levels {which} count"));
            fault.notes.extend(
                complex(census.order.way() * f64::INFINITY).map(|own| format!("there is a complex pair, {own}")),
            );
            return Err(Failure::no_solution(fault));
        }
        let mut answers = Vec::new();
        if let Some(level) = census.below_zero().filter(|_| pencil.constant_at(-1.0).is_nan()) {
            notes.push(format!(
                "levels below zero, such as {name} = {}, have no real eigenvalue and are not counted; they decide stability first",
                brief(level)
            ));
        }
        for (number, (level, window)) in census.real_levels().enumerate().take(count).skip(*numbers.start()) {
            effort.budget = Effort::full_budget(&whole.equations);
            match self.verify(effort, (&pencil, &census, window), number, level) {
                Ok(own) => answers.push(own),
                Err(_) if answers.len() >= least => {
                    notes.push(list_ends(number));
                    break;
                }
                Err(doubt) => return Err(doubted(context, &doubt, number)),
            }
            if let Some(pair) = complex(level)
                .filter(|_| !notes.iter().any(|own| complex(level).is_some_and(|pair| own.contains(&pair))))
            {
                notes.push(format!(
                    "a complex pair, {pair}, lies below the real level {}; it decides stability first",
                    brief(level)
                ));
            }
        }
        Ok(answers)
    }

    fn verify(
        &self,
        effort: &mut Effort,
        (pencil, census, window): (&Pencil, &Census, &Window),
        number: usize,
        level: f64,
    ) -> Result<(Answer, Option<Discrete>), Doubt> {
        let (context, gap, Window { spectrum, ground, .. }) = (self.context(), census.gap(level), window);
        let rough = pencil.normalised(effort, spectrum, ground, level).and_then(|own| {
            let goal = Goal { may_coarsen: false, ..Goal::ROUGH };
            effort.within(effort.budget / SEARCH.foothold_part, |effort| {
                solve_adaptively(&pencil.posed, effort, own, goal, Patience::SHORT)
            })
        });
        let slot = context.layout.slot(Symbol::Constant(self.eigenproblem.constant));
        let verdict = rough.map_err(Doubt::Setback).and_then(|(rough, _)| {
            let answer = self.collocator.verify_whole(effort, rough.clone(), self.inputs, self.probes)?;
            let is_own = (self.eigenproblem.level_of(answer.profile.end(Side::Left)[slot]) - level).abs() <= 0.25 * gap;
            let answer = Answer { mode: Some(Mode { number, shortfall: None }), ..answer };
            if is_own { Ok((answer, Some(rough))) } else { Err(Doubt::Setback(Setback::Diverged)) }
        });
        let shortfall = match verdict {
            Err(_) if gap <= LEVELS.clustered * (level.abs() + census.unit) => Shortfall::Cluster,
            Err(_) if pencil.is_silent_in(spectrum, ground, level) => Shortfall::Silent,
            // Newton's method measures each derivative by its own size, and those of a flat mode are rounding.
            Err(Doubt::Setback(Setback::Diverged)) if context.problem.infinite_side().is_none() => Shortfall::Unsettled,
            verdict => return verdict,
        };
        effort.budget = Effort::full_budget(&self.collocator.whole.equations);
        let judge = LevelJudge::new(&self.collocator.whole.judge, self.eigenproblem.constant);
        let candidate = &mut Clustered::new(pencil, effort, census, number, window);
        let answer = judge.decide(candidate, number, self.probes, Scrutiny::Values)?;
        Ok((Answer { mode: Some(Mode { number, shortfall: Some(shortfall) }), ..answer }, None))
    }

    /// The base solution on a first mesh.
    fn ground(&self, pencil: &Pencil, base: Option<&Profile>, count: usize) -> Discrete {
        let (whole, context) = (&self.collocator.whole, self.context());
        let mut scene = Scene::new(context, whole.posed(self.inputs));
        if !pencil.feels_base() {
            scene.begin_at_well();
        }
        scene.cover(whole.reach(&scene.posed, &scene.guess(&scene.prior)));
        let mut prior = Prior { intervals: LEVELS.first_intervals + count, ..scene.prior.clone() };
        let Some(base) = base else { return scene.guess(&prior) };
        let (equations, mut components) = (&whole.equations, Vec::new());
        let mut constants = base.end(Side::Left)[base.nodes().stride + self.inputs.len()..].iter();
        for &own in &self.eigenproblem.base {
            match own {
                Unknown::Function(index) => components.extend(equations.functions[index].clone()),
                Unknown::Constant(index) => {
                    let own = equations.component_of(Symbol::Constant(index)) - equations.constants().start;
                    prior.constants[own] = constants.next().copied().unwrap_or(f64::NAN);
                }
            }
        }
        if base.infinite_side().is_some() && pencil.feels_base() {
            let [left, right] = base.extent(LEVELS.base_tail);
            prior.length = right - left;
        }
        let mut like = scene.guess(&prior);
        let [origin, stretch, _] =
            scene.posed.geometry(&[&vec![0.0; equations.constants().start], &prior.constants[..]].concat());
        let own =
            base.breaks().into_iter().map(|x| (x - origin) / stretch).filter(|&t| 0.0 < t && t < 0.99 * prior.length);
        let mut places = Vec::from_iter(own.step_by(2).chain([0.0, prior.length]));
        places.sort_by(f64::total_cmp);
        let mesh = Mesh::through(places.into_iter());
        let shares = Vec::from_iter(
            (0..mesh.intervals()).map(|own| (mesh.width(own) * prior.intervals as f64 / prior.length).max(1.0)),
        );
        like = like.on_mesh(equations, mesh.shared_out(&shares, 1, |_| false));
        for index in self
            .eigenproblem
            .base
            .iter()
            .filter_map(|own| if let Unknown::Constant(index) = *own { Some(index) } else { None })
        {
            let component = equations.component_of(Symbol::Constant(index));
            like.set_constant(component, prior.constants[component - equations.constants().start]);
        }
        sampled(&scene.posed, &like, |x, state| {
            let own = base.at(x).unwrap_or_default();
            components.iter().zip(own.iter().skip(1)).for_each(|(&component, &value)| state[component] = value);
        })
    }
}
