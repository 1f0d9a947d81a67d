//! Executable memory, calls into it, and the choice of vector instructions at run time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::numerics::lazy::Lazy;

use cranelift_codegen::CodegenError;
use cranelift_codegen::ir::{AbiParam, InstBuilder};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};

use super::emit::Emitter;
use crate::symbolic::Table;

#[derive(Clone, Debug, thiserror::Error)]
#[error("machine code could not be generated: {0}")]
pub struct CompileError(String);

fn failed(error: impl ToString) -> CompileError {
    CompileError(error.to_string())
}

type EntryPoint = unsafe extern "C" fn(*const f64, *mut f64);

/// A compiled function of one input and one output buffer, and the owner of its memory.
pub struct Code {
    entry: EntryPoint,
    /// How many numbers the function reads and writes.
    extent: [usize; 2],
    _memory: Memory,
    /// The code holds their addresses.
    _tables: Vec<Arc<Table>>,
}

/// Frees a module, which Cranelift would leak. No one locks the mutex: it only makes the owner shareable.
struct Memory(Mutex<Option<Box<JITModule>>>);

/// The code generator for one processor, and what is known of it.
struct Backend {
    isa: Option<OwnedTargetIsa>,
    has_compiled: AtomicBool,
    /// It is taken as final.
    obstacle: OnceLock<Obstacle>,
}

/// Why there is no machine code.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Obstacle {
    /// Cranelift does not know the processor, or needs instructions that it lacks, as it does RISC-V's vectors.
    Processor,
    ExecutableMemory,
}

static HOST: Lazy<Backend> = Lazy::new(|| Backend::new(cranelift_native::builder().ok()));

/// What to tell the user if this process has to interpret its equations.
pub fn fallback_note() -> Option<String> {
    HOST.fallback_note()
}

impl Backend {
    fn new(builder: Option<isa::Builder>) -> Self {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        // Optimisation makes these straight-line kernels slower, as well as slower to compile.
        let plain = [("opt_level", "none"), ("enable_verifier", verify), ("is_pic", "false")];
        // A frame larger than a page must not step over the stack's guard.
        let probes = [("enable_probestack", "true"), ("probestack_strategy", "inline")];
        for (name, value) in plain.into_iter().chain(probes) {
            flags.set(name, value).expect("Cranelift has this setting");
        }
        let isa = builder.and_then(|builder| builder.finish(settings::Flags::new(flags)).ok());
        let obstacle = if isa.is_none() { OnceLock::from(Obstacle::Processor) } else { OnceLock::new() };
        Self { isa, has_compiled: AtomicBool::new(false), obstacle }
    }

    fn fallback_note(&self) -> Option<String> {
        // Most code is compiled when first needed, so there may have been no attempt yet.
        if !self.has_compiled.load(Ordering::Relaxed) {
            let _ = self.compile(1, |_| {});
        }
        let cause = match self.obstacle.get()? {
            Obstacle::Processor => "no machine code can be made for this processor",
            Obstacle::ExecutableMemory => "this system denies executable memory",
        };
        Some(format!("{cause}, so the equations are interpreted, which is slower"))
    }

    fn compile(&self, lanes: usize, body: impl FnOnce(&mut Emitter)) -> Result<Option<Code>, CompileError> {
        let (Some(isa), None) = (&self.isa, self.obstacle.get()) else { return Ok(None) };
        let builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let mut memory = Memory(Mutex::default());
        let module = memory.0.get_mut().map_err(failed)?.insert(Box::new(JITModule::new(builder)));
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let target = module.target_config();
        context.func.signature.params.extend([AbiParam::new(target.pointer_type()); 2]);
        let id = module.declare_anonymous_function(&context.func.signature).map_err(failed)?;
        let mut emitter = Emitter::new(FunctionBuilder::new(&mut context.func, &mut scratch), module.isa(), lanes);
        body(&mut emitter);
        let tables = std::mem::take(&mut emitter.tables);
        let (mut builder, extent) = emitter.finish();
        builder.ins().return_(&[]);
        builder.seal_all_blocks();
        builder.finalize(target);
        let obstacle = match module.define_function(id, &mut context) {
            Err(ModuleError::Compilation(CodegenError::Unsupported(_))) => Some(Obstacle::Processor),
            Err(error) => return Err(failed(error)),
            // All that can fail here is the change of the pages' protection.
            Ok(()) => module.finalize_definitions().err().map(|_| Obstacle::ExecutableMemory),
        };
        if let Some(obstacle) = obstacle {
            self.obstacle.get_or_init(|| obstacle);
            return Ok(None);
        }
        self.has_compiled.store(true, Ordering::Relaxed);
        // SAFETY: the function was declared just above with two pointer parameters, no result and
        // the host's C convention, which is `EntryPoint`. It stays mapped until `memory` is dropped.
        let entry = unsafe { std::mem::transmute::<*const u8, EntryPoint>(module.get_finalized_function(id)) };
        Ok(Some(Code { entry, extent, _memory: memory, _tables: tables }))
    }
}

impl Code {
    /// `body` reaches memory only through the emitter, which records how far it goes.
    /// `None` where the equations have to be interpreted.
    pub fn compile(lanes: usize, body: impl FnOnce(&mut Emitter)) -> Result<Option<Self>, CompileError> {
        HOST.compile(lanes, body)
    }

    #[inline(always)]
    pub fn call(&self, input: &[f64], output: &mut [f64]) {
        assert!(input.len() >= self.extent[0] && output.len() >= self.extent[1]);
        // SAFETY: the tables that it reads are kept in `self`. Beside those,
        // the code touches only the first `extent` numbers of each buffer, writes only to
        // `output`, needs no alignment beyond that of `f64`, and lives as long as `self`.
        unsafe { (self.entry)(input.as_ptr(), output.as_mut_ptr()) }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the only pointer into the module is the `entry` of the `Code` that owns this, if
            // there is one. It never leaves that struct, and `&mut self` shows that no call is running.
            unsafe { module.free_memory() }
        }
    }
}

/// Whether `f64::mul_add` is one instruction inside `with_wide_vectors`, and not a slow library call.
pub fn has_wide_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::is_x86_feature_detected!("avx2") && std::is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    true
}

/// Runs `work` compiled for the widest vectors of this CPU. Only code that is inlined into it
/// benefits, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    only_with_wide_vectors(work).unwrap_or_else(
        #[inline(always)]
        |work| work(),
    )
}

/// The same for work that is never run without them, so that no portable copy of it is compiled. Gives the work back
/// on any other CPU.
#[inline(always)]
pub fn only_with_wide_vectors<R, W: FnOnce() -> R>(work: W) -> Result<R, W> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::is_x86_feature_detected as has;
        if has!("avx512f") && has!("avx512dq") && has!("avx512vl") {
            // SAFETY: the CPU has every feature that the function was compiled for.
            return Ok(unsafe { work.with_avx512() });
        }
        if has!("avx2") && has!("fma") {
            // SAFETY: as above.
            return Ok(unsafe { work.with_avx2() });
        }
        Err(work)
    }
    #[cfg(not(target_arch = "x86_64"))]
    Ok(work())
}

/// As methods of the closure, its copies are compiled with the module that wrote it. As free functions they would all
/// share one codegen unit, which one core would optimise again after every edit.
#[cfg(target_arch = "x86_64")]
trait Vectorised<R> {
    /// # Safety
    /// The CPU must have AVX-512 F, DQ and VL.
    unsafe fn with_avx512(self) -> R;
    /// # Safety
    /// The CPU must have AVX2 and FMA.
    unsafe fn with_avx2(self) -> R;
}

#[cfg(target_arch = "x86_64")]
impl<R, W: FnOnce() -> R> Vectorised<R> for W {
    #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
    unsafe fn with_avx512(self) -> R {
        self()
    }

    #[target_feature(enable = "avx2,fma")]
    unsafe fn with_avx2(self) -> R {
        self()
    }
}

#[cfg(test)]
mod tests {
    use super::{Backend, isa};

    #[test]
    fn a_processor_without_a_back_end_gets_no_code_and_a_note() {
        let backend = Backend::new(isa::lookup_by_name("powerpc64le-unknown-linux-gnu").ok());
        assert!(backend.compile(1, |_| {}).unwrap().is_none());
        assert!(backend.fallback_note().unwrap().contains("this processor, so the equations are interpreted"));
    }
}
