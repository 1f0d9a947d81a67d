//! Gauss collocation with an adaptive mesh and damped Newton, after COLNEW (Bader and Ascher).
//!
//! Each function keeps its own order: only its highest derivative is collocated.

mod attempts;
mod basis;
mod continuation;
mod cut;
mod elimination;
mod equations;
mod ground;
mod guess;
mod linear;
mod mesh;
mod newton;
mod portfolio;
mod probe;
mod residual;
mod rounding;
mod session;
mod soliton;
mod spline;
mod trouble;
mod verification;

use std::sync::{Arc, Mutex};

pub use portfolio::Miss;
pub use spline::{Discrete, Spline};

use self::equations::Equations;
use self::linear::Factors;
use self::session::Session;
use super::{Answer, Context, Failure};
use crate::integrate::Work;

pub struct Collocation {
    context: Arc<Context>,
    equations: Arc<Equations>,
    /// Working memory, kept between solves.
    spare: Mutex<Vec<Factors>>,
}

impl Collocation {
    pub fn new(context: Arc<Context>) -> Result<Self, Failure> {
        Ok(Self { equations: Arc::new(Equations::new(&context.problem)?), context, spare: Mutex::default() })
    }

    fn session<T>(&self, inputs: &[f64], work: &mut Work, task: impl FnOnce(&mut Session) -> T) -> T {
        let factors = self.spare.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        let mut session = Session::new(&self.context, &self.equations, inputs, factors);
        let result = task(&mut session);
        *work += session.work;
        if let Ok(mut spare) = self.spare.lock() {
            spare.push(session.factors);
        }
        result
    }

    /// The verified solutions, best first.
    pub fn solve(&self, inputs: &[f64], work: &mut Work) -> Result<Vec<Answer>, Miss> {
        let found = self.session(inputs, work, |session| session.solve())?;
        Ok(super::rank::merged(&self.context, Vec::new(), found.into_iter().map(|found| found.0).collect()))
    }

    /// The best solution, and a rough form of it from which a sweep can go on.
    pub fn begin_branch(&self, inputs: &[f64]) -> Result<(Answer, Discrete), Failure> {
        Ok(self
            .session(inputs, &mut Work::default(), |session| session.solve())
            .map_err(|miss| miss.failure)?
            .swap_remove(0))
    }

    /// The solution at nearby inputs, if Newton's method goes straight there, and whether it is close to `from`.
    pub fn follow(&self, from: &Discrete, inputs: &[f64]) -> Option<(Discrete, bool)> {
        self.session(inputs, &mut Work::default(), |session| session.follow(from))
    }

    pub fn verify(&self, rough: &Discrete, inputs: &[f64]) -> Option<Answer> {
        self.session(inputs, &mut Work::default(), |session| session.verify(rough.clone()).ok())
    }

    pub fn is_constant(&self, rough: &Discrete, inputs: &[f64]) -> bool {
        self.session(inputs, &mut Work::default(), |session| session.turns(rough).is_none())
    }

    /// A linear problem has one solution, and so no branch to stay on.
    pub fn is_linear(&self) -> bool {
        self.equations.is_linear
    }
}
