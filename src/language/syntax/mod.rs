//! From bytes to statements with spans.
//!
//! `text` holds a file, with any `latex` transcribed. `split` cuts that into pieces, `flat` reads each as tokens,
//! `phrase` separates clauses such as `at x = 0` from them, and `statement` builds the trees. `formulas` writes out the
//! calls of the file's own functions, and `studies` finds the derivatives by parameters. `clause` then puts
//! conditions at their points, and `constants` finds the parameters that are set without a keyword. If `subscripts`
//! finds derivatives among the names, the file is read again with those. For a partial differential equation,
//! `partial` finds the variables and the derivatives among the tokens.

mod ast;
mod clause;
mod constants;
mod decode;
mod diagnostic;
mod expression;
mod flat;
mod formulas;
mod functions;
mod hints;
mod latex;
mod leibniz;
mod maple;
mod partial;
mod phrase;
mod roles;
mod split;
mod statement;
mod studies;
mod subscripts;
mod text;
mod token;
mod words;

pub use ast::{
    Comparator, Expression, Extreme, Formula, Inequality, InequalityForm, Join, Keyword, Kind, Name, Optimum, Ordered,
    Placement, Sign, Statement,
};
pub use decode::{MAX_FILE_BYTES, decode, decode_table};
pub use diagnostic::{Diagnostic, Span, clip, on_one_line};
pub use statement::{parse, parse_expression};
pub use subscripts::{RARE_VARIABLES, USUAL_VARIABLES, split_subscript};
pub use text::Text;

/// Each starts a comment, which runs to the end of its line.
const COMMENT_MARKS: [char; 2] = ['#', '%'];
/// The deepest nesting of brackets or powers that a file may have.
const MAX_DEPTH: usize = 200;
/// A run reports this many mistakes at most.
pub const MAX_ERRORS: usize = 10;
