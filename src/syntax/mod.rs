//! From bytes to statements with spans.

mod ast;
mod decode;
mod diagnostic;
mod expression;
mod hints;
mod leibniz;
mod split;
mod statement;
mod token;

pub use ast::{Comparator, Expression, Join, Keyword, Kind, Name, Sign, Statement};
pub use decode::{MAX_FILE_BYTES, decode, decode_table};
pub use diagnostic::{Diagnostic, Span, clip};
pub use statement::{parse, parse_expression};

/// Each starts a comment, which runs to the end of its line.
const COMMENT_MARKS: [char; 2] = ['#', '%'];
/// The deepest nesting of brackets or powers that a file may have.
const MAX_DEPTH: usize = 200;
/// A run reports this many mistakes at most.
pub const MAX_ERRORS: usize = 10;
