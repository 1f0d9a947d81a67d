//! Tests that begin with the text of a problem.

mod complex;
mod kernels;
mod oracle;
mod standard_form;
