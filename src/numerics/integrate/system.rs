//! A first-order system and its compiled forms, each made when first needed.

use std::ops::AddAssign;
use std::sync::{Arc, OnceLock};

use super::SeriesKernel;
use super::dop853::{COEFFICIENTS, ESTIMATES, NODES, STAGES};
use super::workspace::{SLAB, step_rows};
use crate::numerics::jit::{CompileError, Demand, FusedStep, Routine, StepRecipe};
use crate::numerics::{Breaks, FeatureDetector};
use crate::symbolic::Tape;

/// The SIMD lanes of a sweep's kernel: enough that one lane's latency hides behind the others.
pub const WIDE: usize = 32;

/// The effort that a solve took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Initial value problems integrated, or meshes solved by collocation.
    pub integrations: u64,
    /// Steps of integration tried, or Newton steps.
    pub steps: u64,
    /// Evaluations of the right-hand side.
    pub evaluations: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.integrations += other.integrations;
        self.steps += other.steps;
        self.evaluations += other.evaluations;
    }
}

/// The right-hand side for `L` lanes. It reads a frame: the variable, the state, then constants.
pub struct Kernel<const L: usize> {
    pub tape: Arc<Tape>,
    /// Writes its outputs `SLAB` rows apart.
    pub(super) rates: Routine<L>,
    pub fused: Option<FusedStep<L>>,
    /// Only for one lane, and only if the right-hand side is not polynomial.
    pub(super) detector: Option<FeatureDetector>,
    pub breaks: Option<Breaks>,
    /// The components that are the two parts of a complex number. The error of each is relative to both.
    pub(super) complex: Vec<[usize; 2]>,
}

impl<const L: usize> Kernel<L> {
    pub fn new(tape: &Arc<Tape>, fuse: bool) -> Result<Arc<Self>, CompileError> {
        Self::with_complex(tape, fuse, &[])
    }

    fn with_complex(tape: &Arc<Tape>, fuse: bool, complex: &[[usize; 2]]) -> Result<Arc<Self>, CompileError> {
        let recipe = StepRecipe {
            nodes: &NODES[..STAGES],
            coefficients: &COEFFICIENTS[..STAGES],
            estimates: ESTIMATES,
            rows: step_rows(tape.outputs().len()),
        };
        let fused = if fuse { FusedStep::compile(tape, &recipe)? } else { None };
        let detector = (L == 1).then(|| FeatureDetector::new(tape, 1 + tape.outputs().len())).flatten();
        let breaks = detector.as_ref().and_then(|_| Breaks::new(tape, |slot| slot > tape.outputs().len()));
        Ok(Arc::new(Self {
            tape: tape.clone(),
            rates: Routine::with_stride(tape, SLAB)?,
            fused,
            detector,
            breaks,
            complex: complex.to_vec(),
        }))
    }

    pub fn dimension(&self) -> usize {
        self.tape.outputs().len()
    }

    /// How many steps one integration may try, so that its time and memory are bounded.
    pub fn step_budget(&self) -> usize {
        (3_000_000 / (self.tape.ops().len() + 8 * self.dimension())).max(600)
    }
}

type CompiledOnce<T> = OnceLock<Result<T, CompileError>>;

pub struct System {
    tape: Arc<Tape>,
    complex: Vec<[usize; 2]>,
    scalar: CompiledOnce<Arc<Kernel<1>>>,
    pair: CompiledOnce<Arc<Kernel<2>>>,
    fused: CompiledOnce<Arc<Kernel<2>>>,
    wide: CompiledOnce<Arc<Kernel<WIDE>>>,
    pair_series: CompiledOnce<Option<Arc<SeriesKernel<2>>>>,
    wide_series: CompiledOnce<Option<Arc<SeriesKernel<WIDE>>>>,
}

impl System {
    /// See `Kernel::complex`.
    pub fn new(rates: Tape, complex: Vec<[usize; 2]>) -> Self {
        let (scalar, pair, fused, wide, pair_series, wide_series) = Default::default();
        Self { tape: Arc::new(rates), complex, scalar, pair, fused, wide, pair_series, wide_series }
    }

    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    pub fn scalar(&self) -> Result<Arc<Kernel<1>>, CompileError> {
        self.scalar.get_or_init(|| Kernel::with_complex(&self.tape, false, &self.complex)).clone()
    }

    /// Two lanes, for an integration and its check. A step that is taken often is fused, which takes longer to compile.
    pub fn pair(&self, demand: Demand) -> Result<Arc<Kernel<2>>, CompileError> {
        let fuses = demand == Demand::Often;
        if fuses { &self.fused } else { &self.pair }
            .get_or_init(|| Kernel::with_complex(&self.tape, fuses, &self.complex))
            .clone()
    }

    pub fn wide(&self) -> Result<Arc<Kernel<WIDE>>, CompileError> {
        self.wide.get_or_init(|| Kernel::with_complex(&self.tape, false, &self.complex)).clone()
    }

    pub fn pair_series(&self) -> Result<Option<Arc<SeriesKernel<2>>>, CompileError> {
        self.pair_series.get_or_init(|| SeriesKernel::new(&self.tape)).clone()
    }

    pub fn wide_series(&self) -> Result<Option<Arc<SeriesKernel<WIDE>>>, CompileError> {
        self.wide_series.get_or_init(|| SeriesKernel::new(&self.tape)).clone()
    }
}
