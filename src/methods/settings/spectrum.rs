//! The search for complex eigenvalues.

use crate::numerics::settings;

settings! {
    SPECTRUM: SpectrumSettings {
        /// The coarse mesh begins with this many intervals,
        first_intervals: usize = 4,
        /// and with no more wanted modes than this to each.
        modes_per_interval: f64 = 2.0,
        /// Its cut lies this many e-folds of the slowest solution out.
        first_e_folds: f64 = 5.0,
        /// It resolves the coefficients to this share of their peaks.
        roughness: f64 = 1e-2,
        /// An interval shows a wave over this many radians,
        radians: f64 = 6.0,
        /// and a solution that dies away over this many,
        damped_radians: f64 = 40.0,
        /// or this many beside a wall.
        radians_at_wall: f64 = 16.0,
        /// The next pass aims at this error in the functions that did not stay,
        coarse_error: f64 = 1e-3,
        /// and divides every interval by at least this.
        least_refinement: f64 = 1.3,
        /// The largest dense matrix. Its eigenvalues take about a second.
        most_unknowns: usize = 1100,
        /// An eigenvalue has stayed if it has moved by less than this share of the way to its neighbours.
        faithful: f64 = 0.1,
        /// One that has not is seen again if the next pass has one within this share of its distance from the shift.
        lasting: f64 = 0.2,
        /// A pass goes this many eigenvalues beyond the last that is wanted.
        lookahead: usize = 3,
        /// A list is as long as it gets if this many passes add nothing to it.
        idle_passes: usize = 3,
        /// An eigenvalue is refined until its function has this error,
        function_error: f64 = 1e-5,
        /// and it changes by less than this share of its size.
        settled: f64 = 1e-8,
        /// Below this share, an error shows where a function is and a tail that it dies away.
        rough: f64 = 3e-2,
        /// Its mesh grows by no more than this factor.
        most_growth: usize = 16,
        /// Its function is verified with at most this many eliminations for each interval that it needed.
        verification_work: usize = 200,
        /// Once this many have moved with the cut, waves that decay by less than `faithful` in a radian are taken to do so too.
        continuum_samples: usize = 3,
        /// The eigenvalues are counted in a disc round the guess, this many times as far as the nearest that is known.
        disc: f64 = 1.2,
    }
}
