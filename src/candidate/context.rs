//! What every method and the judge need of one problem.

use std::sync::{Arc, OnceLock};

use super::Options;
use super::singular::{EndKind, end_kind};
use crate::integrate::System;
use crate::model::{Layout, Problem, Shape, Side};

pub struct Context {
    pub problem: Problem,
    pub layout: Layout,
    pub options: Options,
    pub system: Arc<System>,
    // The fastest path needs neither of these.
    shape: OnceLock<Shape>,
    ends: OnceLock<[EndKind; 2]>,
}

impl Context {
    /// `compiled` is the same problem for other values of its inputs, and is reused if its layout is this one's.
    pub fn new(mut problem: Problem, options: Options, compiled: Option<&Self>) -> Arc<Self> {
        let layout = problem.layout();
        let system = match compiled {
            Some(compiled) if compiled.layout == layout => compiled.system.clone(),
            _ => Arc::new(system_of(&mut problem)),
        };
        Arc::new(Self { problem, layout, options, system, shape: OnceLock::new(), ends: OnceLock::new() })
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::of(&self.problem))
    }

    pub fn end_kind(&self, side: Side) -> EndKind {
        self.ends.get_or_init(|| Side::BOTH.map(|side| end_kind(&self.problem, side)))[side as usize]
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
