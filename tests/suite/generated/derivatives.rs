//! A derivative by a parameter agrees with central differences of plain solves.

use std::cell::Cell;

use fbpc::Problem;

use super::campaign::{self, Verdict};
use super::case::{Case, Quantity, Solutions};
use super::frame::Frame;
use crate::common::iterate;

const STEP: f64 = 2e-3;
/// The weights of f(k·h) − f(−k·h) in the formulas of sixth and of eighth order.
const WEIGHTS: [[f64; 4]; 2] = [[0.75, -0.15, 1.0 / 60.0, 0.0], [0.8, -0.2, 4.0 / 105.0, -1.0 / 280.0]];
/// Differences that are rougher than this are no reference.
const SMOOTH: f64 = 1e-5;
/// Nor is a solve that does more work than this, which keeps the test quick.
const MOST_CHECKPOINTS: usize = 3;

/// With p as a factor of its first decimal number, which changes its shape.
fn with_factor(case: &Case) -> Option<Case> {
    let (before, after) = case.text.split_once('.')?;
    let start = before.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    let end = case.text.len() - after.trim_start_matches(|letter: char| letter.is_ascii_digit()).len();
    let is_in_point = before.matches('[').count() > before.matches(']').count();
    let text = format!("{}(p*{}){}", &case.text[..start], &case.text[start..end], &case.text[end..]);
    (!is_in_point && !case.text[end..].starts_with('e')).then(|| Case { text, ..case.clone() })
}

/// d ln|value|/d ln p, and how far off that may be.
fn by_differences(text: &str, name: &str, (parameter, own): (&str, f64)) -> Option<(f64, f64)> {
    let solve = |steps: f64| {
        let mut problem = Problem::parse(text).ok()?;
        problem.set(parameter, own * (1.0 + steps * STEP)).ok()?;
        let asked = Cell::new(0);
        let is_slow = move || asked.replace(asked.get() + 1) >= MOST_CHECKPOINTS;
        let solution = fbpc::interruptible(is_slow, || problem.solve(&iterate()))?.ok()?;
        let size = solution.value(name)?.abs();
        Some((size.ln(), (solution.error_estimate() * size.max(1.0) / size).max(f64::EPSILON * size.ln().abs())))
    };
    let pairs = [1.0, 2.0, 3.0, 4.0]
        .into_iter()
        .map(|steps| Some((solve(steps)?, solve(-steps)?)))
        .collect::<Option<Vec<_>>>()?;
    let [sixth, eighth] = WEIGHTS.map(|weights| {
        weights.iter().zip(&pairs).map(|(weight, (ahead, back))| weight * (ahead.0 - back.0) / STEP).sum::<f64>()
    });

    let noise = pairs.iter().map(|(ahead, back)| ahead.1 + back.1).fold(0.0, f64::max) / STEP;
    let error = (eighth - sixth).abs() + 2.0 * noise;
    (error < SMOOTH).then_some((eighth, error))
}

#[test]
fn derivatives_agree_with_high_order_differences() {
    let compared = Cell::new([0, 0]);
    campaign::run(27, |draw, case| {
        let frame = Frame::draw(draw);
        let mut numbers = case.known.iter().filter(|known| known.exact.is_finite() && known.exact != 0.0);
        let known = numbers.find(|known| !matches!(known.quantity, Quantity::Profile { .. }));
        let Some(known) = known.filter(|_| case.solutions == Solutions::One) else { return Verdict::Right };
        // A factor may leave no solution, or a corner. The unit of length never does.
        let by_factor =
            with_factor(case).map(|case| (format!("p = 1; {}", frame.statements(&case).join("; ")), ("p", 1.0)));
        let (name, by_length) = (frame.name(known.quantity), (frame.statements(case).join("; "), ("L", frame.length)));
        let reference = by_factor.into_iter().chain([by_length]).find_map(|(text, by)| {
            let (rate, error) = by_differences(&text, &name, by)?;
            Some((format!("{text}; report rate = {0}*diff({name}, {0})/{name}", by.0), by.0, rate, error))
        });
        let Some((text, by, rate, error)) = reference else { return Verdict::Right };
        compared.update(|[all, by_factor]| [all + 1, by_factor + usize::from(by == "p")]);
        match Problem::parse(&text).and_then(|problem| problem.solve(&iterate())) {
            Ok(solution) => {
                let own = solution.value("rate").unwrap();
                match (own - rate).abs() <= error + solution.error_estimate() * own.abs().max(1.0) {
                    true => Verdict::Right,
                    false => Verdict::Wrong(format!("{own:e} should be {rate:e}, within {error:e}")),
                }
            }
            Err(error) => Verdict::Refused(error.to_string().lines().next().unwrap_or_default().to_owned()),
        }
        .about(text)
    });
    let [all, by_factor] = compared.get();
    println!("{all} were compared, {by_factor} of them by a factor");
    assert!(std::env::var_os("FBPC_FAMILY").is_some() || all >= 60 && by_factor >= 30);
}
