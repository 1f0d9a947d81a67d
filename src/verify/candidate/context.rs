//! What every method and the verifier need of one problem.

use std::sync::{Arc, OnceLock};

use super::Options;
use super::signs::GivenSigns;
use super::singular::{EndKind, end_kind};
use crate::language::model::{Layout, Phase, Problem, Shape, Side, SpectralProblem};
use crate::numerics::Breaks;
use crate::numerics::integrate::System;
use crate::symbolic::Symbol;

pub struct Context {
    pub problem: Problem,
    pub layout: Layout,
    pub options: Options,
    pub system: Arc<System>,
    // The fastest path needs neither of these.
    shape: OnceLock<Shape>,
    ends: OnceLock<[EndKind; 2]>,
    breaks: OnceLock<Option<Breaks>>,
    signs: OnceLock<GivenSigns>,
    spectral: OnceLock<Option<SpectralProblem>>,
    phase: OnceLock<Option<Phase>>,
}

impl Context {
    /// `compiled` is the same problem for other values of its inputs, and is reused if its layout is this one's.
    pub fn new(mut problem: Problem, options: Options, compiled: Option<&Self>) -> Arc<Self> {
        let layout = problem.layout();
        let system = match compiled {
            Some(compiled)
                if compiled.layout == layout && problem.view.is_none() && compiled.problem.view.is_none() =>
            {
                compiled.system.clone()
            }
            _ => Arc::new(system_of(&mut problem)),
        };
        Arc::new(Self {
            problem,
            layout,
            options,
            system,
            shape: OnceLock::new(),
            ends: OnceLock::new(),
            breaks: OnceLock::new(),
            signs: OnceLock::new(),
            spectral: OnceLock::new(),
            phase: OnceLock::new(),
        })
    }

    /// Whether modes are asked for by number, or by leaving the normalisation out.
    pub fn asks_for_modes(&self) -> bool {
        self.options.modes.is_some() || self.problem.mode.is_some()
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::of(&self.problem))
    }

    pub fn spectral(&self) -> Option<&SpectralProblem> {
        self.spectral.get_or_init(|| SpectralProblem::of(&self.problem)).as_ref()
    }

    pub fn phase(&self) -> Option<&Phase> {
        self.phase
            .get_or_init(|| self.problem.phase.as_ref().and_then(|_| Phase::of(&self.problem, self.spectral())))
            .as_ref()
    }

    pub fn signs(&self) -> &GivenSigns {
        self.signs.get_or_init(|| GivenSigns::of(&self.problem))
    }

    pub fn end_kind(&self, side: Side) -> EndKind {
        self.ends.get_or_init(|| Side::BOTH.map(|side| end_kind(&self.problem, side)))[side as usize]
    }

    /// Those of the equations, for given constants.
    pub fn breaks(&self) -> Option<&Breaks> {
        self.breaks.get_or_init(|| Breaks::new(self.system.tape(), |slot| slot >= self.layout.state().end)).as_ref()
    }

    pub fn has_breaks(&self) -> bool {
        self.breaks().is_some()
    }

    /// The variable, then each of the user's functions and derivatives, then any further columns.
    pub fn columns(&self) -> Vec<String> {
        if let Some(view) = &self.problem.view {
            return [&self.problem.variable].into_iter().chain(&view.components).cloned().collect();
        }
        let symbols = self.problem.frame_symbols().into_iter().take(self.layout.state().end);
        symbols
            .map(|symbol| self.problem.name(symbol))
            .chain(self.problem.extras.iter().map(|(name, _)| name.clone()))
            .collect()
    }
}

pub fn system_of(problem: &mut Problem) -> System {
    let rates = problem.rates();
    let (layout, is_of_state) = (problem.layout(), |parts: &[Symbol; 2]| matches!(parts[0], Symbol::Jet(_)));
    let complex =
        problem.complex_symbols().into_iter().filter(is_of_state).map(|parts| parts.map(|part| layout.slot(part) - 1));
    System::new(problem.tape(&rates), complex.collect())
}
