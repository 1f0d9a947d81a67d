//! How large a problem may be.

use crate::language::syntax::{Diagnostic, Span};

pub const MAX_ORDER: usize = 200;
/// The orders of all the layers together.
pub const MAX_LAYERED_ORDER: usize = 1000;
pub const MAX_NODES: usize = 1_000_000;

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::at(span, "with `let` names and derivatives written out, this passes the limit of a million nodes")
        .help("simplify the expression")
}

pub fn order_too_high(span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("the total order is above the limit of {MAX_ORDER}")).help("reduce the system")
}

/// Of a derivative by parameters.
pub const MAX_PARAMETER_ORDER: usize = 4;
