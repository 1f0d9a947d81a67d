//! The report of a solve, for people.

use std::fmt::Write;

use super::added::AddedColumn;
use super::attempts::counted;
use super::complex::{Quantity, quantities};
use super::formula::{self, Describer};
use crate::language::model::whole_name;
use crate::language::syntax::clip;
use crate::solver::Solved;
use crate::symbolic::Sort;
use crate::symmetry::Method;
use crate::verify::{Value, VerifiedSolution, brief, rounded, supported_digits};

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

/// `shown` are the results that are named, and `digits` the most that any has.
pub fn solved(
    solved: &Solved,
    shown: Option<&[usize]>,
    digits: Option<usize>,
    laws: &dyn Fn(&VerifiedSolution) -> Vec<String>,
) -> String {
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
        write_modes(&mut table, solved, shown, digits);
    }
    for (index, solution) in solved.solutions.iter().enumerate().filter(|_| !solved.is_list_of_modes()) {
        table.0.push('\n');
        if solved.solutions.len() > 1 {
            let _ = writeln!(table.0, "solution {} of {}", index + 1, solved.solutions.len());
        }
        write_values(&mut table, solved, solution, shown, digits);
        table.add("laws", laws(solution));
        write_accuracy(&mut table, solved, solution);
    }
    let [one, many, steps] = match solved.method {
        // The search for all solutions adds integrations to the meshes.
        Method::Collocation if solved.verifier.context.options.all => ["solve", "solves", "steps"],
        Method::Collocation => ["mesh", "meshes", "Newton steps"],
        _ => ["integration", "integrations", "steps"],
    };
    let (work, runs) = (solved.work, counted(solved.work.integrations, one, many));
    table.add("work", [format!("{runs}, {} {steps}, {} evaluations", work.steps, work.evaluations)]);
    table.0
}

/// One row for each mode. The constants and the reports come before the values at the ends.
fn write_modes(table: &mut Table, solved: &Solved, named: Option<&[usize]>, digits: Option<usize>) {
    let names = solved.verifier.names();
    let mut usual = found(solved);
    usual.order_by_key(|&index| whole_name(&names[index]).ends_with(')'));
    let shown = quantities(names, named.unwrap_or(&usual));
    let header = Vec::from_iter(shown.iter().map(|quantity| clip(quantity.name)));
    let mut rows = vec![[vec![AddedColumn::Mode.beside(&header).to_owned()], header].concat()];
    for (index, solution) in solved.solutions.iter().enumerate() {
        let values = shown.iter().map(|&quantity| shown_quantity(solution, quantity, digits));
        rows.push([solved.label(index).1.to_string()].into_iter().chain(values).collect());
    }
    let widths = Vec::from_iter(
        (0..=shown.len()).map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)),
    );
    table.0.push('\n');
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:<width$}")).collect();
        let _ = writeln!(table.0, "{}", line.trim_end());
    }
    table.0.push('\n');
    let worst = solved.solutions.iter().map(|solution| solution.error_estimate).fold(0.0, f64::max);
    table.add("error", [format!("at most {worst:.1e} × max(1, |value|)")]);
}

/// The results that no condition gives outright, each with its other part.
fn found(solved: &Solved) -> Vec<usize> {
    let names = solved.verifier.names();
    let all =
        quantities(names, &Vec::from_iter(0..names.len())).into_iter().map(|quantity| [Some(quantity.re), quantity.im]);
    all.filter(|parts| parts.iter().flatten().any(|&part| solved.verifier.is_found(part))).flatten().flatten().collect()
}

/// `0.2375 + 0.0037i`. A part that its error cannot tell from zero is 0.
fn shown_quantity(solution: &VerifiedSolution, Quantity { re, im, .. }: Quantity, digits: Option<usize>) -> String {
    let Some(parts) = im.map(|im| [re, im].map(|part| solution.values[part])) else {
        return shown_value(solution, solution.values[re], digits);
    };
    if let Some(&lacking) = parts.iter().find(|part| !part.number.is_finite()) {
        return shown_value(solution, lacking, digits);
    }
    let [re, im] = parts.map(|part| rounded(part, solution.error_estimate, digits));
    im.strip_prefix('-').map_or_else(|| format!("{re} + {im}i"), |size| format!("{re} - {size}i"))
}

fn shown_value(solution: &VerifiedSolution, value: Value, digits: Option<usize>) -> String {
    let is_left_out = value.is_lost_in_rounding()
        || value.number.is_nan() && solution.mode.is_some_and(|mode| mode.shortfall.is_some());
    if is_left_out { "undetermined".to_owned() } else { supported_digits(value, solution.error_estimate, digits) }
}

fn write_values(
    table: &mut Table,
    solved: &Solved,
    solution: &VerifiedSolution,
    named: Option<&[usize]>,
    digits: Option<usize>,
) {
    let is_paper = solved.verifier.context.options.paper.is_some();
    let (names, usual) =
        (solved.verifier.names(), if is_paper { (0..solution.values.len()).collect() } else { found(solved) });
    let found = Vec::from_iter(
        quantities(names, named.unwrap_or(&usual)).into_iter().map(|quantity| (clip(quantity.name), quantity)),
    );
    let width = found.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    for (name, quantity) in found {
        let _ = writeln!(table.0, "  {name:<width$} = {}", shown_quantity(solution, quantity, digits));
    }
    table.0.push('\n');
}

fn write_accuracy(table: &mut Table, solved: &Solved, solution: &VerifiedSolution) {
    table.add("mode", solution.mode.map(|mode| mode.number.to_string()));
    if let Some(cut) = solution.truncation {
        let variable = clip(&solved.verifier.context.problem.variable);
        table.add(
            "infinity",
            [format!("free boundary at {variable} = {}, where ε = {:.1e}", brief(cut.boundary), cut.epsilon)]
                .into_iter()
                .chain(cut.left.map(|left| format!("and on the left at {variable} = {}", brief(left)))),
        );
    }
    table.add("error", [format!("at most {:.1e} × max(1, |value|)", solution.error_estimate)]);
}
