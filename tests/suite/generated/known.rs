//! An answer is the true one, and a problem without an isolated solution gets none.

use super::campaign::{self, Verdict};
use super::case::{Case, Solutions};
use super::trial::{Outcome, Reading, Trial};

const SEED: u64 = 2013;

fn judge(case: &Case, outcome: &Outcome) -> Verdict {
    if case.solutions != Solutions::One {
        return match outcome.is_no_solution() {
            true => Verdict::Right,
            false => Verdict::Wrong(format!("{outcome}, but its solutions are {:?}", case.solutions)),
        };
    }
    match outcome {
        Outcome::Solved(readings) => {
            let mut pairs = readings.iter().zip(case.known.iter().map(|known| known.exact));
            match pairs.find(|(reading, exact)| !reading.agrees(*exact, 0.0)) {
                Some((Reading { name, value, allowance }, exact)) => {
                    Verdict::Wrong(format!("{name} without units is {value:e}, not {exact:e} ± {allowance:.1e}"))
                }
                None => Verdict::Right,
            }
        }
        Outcome::Refused { .. } => Verdict::Refused(outcome.to_string()),
        Outcome::Panicked => Verdict::Wrong(outcome.to_string()),
    }
}

#[test]
fn answers_are_true_at_every_scale() {
    campaign::run(SEED, |draw, case| {
        let trial = Trial::draw(draw, case);
        judge(case, &trial.run()).about(trial)
    });
}
