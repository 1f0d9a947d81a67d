//! What every method needs of one problem.

use std::sync::Arc;

use super::Options;
use super::landmarks::Landmarks;
use super::verify::Verifier;
use crate::integrate::System;
use crate::model::{Layout, Problem};

pub struct Context {
    pub problem: Problem,
    pub layout: Layout,
    pub options: Options,
    pub system: Arc<System>,
    pub verifier: Verifier,
    pub landmarks: Option<Landmarks>,
}

impl Context {
    /// `compiled` is reused if its layout is this problem's.
    pub fn new(mut problem: Problem, options: Options, compiled: Option<&Self>) -> Arc<Self> {
        let layout = problem.layout();
        let system = match compiled {
            Some(compiled) if compiled.layout == layout => compiled.system.clone(),
            _ => Arc::new(system_of(&mut problem)),
        };
        let verifier = Verifier::new(&mut problem);
        let rates = problem.highest_derivatives();
        let landmarks = Landmarks::new(&mut problem, &rates);
        Arc::new(Self { problem, layout, options, system, verifier, landmarks })
    }

    /// The places that an integration must not step over.
    pub fn waypoints(&self, frame: &[f64]) -> Vec<f64> {
        self.landmarks.as_ref().map_or_else(Vec::new, |landmarks| landmarks.positions(frame))
    }

    /// The keys of the values.
    pub fn names(&self) -> &[String] {
        &self.verifier.names
    }

    /// The variable, then each function and derivative.
    pub fn columns(&self) -> Vec<String> {
        let symbols = self.problem.frame_symbols().into_iter().take(self.layout.state().end);
        symbols.map(|symbol| self.problem.name(symbol)).collect()
    }
}

pub fn system_of(problem: &mut Problem) -> System {
    let rates = problem.rates();
    System::new(problem.tape(&rates))
}
