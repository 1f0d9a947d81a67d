//! The report of a solve, for people.

use std::fmt::Write;

use super::formula::{self, Describer};
use crate::driver::Solved;
use crate::judge::{Answer, Value, brief};
use crate::symmetry::Method;
use crate::syntax::clip;

/// Where the estimate, which is absolute for small values, would leave fewer digits, a value's own bound is used.
const FEWEST_DIGITS: f64 = 1e-6;

/// Lines of the form `label  text`; a label stands only on the first of its lines.
#[derive(Default)]
pub struct Table(pub String);

impl Table {
    pub fn add(&mut self, label: &str, lines: impl IntoIterator<Item = String>) {
        for (index, line) in lines.into_iter().enumerate() {
            let _ = writeln!(self.0, "  {:<12}{line}", if index == 0 { label } else { "" });
        }
    }
}

pub fn method_title(method: Method) -> &'static str {
    match method {
        Method::Direct => "direct integration",
        Method::Translation => "translation invariance",
        Method::Spiral => "spiral invariance",
        Method::Scaling => "scaling invariance",
        Method::Lie => "a Lie group",
        Method::Itm => "the iterative transformation method",
        Method::Collocation => "collocation",
        Method::Shooting => "shooting",
    }
}

pub fn solved(solved: &Solved) -> String {
    let mut table = Table(format!("solved by {}\n", method_title(solved.method)));
    if let Some(plan) = &solved.plan {
        let mut describer = Describer::new(plan);
        table.add("group", describer.finite_forms());
        table.add("integrated", [describer.direction()]);
    }
    if let Some(plan) = &solved.orbit {
        table.add("generator", formula::orbit_generators(plan));
        table.add("integrated", [formula::orbit_direction(plan)]);
    }
    if solved.is_list_of_modes() {
        write_modes(&mut table, solved);
    }
    for (index, answer) in solved.answers.iter().enumerate().filter(|_| !solved.is_list_of_modes()) {
        table.0.push('\n');
        if solved.answers.len() > 1 {
            let _ = writeln!(table.0, "solution {} of {}", index + 1, solved.answers.len());
        }
        write_answer(&mut table, solved, answer);
    }
    let (work, unit) = (
        solved.work,
        if solved.method == Method::Collocation {
            ["mesh", "meshes", "Newton steps"]
        } else {
            ["integration", "integrations", "steps"]
        },
    );
    let runs = unit[usize::from(work.integrations != 1)];
    table.add(
        "work",
        [format!("{} {runs}, {} {}, {} evaluations", work.integrations, work.steps, unit[2], work.evaluations)],
    );
    table.0
}

/// One row for each mode. The constants and the reports come before the values at the ends.
fn write_modes(table: &mut Table, solved: &Solved) {
    let names = solved.judge.names();
    let mut shown = Vec::from_iter((0..names.len()).filter(|&own| solved.judge.is_found(own)));
    shown.sort_by_key(|&own| names[own].ends_with(')'));
    let mut rows =
        vec![Vec::from_iter(["mode".to_owned()].into_iter().chain(shown.iter().map(|&own| clip(&names[own]))))];
    for (index, answer) in solved.answers.iter().enumerate() {
        let values = shown.iter().map(|&own| shown_value(answer, answer.values[own]));
        rows.push([solved.label(index).1.to_string()].into_iter().chain(values).collect());
    }
    let widths =
        Vec::from_iter((0..=shown.len()).map(|own| rows.iter().map(|row| row[own].chars().count()).max().unwrap_or(0)));
    table.0.push('\n');
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:<width$}")).collect();
        let _ = writeln!(table.0, "{}", line.trim_end());
    }
    table.0.push('\n');
    let worst = solved.answers.iter().map(|own| own.error_estimate).fold(0.0, f64::max);
    table.add("error", [format!("at most {worst:.1e} × max(1, |value|)")]);
}

fn shown_value(answer: &Answer, value: Value) -> String {
    let is_left_out = value.number.is_nan() && answer.mode.is_some_and(|own| own.shortfall.is_some());
    if is_left_out { "undetermined".to_owned() } else { supported_digits(value, answer.error_estimate) }
}

fn write_answer(table: &mut Table, solved: &Solved, answer: &Answer) {
    let is_paper = solved.judge.context.options.paper.is_some();
    let is_found = |index: usize| is_paper || solved.judge.is_found(index);
    let values = solved.judge.names().iter().zip(&answer.values).enumerate();
    let found: Vec<_> =
        values.filter(|entry| is_found(entry.0)).map(|(_, (name, value))| (clip(name), value)).collect();
    let width = found.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    for (name, value) in found {
        let _ = writeln!(table.0, "  {name:<width$} = {}", shown_value(answer, *value));
    }
    table.0.push('\n');
    table.add("mode", answer.mode.map(|own| own.number.to_string()));
    if let Some(cut) = answer.truncation {
        let variable = clip(&solved.judge.context.problem.variable);
        table.add(
            "infinity",
            [format!("free boundary at {variable} = {}, where ε = {:.1e}", brief(cut.boundary), cut.epsilon)]
                .into_iter()
                .chain(cut.left.map(|left| format!("and on the left at {variable} = {}", brief(left)))),
        );
    }
    table.add("error", [format!("at most {:.1e} × max(1, |value|)", answer.error_estimate)]);
}

/// The value, rounded to the last decimal place that its error leaves standing.
fn supported_digits(Value { number, uncertainty }: Value, estimate: f64) -> String {
    if !number.is_finite() {
        return if number.is_nan() { "undefined" } else { "unbounded" }.to_owned();
    }
    let overall = estimate * number.abs().max(1.0);
    let uncertainty = if overall <= FEWEST_DIGITS * number.abs() { overall.max(uncertainty) } else { uncertainty };
    if number.abs() <= 2.0 * uncertainty {
        return if number == 0.0 { "0".to_owned() } else { format!("0 ± {:.0e}", 3.0 * uncertainty) };
    }
    let leading = number.abs().log10().floor() as i32;
    let last = ((2.0 * uncertainty).log10().ceil() as i32).clamp(leading - 15, leading);
    if (-4..7).contains(&leading) && last <= 0 {
        format!("{number:.*}", -last as usize)
    } else {
        format!("{number:.*e}", (leading - last) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::{Value, supported_digits};

    #[test]
    fn no_digit_is_printed_that_the_error_does_not_support() {
        let show = |number, uncertainty, estimate| supported_digits(Value { number, uncertainty }, estimate);
        assert_eq!(show(0.332_057_336_215, 2e-9, 2e-9), "0.33205734");
        assert_eq!(show(-570.530_965_724, 1e-7, 1e-9), "-570.53097");
        assert_eq!(show(1.234_567_89e-12, 1e-17, 1e-10), "1.2346e-12");
        assert_eq!(show(3e-13, 1e-11, 1e-11), "0 ± 3e-11");
        assert_eq!(show(f64::INFINITY, 0.0, 0.0), "unbounded");
    }
}
