//! Least squares: the values of parameters at which a problem best explains measurements.
//!
//! | File | Job |
//! | --- | --- |
//! | `data` | From the columns of a table to cases and observations |
//! | `residuals` | The weighted residuals and their Jacobian, by solves and their derivatives |
//! | `least_squares` | The minimum, its errors, and the parameters that the data do not determine |

mod data;
mod least_squares;
mod residuals;

pub use data::{Data, Measured, Observation, headings};
pub use least_squares::{Estimate, fit};
pub use residuals::{Progress, Residuals};
