//! What every method needs of one problem.

use std::sync::Arc;

use super::Options;
use super::landmarks::Landmarks;
use super::verify::Verifier;
use crate::integrate::System;
use crate::model::{Layout, Problem};
use crate::symbolic::Normalizer;

/// Right-hand sides larger than this are worth collecting into fewer terms.
const LARGE_SYSTEM: usize = 2000;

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
    let mut rates = problem.rates();
    let size = problem.graph.varying(&rates).len();
    if size > LARGE_SYSTEM {
        let mut normalizer = Normalizer::default();
        let collected: Vec<_> = rates.iter().map(|&rate| normalizer.simplify(&mut problem.graph, rate)).collect();
        if 4 * problem.graph.varying(&collected).len() < size {
            rates = collected;
        }
    }
    System::new(problem.tape(&rates))
}
