//! A tape as machine code over `L` lanes.

use std::sync::Mutex;

use super::CompileError;
use super::emit::Buffer;
use super::native::Code;
use crate::symbolic::{Row, Rows, Tape};

/// A loop body of about this many operations hides the loop's own cost.
const UNROLLED_OPS: usize = 48;
/// Register allocation takes more than linear time, so longer tapes are interpreted.
const MAX_COMPILED_OPS: usize = 20_000;

pub struct Routine<const L: usize>(Form<L>);

enum Form<const L: usize> {
    Compiled(Code),
    Interpreted(Tape, usize, Mutex<Rows<L>>),
}

impl<const L: usize> Routine<L> {
    pub fn compile(tape: &Tape) -> Result<Self, CompileError> {
        Self::with_stride(tape, 1)
    }

    /// The outputs go `stride` rows apart.
    pub fn with_stride(tape: &Tape, stride: usize) -> Result<Self, CompileError> {
        if tape.ops().len() > MAX_COMPILED_OPS {
            return Ok(Self(Form::Interpreted(tape.clone(), stride, Mutex::default())));
        }
        let code = Code::compile(L, |emitter| {
            emitter.for_each_pair(UNROLLED_OPS / tape.ops().len().max(1), |emitter| {
                let outputs = emitter.tape(tape, |emitter, slot| emitter.load(Buffer::Input, slot));
                outputs.into_iter().enumerate().for_each(|(row, value)| emitter.store(row * stride, value));
            });
        });
        code.map(|code| Self(Form::Compiled(code)))
    }

    #[inline(always)]
    pub fn call(&self, frame: &[Row<L>], outputs: &mut [Row<L>]) {
        match &self.0 {
            Form::Compiled(code) => code.call(frame.as_flattened(), outputs.as_flattened_mut()),
            Form::Interpreted(tape, stride, scratch) => interpret(tape, *stride, scratch, frame, outputs),
        }
    }
}

#[cold]
fn interpret<const L: usize>(
    tape: &Tape,
    stride: usize,
    scratch: &Mutex<Rows<L>>,
    frame: &[Row<L>],
    outputs: &mut [Row<L>],
) {
    let mut scratch = scratch.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let results = tape.run(frame, &mut scratch);
    (0..tape.outputs().len()).for_each(|index| outputs[index * stride] = results[index]);
}
