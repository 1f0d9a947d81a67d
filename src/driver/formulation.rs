//! One way to state the problem, with what its methods have compiled, and the order in which they are tried.

use std::sync::{Arc, OnceLock};

use super::collocator::Collocator;
use super::levels::Wanted;
use super::modal::Modal;
use super::roll::Roll;
use super::{Solved, angle, constant, diagnosis, nodal, remarks, search};
use crate::candidate::{Context, Modes, Options, Probes, Setback};
use crate::collocation::Discrete;
use crate::integrate::Work;
use crate::itm::{self, Itm};
use crate::jit::Demand;
use crate::judge::{Answer, Doubt, Failure, Judge, Rank, Status, departure, is_far_from_guess, merged};
use crate::orbit::{self, Orbit};
use crate::shooting;
use crate::starts::Scene;
use crate::symmetry::{Analysis, Method, OrbitPlan, Unfit};
use crate::transform::{self, Pairs, Route, Tracks};

type Lazy<T> = OnceLock<Result<T, Failure>>;

/// The method that a solve tries first.
pub enum Approach<'a> {
    Transformation(&'a Arc<Route>),
    Orbit(&'a Orbit),
    Itm(&'a Itm),
    Collocation(&'a Collocator),
    /// Prüfer's angle, for the levels of a Sturm–Liouville problem.
    Angle,
}

/// One solve.
pub struct Task<'a> {
    pub inputs: &'a [f64],
    pub probes: &'a Probes,
    /// In place of those of the options.
    pub modes: Option<Modes>,
    pub work: Work,
}

pub struct Formulation {
    pub context: Arc<Context>,
    pub judge: Arc<Judge>,
    pub analysis: Result<Analysis, Unfit>,
    /// On the whole line, where no group fits the folded problem.
    pub orbit: Option<Orbit>,
    routes: Vec<Lazy<Arc<Route>>>,
    pairs: Pairs,
    collocator: Lazy<Collocator>,
    itm: Lazy<Itm>,
    pub modal: Modal,
    /// That of the base solution that a disturbance rides on.
    base: OnceLock<Option<Box<Self>>>,
}

impl Formulation {
    pub fn new(context: Arc<Context>, judge: Judge, analysis: Result<Analysis, Unfit>) -> Self {
        let routes = (0..analysis.as_ref().map_or(0, Analysis::plan_count)).map(|_| Lazy::new()).collect();
        let forced = context.options.method;
        let orbit = (matches!(analysis, Err(Unfit::NoGroup)) && !context.asks_for_modes())
            .then(|| OrbitPlan::new(&context.problem, forced))
            .flatten()
            .map(Orbit::new);
        Self {
            orbit,
            modal: Modal::new(context.clone()),
            base: OnceLock::new(),
            context,
            judge: Arc::new(judge),
            analysis,
            routes,
            pairs: Pairs::new(Demand::Once),
            collocator: Lazy::new(),
            itm: Lazy::new(),
        }
    }

    pub fn may_iterate(&self) -> bool {
        let options = &self.context.options;
        let wanted =
            options.method.map_or(options.iterate, Method::is_iterative) || (options.iterate && self.analysis.is_err());
        wanted && options.paper.is_none() && !matches!(self.analysis, Err(Unfit::Clash(_)))
    }

    /// The inner error says that no method applies.
    pub fn approach(&self) -> Result<Result<Approach<'_>, Failure>, &Unfit> {
        if let Some(orbit) = &self.orbit {
            return Ok(Ok(Approach::Orbit(orbit)));
        }
        match &self.analysis {
            Ok(analysis) => Ok(self.route(analysis, 0).map(Approach::Transformation)),
            Err(_) if self.may_iterate() && self.context.options.method == Some(Method::Itm) => {
                Ok(self.itm().map(Approach::Itm))
            }
            Err(_) if self.may_iterate() && self.modal.sturm().is_some() => Ok(Ok(Approach::Angle)),
            Err(_) if self.may_iterate() => Ok(self.collocator().map(Approach::Collocation)),
            Err(unfit) => Err(unfit),
        }
    }

    fn route(&self, analysis: &Analysis, index: usize) -> Result<&Arc<Route>, Failure> {
        self.routes[index]
            .get_or_init(|| Ok(Arc::new(Route::new(analysis.plan(index))?)))
            .as_ref()
            .map_err(Failure::clone)
    }

    pub fn collocator(&self) -> Result<&Collocator, Failure> {
        self.collocator
            .get_or_init(|| Collocator::new(self.context.clone(), self.judge.clone()))
            .as_ref()
            .map_err(Failure::clone)
    }

    fn itm(&self) -> Result<&Itm, Failure> {
        self.itm.get_or_init(|| Itm::new(self.context.clone())).as_ref().map_err(Failure::clone)
    }

    pub fn solve(&self, approach: Approach, task: &mut Task) -> Result<Solved, Failure> {
        let by_symmetry = match (approach, &self.analysis) {
            (Approach::Transformation(_), Ok(analysis)) => self.by_transformation(analysis, task),
            (Approach::Orbit(own), _) => orbit::solve(own, &self.judge, (task.inputs, task.probes), &mut task.work)
                .map(|answers| Solved { orbit: Some(own.plan.clone()), ..self.solved(own.plan.method, answers) }),
            (Approach::Itm(own), _) => {
                let answers = itm::solve(own, &self.judge, &[], (task.inputs, task.probes), &mut task.work)?;
                return self.if_isolated(answers, task.inputs).map(|answers| self.solved(Method::Itm, answers));
            }
            _ => return self.by_iteration(task),
        };
        match by_symmetry {
            Err(failure) if failure.status == Status::NoSolution && self.may_iterate() => self
                .by_iteration(task)
                .map_err(|also| also.with_note(format!("by symmetry, {}", failure.diagnostics[0].message))),
            // Iteration may reach the tolerance that the group's arithmetic does not, or find what was guessed.
            Ok(solved) if self.may_iterate() && self.is_wanting(&solved.answers[0]) => {
                let rank = |own: &Solved| Rank::of(&self.judge.context, &own.answers[0].profile);
                let is_rough = |own: &Solved| own.answers[0].error_estimate > self.context.options.loosest_tolerance();
                let is_better =
                    |own: &Solved| !is_rough(own) && (is_rough(&solved) || rank(own).is_before(&rank(&solved)));
                Ok(self.by_iteration(task).ok().filter(is_better).unwrap_or(solved))
            }
            outcome => outcome,
        }
    }

    fn is_wanting(&self, answer: &Answer) -> bool {
        let (context, profile) = (&*self.judge.context, &answer.profile);
        let is_unguessed = departure(context, profile).is_some() || is_far_from_guess(context, profile);
        answer.error_estimate > context.options.loosest_tolerance()
            || is_unguessed
            || Rank::is_higher_mode(context, profile)
    }

    /// Where a linear problem has a family, a run that starts on one member of it notices nothing. The whole
    /// linear system does.
    fn if_isolated(&self, answers: Vec<Answer>, inputs: &[f64]) -> Result<Vec<Answer>, Failure> {
        let Some(collocator) = self.context.shape().is_linear.then(|| self.collocator().ok()).flatten() else {
            return Ok(answers);
        };
        let found = collocator
            .with_effort(&mut Work::default(), |effort| search::solve(collocator, effort, inputs, &Probes::None));
        found.map_or_else(|miss| self.no_family_behind(miss.doubt, inputs), |_| Ok(()))?;
        Ok(answers)
    }

    /// Fails if collocation missed the solution of a linear problem because it is one of a family.
    fn no_family_behind(&self, miss: Doubt, inputs: &[f64]) -> Result<(), Failure> {
        let doubt = if miss.is_family() { Some(miss) } else { self.diagnose(inputs) };
        doubt
            .filter(Doubt::is_family)
            .map_or(Ok(()), |doubt| Err(Failure::no_solution(doubt.explain(&self.context.problem))))
    }

    fn solved(&self, method: Method, answers: Vec<Answer>) -> Solved {
        Solved {
            judge: self.judge.clone(),
            method,
            plan: None,
            orbit: None,
            answers,
            work: Work::default(),
            notes: self.context.problem.notes.clone(),
        }
    }

    fn by_transformation(&self, analysis: &Analysis, task: &mut Task) -> Result<Solved, Failure> {
        let by_route = |route: &Route, answers| Solved {
            plan: Some(route.plan.clone()),
            notes: route.plan.problem.notes.clone(),
            ..self.solved(route.plan.method, answers)
        };
        let (context, first) = (&*self.context, self.route(analysis, 0)?);
        let in_lanes = || self.pairs.solve((first, &self.judge), (task.inputs, task.probes), &mut task.work);
        let mut found = self.has_lanes(first).then(in_lanes).transpose()?.flatten().map(|answer| (first, vec![answer]));
        let (mut sightings, mut doubted) = (None, false);
        for index in 0..self.routes.len() {
            if found.is_some() {
                break;
            }
            let (route, frame) = (self.route(analysis, index)?, context.problem.frame(task.inputs));
            let tracks = &mut Tracks::new(context.system.scalar()?, frame.clone());
            match transform::search(route, (context, &self.judge), (&frame, task.probes), tracks, &mut task.work) {
                Ok(answers) => found = Some((route, self.if_isolated(answers, task.inputs)?)),
                Err(seen) => {
                    doubted |= seen.doubts.iter().any(|own| own.1.is_near_miss());
                    sightings.get_or_insert_with(|| seen.explain(context, route));
                }
            }
        }
        match (found, &context.options.paper) {
            (Some((route, answers)), None) => Ok(by_route(route, answers)),
            (Some((_, answers)), Some(paper)) => {
                let (answer, own) =
                    transform::reproduce(first, &self.judge, &context.problem.frame(task.inputs), paper, &answers[0])?;
                task.work = own;
                Ok(by_route(first, vec![answer]))
            }
            (None, _) => match constant::state(context, task.inputs)
                .filter(|_| !doubted && !self.may_iterate())
                .and_then(|own| self.verify_constant(&own, task))
            {
                Some(answer) => Ok(by_route(first, vec![answer])),
                None => Err(Failure::no_solution(sightings.unwrap_or_default())),
            },
        }
    }

    fn has_lanes(&self, route: &Route) -> bool {
        !self.context.options.all && route.suits_lanes() && Arc::ptr_eq(&self.context, &self.judge.context)
    }

    /// For a problem that will be solved many times.
    pub fn prepare(&mut self) -> Result<(), Failure> {
        self.pairs = Pairs::new(Demand::Often);
        match self.approach() {
            Ok(Ok(Approach::Transformation(route))) if self.has_lanes(route) => {
                Ok(self.pairs.prepare(route, &self.judge)?)
            }
            _ => Ok(()),
        }
    }

    /// A constant needs no search, but it needs the linearised problem to show that it is isolated.
    fn verify_constant(&self, state: &[f64], task: &mut Task) -> Option<Answer> {
        let collocator = self.collocator().ok()?;
        let (subject, functions) = (collocator.subject(), Vec::from_iter(self.context.layout.functions()));
        let own: Vec<_> = self
            .context
            .shape()
            .functions()
            .flat_map(|index| functions[index].clone())
            .map(|slot| state[slot - 1])
            .collect();
        let scene = Scene::new(&subject.context, subject.posed(task.inputs));
        let mut constant = scene.guess(&scene.careful_prior());
        constant.values.highest.as_flattened_mut().fill(0.0);
        constant.values.states.chunks_exact_mut(own.len()).for_each(|state| state.copy_from_slice(&own));
        collocator
            .with_effort(&mut Work::default(), |effort| collocator.verify(effort, &constant, task.inputs, task.probes))
            .ok()
    }

    pub fn by_iteration(&self, task: &mut Task) -> Result<Solved, Failure> {
        let numbers = task.modes.map_or_else(|| self.modal.numbers(task.inputs), |own| Ok(Some(own)))?;
        let is_own = Arc::ptr_eq(&self.context, &self.judge.context);
        let Some(wanted) =
            numbers.map(Wanted::Numbered).or_else(|| self.modal.unnumbered(task.inputs).filter(|_| is_own))
        else {
            return self.by_search(task);
        };
        let mut notes = self.context.problem.notes.clone();
        let by_angle =
            |sturm| angle::solve(sturm, &self.judge, wanted, (task.inputs, task.probes), (&mut task.work, &mut notes));
        match (self.modal.sturm().and_then(by_angle), wanted) {
            (Some(answers), _) => Ok(Solved { notes, ..self.solved(Method::Shooting, answers?) }),
            (None, Wanted::Nearest(_)) => self.by_search(task),
            (None, _) if self.modal.eigenproblem().is_none() => {
                let (collocator, asked) = (self.collocator()?, (task.inputs, task.probes));
                let answers = nodal::solve(collocator, &mut task.work, asked, wanted, &mut notes)?;
                Ok(Solved { notes, ..self.solved(Method::Collocation, answers) })
            }
            (None, _) => self.by_pencil(task, wanted).map(|own| own.0),
        }
    }

    /// With a rough form of the first answer, if it has one.
    fn by_pencil(&self, task: &mut Task, wanted: Wanted) -> Result<(Solved, Option<Discrete>), Failure> {
        let (collocator, Some(eigenproblem)) = (self.collocator()?, self.modal.eigenproblem()) else {
            return self.by_search(task).map(|own| (own, None));
        };
        let base = self.base.get_or_init(|| {
            let context =
                Context::new(self.modal.base()?, Options { modes: None, ..self.context.options.clone() }, None);
            Some(Box::new(Self::new(context.clone(), Judge::new(context), Err(Unfit::NoGroup))))
        });
        let mut of_base = Task { inputs: task.inputs, probes: &Probes::None, modes: None, work: Work::default() };
        let bases = base.as_ref().map(|own| own.by_search(&mut of_base).and_then(remarks::finish)).transpose()?;
        let profiles =
            bases.as_ref().map_or(vec![None], |own| own.answers.iter().map(|own| Some(&own.profile)).collect());
        task.work += of_base.work;
        let (roll, mut solved) = (
            Roll { collocator, eigenproblem, inputs: task.inputs, probes: task.probes },
            self.solved(Method::Collocation, Vec::new()),
        );
        let (mut failure, mut rough) = (None, None);
        for (profile, place) in profiles.into_iter().zip(1..) {
            match collocator.with_effort(&mut task.work, |effort| roll.call(effort, profile, wanted, &mut solved.notes))
            {
                Ok(found) => {
                    rough = rough.or_else(|| found[0].1.clone());
                    solved.answers.extend(found.into_iter().map(|own| own.0));
                }
                Err(own) => {
                    let (seen, notes) = (&own.diagnostics[0].message, own.diagnostics[0].notes.join("; "));
                    solved.notes.push(format!("base solution {place} is left out: {seen} ({notes})"));
                    failure.get_or_insert(own);
                }
            }
        }
        failure.filter(|_| solved.answers.is_empty()).map_or(Ok((solved, rough)), Err)
    }

    /// The preferred solution, with a rough form of it from which a sweep can go on.
    pub fn first_on_branch(&self, inputs: &[f64]) -> Option<(Answer, Discrete)> {
        let (collocator, task) =
            (self.collocator().ok()?, &mut Task { inputs, probes: &Probes::None, modes: None, work: Work::default() });
        let wanted = self.modal.numbers(inputs).ok()?.map(Wanted::Numbered).or_else(|| self.modal.unnumbered(inputs));
        match wanted {
            Some(wanted) => {
                let (mut solved, rough) = self.by_pencil(task, wanted).ok()?;
                Some((solved.answers.swap_remove(0), rough.filter(|_| !collocator.has_riders())?))
            }
            None => collocator.with_effort(&mut task.work, |effort| search::first_solution(collocator, effort, inputs)),
        }
    }

    /// Collocation first. The iterative transformation method stands in where that fails, and adds the branches it brackets.
    fn by_search(&self, task: &mut Task) -> Result<Solved, Failure> {
        let (options, context, collocator) = (&self.context.options, &self.judge.context, self.collocator()?);
        let found = collocator
            .with_effort(&mut task.work, |effort| search::solve(collocator, effort, task.inputs, task.probes));
        let collocated =
            found.map(|found| merged(context, Vec::new(), found.into_iter().map(|found| found.0).collect()));
        let rank = |answers: &[Answer]| Rank::of(context, &answers[0].profile);
        let is_wanting = match &collocated {
            Ok(answers) => {
                !context.shape().is_linear
                    && (options.all || Rank::is_constant(context, &answers[0].profile) || self.is_wanting(&answers[0]))
            }
            Err(miss) => !miss.doubt.is_family(),
        };
        let adds_to = |answers: &&[Answer]| {
            let is_sound = !Rank::is_constant(context, &answers[0].profile) && !self.is_wanting(&answers[0]);
            is_sound && Arc::ptr_eq(context, &self.context)
        };
        let known = collocated.as_deref().ok().filter(|own| is_wanting && adds_to(own)).unwrap_or_default();
        let mut shoot =
            || itm::solve(self.itm().ok()?, &self.judge, known, (task.inputs, task.probes), &mut task.work).ok();
        let shot = (is_wanting && options.method != Some(Method::Collocation)).then(&mut shoot).flatten();
        match (collocated, shot) {
            (Ok(answers), Some(shot)) if rank(&shot).is_before(&rank(&answers)) => {
                Ok(self.solved(Method::Itm, merged(context, shot, answers)))
            }
            (Ok(answers), shot) => {
                let known = merged(context, answers, shot.unwrap_or_default());
                // A fold makes solutions in pairs, and what is faint is the partner of one that is not.
                let lacks_partner =
                    || known.iter().filter(|own| !Rank::is_constant(context, &own.profile)).count() % 2 == 1;
                let wants_more =
                    options.all && options.method.is_none() && !context.shape().is_linear && lacks_partner();
                let faint = wants_more
                    .then(|| shooting::solve(context, &self.judge, &known, (task.inputs, task.probes), &mut task.work));
                Ok(self.solved(Method::Collocation, merged(context, known, faint.unwrap_or_default())))
            }
            (Err(miss), Some(shot)) if miss.rank.is_none_or(|missed| !missed.is_before(&rank(&shot))) => {
                if self.context.shape().is_linear {
                    self.no_family_behind(miss.doubt, task.inputs)?;
                }
                Ok(self.solved(Method::Itm, shot))
            }
            (Err(miss), _) if context.shape().is_linear => {
                let doubt =
                    if miss.doubt == Doubt::Setback(Setback::Diverged) { Doubt::IllConditioned } else { miss.doubt };
                let is_short_of_digits =
                    matches!(doubt, Doubt::IllConditioned | Doubt::Unsettled(..) | Doubt::Undetermined(_))
                        && options.method.is_none();
                let shoot = || shooting::solve_linear(context, &self.judge, (task.inputs, task.probes), &mut task.work);
                let answer = is_short_of_digits
                    .then(shoot)
                    .flatten()
                    .ok_or_else(|| Failure::no_solution(doubt.explain(&context.problem)))?;
                Ok(self.solved(Method::Shooting, vec![answer]))
            }
            (Err(miss), _) => Err(Failure::no_solution(miss.doubt.explain(&context.problem))),
        }
    }

    /// What a failed solve could not see: that the solutions form a family, or that the conditions contradict each other.
    pub fn diagnose(&self, inputs: &[f64]) -> Option<Doubt> {
        let collocator = self.collocator().ok()?;
        collocator.with_effort(&mut Work::default(), |effort| diagnosis::diagnose(&collocator.whole, effort, inputs))
    }
}
