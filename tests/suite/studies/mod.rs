//! Functions with arguments, derivatives, optima, folds, branches, stability along a curve, and fits.

mod curves;
mod derivatives;
mod fits;
mod folds;
mod functions;
mod optima;
