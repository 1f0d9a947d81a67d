//! Initial guesses for collocation. Each function gives the trials of one row of the strategy table.

mod bend;
mod builder;
mod bump;
mod cycle;
mod fitted;
mod free_points;
mod homotopy;
mod indeterminate;
mod inverse_iteration;
mod mean_state;
mod peaks;
mod pinned;
mod probe;
mod round_folds;
mod shapes;
mod shots;
mod slide;
mod soliton;
mod trial;
mod units;
mod waves;
mod within_bounds;

pub use builder::GuessBuilder;
pub use bump::{bumps, integral_bumps};
pub use cycle::{forced_response, guessed_cycle, limit_cycle};
pub use fitted::fitted;
pub use free_points::free_points;
pub use homotopy::{
    from_distant_poles, from_far_state, from_weak_equations, from_weak_sources, from_zero_data, newton_homotopy,
    without_residual,
};
pub use indeterminate::indeterminate_start;
pub use inverse_iteration::{eigenvalue_bisection, inverse_iteration};
pub use mean_state::mean_state;
pub use peaks::guessed_peaks;
pub use pinned::pinned;
pub use round_folds::round_folds;
pub use shapes::GuessShape;
pub use shots::shots_with_zeros;
pub use slide::sliding_wall;
pub use soliton::petviashvili;
pub use trial::Trial;
pub use waves::waves_with_zeros;
pub use within_bounds::within_bounds;
