//! What a file asks beyond one solution: derivatives by parameters, an optimum, or a fold.
//!
//! | Step | File |
//! | --- | --- |
//! | Read the statements | `statements` |
//! | Linearise a problem in standard form | `variations` |
//! | Add the derivatives by parameters to a problem | `sensitivity` |
//! | Add a null function, and free the parameter | `null_function` |

mod null_function;
mod sensitivity;
mod statements;
mod variations;

pub use null_function::with_null_function;
pub use sensitivity::{Query, Sensitivity, Subject, report_operand};
pub use statements::{differentiated_parameters, lower_study, without_repeated_result};
